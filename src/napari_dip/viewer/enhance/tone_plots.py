"""Plots of a change of tones, measured on the pixels: both histograms, and the transfer curve."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from napari_dip import enhance
from napari_dip.viewer.dock import Plot, Traced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INKS = {1: ("C0",), 3: ("tab:red", "tab:green", "tab:blue")}
_LEVELS = np.arange(256)


def tone_plots(before: Traced, after: Traced) -> Iterator[Plot]:
    """Plot the visible pixels of the first plane, in each picture's own units."""
    old, new = _levels(before), _levels(after)
    olds, news = (np.linspace(*picture.limits, 256) for picture in (before, after))
    counts = [[np.bincount(levels, minlength=256) for levels in side] for side in (old, new)]
    where = " (first plane)" * before.is_stack

    def draw_histograms(figure: "Figure") -> None:
        rows = zip(figure.subplots(2), ("before", "after"), (olds, news), counts, strict=True)
        for axes, name, values, channels in rows:
            for count, ink in zip(channels, _INKS[len(channels)], strict=True):
                axes.fill_between(values, count, step="mid", color=ink, alpha=0.6, linewidth=0)
            axes.set(ylabel=name, xmargin=0.01, ylim=(0, None))
        axes.set_xlabel(f"pixels at each value{where}")

    yield Plot("Histogram", draw_histograms)
    if len(old) != len(new):
        return
    curves = [_curve(*pair) for pair in zip(old, new, strict=True)]

    def draw_curve(figure: "Figure") -> None:
        axes = figure.add_subplot(xlabel=f"before{where}", ylabel="after")
        axes.plot(olds[[0, -1]], news[[0, -1]], ":", color="gray", linewidth=1)
        for (found, *spread), ink in zip(curves, _INKS[len(curves)], strict=True):
            least, mean, most = (np.interp(levels, _LEVELS, news) for levels in spread)
            axes.fill_between(olds[found], least, most, color=ink, alpha=0.25, linewidth=0)
            axes.plot(olds[found], mean, color=ink)
        axes.grid()

    yield Plot("Transfer curve", draw_curve)


def _levels(picture: Traced) -> np.ndarray:
    """Return the visible pixels as 8-bit tones, in a row for each color."""
    stack = picture.first_plane().picture.stack
    values = stack.plane()
    colors = np.nan_to_num(stack.without_alpha(values))
    levels = enhance.convert(colors.reshape(-1, stack.colors).T, value_range=picture.limits)
    opacity = stack.opacity(values)
    return levels if opacity is None else levels[:, opacity.ravel() > 0]


def _curve(old: np.ndarray, new: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the levels that occur, and the least, mean and most that each became."""
    pairs = np.bincount(old.astype(np.uint16) << 8 | new, minlength=256 * 256).reshape(256, 256)
    found = np.flatnonzero(pairs.any(axis=1))
    pairs = pairs[found]
    least, most = (pairs > 0).argmax(axis=1), 255 - (pairs[:, ::-1] > 0).argmax(axis=1)
    return found, least, pairs @ _LEVELS / pairs.sum(axis=1), most
