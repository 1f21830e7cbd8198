"""How close a halftone comes to its original.

All figures are sums over bands of rows, so a plane is read once and never copied as floats.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from napari_dip._core import pool
from napari_dip._core.declaration import declares
from napari_dip._core.errors import InputError
from napari_dip._core.gray import with_colors
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Rgb, ValueRange
from napari_dip._core.stack import Stack
from napari_dip.halftone import bands
from napari_dip.halftone._kernels import eye_model
from napari_dip.halftone._kernels.differences import sum_differences
from napari_dip.halftone.pairing import Matched, match
from napari_dip.halftone.tone import DISPLAY_GAMMA, Gamma, ToneMap

if TYPE_CHECKING:
    from pandas import DataFrame
else:  # pandas is slow to load, and a first halftone does not need it
    DataFrame = Any

_COLUMNS = ("rmse", "fidelity", "tone_error")


@declares(spreads="TZCQ")
@operation
def rmse(
    original: Image, halftone: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the root mean square difference of the tones, on a scale of 0 to 255.

        RMSE = √(mean of (original − halftone)²)

    It compares pixel by pixel, so a plain threshold scores best, though it looks worst. `fidelity`
    allows for the eye's blur.

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it. A color one is made gray for a gray halftone.
    halftone
        Its halftone, of the same size and any dtype. White may be 1 or 255.

    References
    ----------
    Wang and Bovik, "Mean squared error: love it or leave it? A new look at signal fidelity
    measures", IEEE Signal Processing Magazine, 2009.

    Examples
    --------
    >>> rmse(np.full((2, 2), 55, np.uint8), np.full((2, 2), 255, np.uint8))
    200.0
    """
    return _figure("rmse", Stack(original, rgb, value_range, name="original"), halftone)


@declares(spreads="TZCQ")
@operation
def fidelity(
    original: Image, halftone: Image, *, rgb: Rgb = None, value_range: ValueRange = None
) -> float:
    """Return the error as the eye sees it from a distance. Lower is better.

    It is the `rmse` of the two pictures after three steps, which model the screen and the eye:

        to linear light           x becomes 255 (x/255)^2.2
        the eye's blur            7×7 weights exp(−(i² + j²) / 4), of sum 1, with zeros outside
        to perceived brightness   x becomes 255 (x/255)^(1/3)

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it. A color one is made gray for a gray halftone.
    halftone
        Its halftone, of the same size and any dtype. White may be 1 or 255.

    References
    ----------
    The image halftoning laboratory of Purdue University's course ECE637, which defines this figure.

    Examples
    --------
    >>> fidelity(np.eye(8), np.eye(8))
    0.0
    """
    return _figure("fidelity", Stack(original, rgb, value_range, name="original"), halftone)


@declares(spreads="TZCQ")
@operation
def compare(
    original: Image,
    halftones: Mapping[str, Image],
    *,
    gamma: Gamma = 1.0,
    per_plane: bool = False,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> DataFrame:
    """Tabulate `rmse`, `fidelity` and the error of the mean tone for halftones of one picture.

        tone_error = mean of the halftone − mean of the original

    So it is positive if the halftone is too light.

    Parameters
    ----------
    original
        The picture; ``value_range`` applies to it. A color one is made gray for a gray halftone.
    halftones
        The halftones, by the names that their rows get.
    gamma
        For ``tone_error`` only: the means are those of 255 (x/255)^gamma. Give the gamma that the
        halftones were made with.
    per_plane
        Give a stack a row for each plane and halftone, with a first column ``plane``. Otherwise
        the figures are those of the whole stack.

    Examples
    --------
    >>> compare(np.eye(8), {"itself": np.eye(8)}).loc["itself"].tolist()
    [0.0, 0.0, 0.0]
    """
    import pandas as pd

    from napari_dip._core.tables import join_planes

    if not isinstance(halftones, Mapping):
        raise InputError(
            f"halftones must give each a name, as in {{'mine': halftone}}, and not be a "
            f"{type(halftones).__name__}."
        )
    stack = Stack(original, rgb, value_range, name="original")
    matches = [match(stack, image, f"halftone {name!r}") for name, image in halftones.items()]
    sums = _measure(stack, matches, _COLUMNS, gamma)

    def table(planes: list[np.ndarray]) -> DataFrame:
        names = pd.Index(list(halftones), name="name")
        return pd.DataFrame(_figures(stack, planes), names, list(_COLUMNS))

    if not per_plane:
        return table(sums)
    indices = np.ndindex(stack.leading)
    return join_planes({index: table([one]) for index, one in zip(indices, sums, strict=True)})


def _figure(name: str, original: Stack, halftone: Any) -> float:
    sums = _measure(original, [match(original, halftone)], [name])
    return float(_figures(original, sums)[0, _COLUMNS.index(name)])


def _figures(original: Stack, sums: list[np.ndarray]) -> np.ndarray:
    """Turn the sums of some planes into a row of `_COLUMNS` for each halftone."""
    means = np.mean(sums, axis=0) / math.prod(original.plane_shape)
    means[:, :2] = np.sqrt(means[:, :2])
    return means


def _measure(
    original: Stack, matches: Sequence[Matched], wanted: Collection[str], gamma: float = 1.0
) -> list[np.ndarray]:
    """Sum each plane's errors: a row for each halftone, with zeros for what is not wanted."""
    height, width = original.plane_shape
    limits = original.value_range
    # The bands are the same for any number of threads or halftones, and so are the sums.
    row_bands = bands.row_slices(0, height, width * original.colors, multiple=32)

    def views(plane: np.ndarray, limits: tuple[float, float], rows: slice) -> list[Any]:
        found: list[Any] = [None] * len(_COLUMNS)
        if "rmse" in wanted:
            found[0] = ToneMap(limits)(plane[rows])
        if "fidelity" in wanted:
            light = ToneMap(limits, DISPLAY_GAMMA)(plane[eye_model.with_surround(rows, height)])
            found[1] = eye_model.seen(light, rows)
        if "tone_error" in wanted:
            found[2] = found[0] if gamma == 1 else ToneMap(limits, gamma)(plane[rows])
        return found

    def on_plane(index: tuple[int, ...]) -> np.ndarray:
        whole = original.plane(index)
        source, opacity = original.visible_colors(whole), original.opacity(whole)
        planes = [stack.visible_colors(stack.plane(index)) for stack, _ in matches]
        # Only visible pixels count, and the weights' mean is 1.
        weights = (
            None if opacity is None else (opacity > 0) / max(float(np.mean(opacity > 0)), 1e-30)
        )
        sources = {n: with_colors(source, n) for n in {plane.shape[2] for plane in planes}}

        def on_band(rows: slice) -> np.ndarray:
            sums = np.zeros((len(matches), len(_COLUMNS)))
            targets = {colors: views(plane, limits, rows) for colors, plane in sources.items()}
            for row, plane, matched in zip(sums, planes, matches, strict=True):
                colors = plane.shape[2]
                for column, view in enumerate(views(plane, matched.value_range, rows)):
                    if view is None:
                        continue
                    target = targets[colors][column]
                    if weights is not None:
                        scale = weights[rows, :, None] ** (1 if column == 2 else 0.5)
                        view, target = view * scale, target * scale
                    total, squares = sum_differences(view.ravel(), target.ravel())
                    row[column] = (total if column == 2 else squares) / colors
            return sums

        return np.sum(pool.parallel_map(on_band, row_bands, report=True), axis=0)

    return pool.parallel_map(on_plane, list(np.ndindex(original.leading)), report=True)
