"""How an operation changes the pixel grid, so that scale, origin, pixel size and dpi can follow.

Operations that move the content over an unchanged grid, such as a flip or a warp, declare nothing.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from napari_dip._core.arguments import Shape


@dataclass(frozen=True)
class GridChange:
    """The result's pixel ``(row, col)`` lies at ``origin + step * (row, col)`` of the input's.

    After a quarter turn, ``transposed`` says that a pixel's two sides have changed places.
    """

    step: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)
    transposed: bool = False

    def spacing(self, old: Sequence[float]) -> tuple[float, ...]:
        """Return the result's pixel sides, or layer scale. The last two are rows and columns."""
        rows, cols = self._ordered(old)
        return (*old[:-2], rows * self.step[0], cols * self.step[1])

    def density(self, old: Sequence[float]) -> tuple[float, float]:
        """Return the result's dots per inch, as (vertical, horizontal), at the same print size."""
        rows, cols = self._ordered(old)
        return rows / self.step[0], cols / self.step[1]

    def _ordered(self, old: Sequence[float]) -> tuple[float, float]:
        return (old[-1], old[-2]) if self.transposed else (old[-2], old[-1])


# Takes all of a call's arguments by name, and the plane shapes of its input and of its result.
GridRule = Callable[[Mapping[str, Any], Shape, Shape], GridChange]
