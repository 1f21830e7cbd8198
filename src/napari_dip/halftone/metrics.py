"""How close a halftone comes to its original. Lower is better."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from napari_dip._core import pool, progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone.tone import apply_gamma

if TYPE_CHECKING:
    from pandas import DataFrame
else:  # pandas is slow to load, and a first halftone does not need it
    DataFrame = Any

_EYE = np.exp(-(np.arange(-3, 4) ** 2) / 4)
_EYE /= _EYE.sum()


@operation
def rmse(
    original: Image, halftone: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the root mean square difference of the tones, on a scale of 0 to 255.

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it.
    halftone
        Its halftone, of the same shape.

    Examples
    --------
    >>> rmse(np.full((2, 2), 55, np.uint8), np.full((2, 2), 255, np.uint8))
    200.0
    """
    return _distance(Stack(original, rgb, value_range, name="original"), halftone, lambda x: x)


@operation
def fidelity(
    original: Image, halftone: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the error as the eye sees it from a distance.

    Both pictures go to linear light with gamma 2.2, are blurred with the 7×7 Gaussian
    exp(−(i²+j²)/4) of sum 1 (zeros outside), and are mapped by 255 (x/255)^(1/3). The result is
    their RMSE.

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it.
    halftone
        Its halftone, of the same shape.

    Examples
    --------
    >>> fidelity(np.eye(8), np.eye(8))
    0.0
    """
    return _distance(Stack(original, rgb, value_range, name="original"), halftone, _as_seen)


@operation
def compare(
    original: Image,
    halftones: Mapping[str, Image],
    *,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> DataFrame:
    """Tabulate `rmse` and `fidelity` for several halftones of one picture.

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it.
    halftones
        The halftones, by the names that their rows get.

    Examples
    --------
    >>> compare(np.eye(8), {"itself": np.eye(8)}).loc["itself", "rmse"]
    np.float64(0.0)
    """
    import pandas as pd

    def measure(halftone: Image) -> list[float]:
        return [f(original, halftone, rgb=rgb, value_range=value_range) for f in (rmse, fidelity)]

    rows = progress.steps(measure, list(halftones.values()))
    return pd.DataFrame(rows, pd.Index(list(halftones), name="name"), ["rmse", "fidelity"])


def _as_seen(tones: np.ndarray) -> np.ndarray:
    from scipy.ndimage import correlate1d

    light = apply_gamma(tones, 2.2)
    for axis in (0, 1):
        light = correlate1d(light, _EYE, axis, mode="constant")
    return 255 * np.cbrt(light / 255)


def _distance(original: Stack, image: Image, view: Callable[[np.ndarray], np.ndarray]) -> float:
    if np.shape(image) != original.data.shape:
        raise ValueError(
            f"The original has shape {original.data.shape} and the halftone {np.shape(image)}; "
            "compare a picture with its own halftone."
        )
    halftone = Stack(image, original.rgb, name="halftone")

    def mean_square(index: tuple[int, ...]) -> float:
        first, second = (
            view(stack.tones(np.atleast_3d(stack.plane(index))[..., : stack.colors]))
            for stack in (original, halftone)
        )
        return float(np.mean((first - second) ** 2))

    squares = pool.parallel_map(mean_square, list(np.ndindex(original.leading)), report=True)
    return float(np.sqrt(np.mean(squares)))
