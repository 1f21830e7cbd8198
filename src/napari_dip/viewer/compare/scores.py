"""Scoring results against a reference by what fits them, and plotting the scores."""

import math
import warnings
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from napari_dip import edges, enhance, halftone
from napari_dip._core import pool, progress
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.parameters import Role
from napari_dip._core.stack import Stack
from napari_dip.viewer.compare.captioned_pictures import as_shown
from napari_dip.viewer.compare.comparison import RANKINGS, Comparison, Entry
from napari_dip.viewer.compare.values import spell
from napari_dip.viewer.dock import Traced, call, gray
from napari_dip.viewer.edges.maps import as_edge_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Score = Literal["PSNR", "SSIM", "RMSE", "fidelity", "edge F", "mask F"]
Row = dict[str, float]

_MASKS = (Role.MASK, Role.LABELS)


def scored(
    title: str, entries: list[Entry], reference: Traced | None, score: Score | None
) -> Comparison:
    """Score each entry. One that cannot be scored gets a warning."""
    if reference is None:
        if score:
            raise InputError(
                f"{score} needs a reference; choose one, or leave the score automatic."
            )
        return Comparison(title, entries)
    score = score or _fitting_score(entries, reference)
    has_dots = score == "fidelity" or any(map(_is_halftone, entries))
    measure = {"edge F": _edge_scores, "mask F": _mask_scores}.get(
        score, partial(_picture_scores, fidelity=has_dots)
    )
    failures: dict[Entry, str] = {}

    def row(entry: Entry) -> Row:
        try:
            return measure(reference, entry.result)
        except InputError as error:
            failures[entry] = f'"{entry.name}" has no score. {error}'
            return {}

    rows = pool.parallel_map(row, entries, report=True)
    if failures:
        first = next(failures[entry] for entry in entries if entry in failures)
        more = f" {len(failures) - 1} more have none." * (len(failures) > 1)
        warnings.warn(first + more, InputWarning, stacklevel=2)
    original = Entry(reference.source.name, reference, is_layer=True)
    if len(failures) == len(entries):
        return Comparison(title, entries, original)
    table = pd.DataFrame([_labels(entry) | row for entry, row in zip(entries, rows, strict=True)])
    ranking = score.split()[-1].lower()
    plot = partial(draw_scores, entries, table[ranking].to_numpy(), RANKINGS[ranking][0])
    return Comparison(title, entries, original, {"Scores": table}, {"Plot": plot}, ranking)


def draw_scores(entries: list[Entry], scores: np.ndarray, title: str, figure: "Figure") -> None:
    """Plot the score against a swept number, or else beside each name."""
    axes, names = figure.add_subplot(), list(entries[0].values)
    numeric = [name for name in names if all(_is_number(e.values[name]) for e in entries)]
    axes.grid()
    if not numeric:
        axes.plot(scores, range(len(entries)), "o")
        labels = [" ".join(entry.name.split())[-30:] for entry in entries]
        axes.set_yticks(range(len(entries)), labels, parse_math=False)
        axes.set(xlabel=title, ylim=(len(entries) - 0.5, -0.5))
        return
    along = numeric[0]
    lines: dict[str, list[tuple[float, float]]] = {}
    for entry, score in zip(entries, scores, strict=True):
        label = "".join(f"{name} {spell(v)}" for name, v in entry.values.items() if name != along)
        lines.setdefault(label, []).append((entry.values[along], score))
    if len(lines) == len(entries):  # values in pairs
        lines = {"": [point for points in lines.values() for point in points]}
    for label, points in lines.items():
        axes.plot(*zip(*sorted(points), strict=True), "o-", markersize=3, label=label)
    axes.set(xlabel=along, ylabel=title)
    if len(lines) > 1:
        axes.legend(fontsize=7, frameon=False).set_in_layout(False)


def _labels(entry: Entry) -> dict[str, object]:
    values = {name: v if _is_number(v) else spell(v) for name, v in entry.values.items()}
    return values or {"name": entry.name}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _fitting_score(entries: list[Entry], reference: Traced) -> Score:
    topics = {entry.topic for entry in entries}
    are_masks = all(entry.result.role in _MASKS for entry in entries)
    shown = as_shown(reference, ())
    if reference.role not in _MASKS and not (_levels(shown) <= 2 and topics != {"halftone"}):
        return "fidelity" if all(map(_is_halftone, entries)) else "PSNR"
    if "edges" in topics or (topics == {""} and _is_thin(reference)):
        return "edge F"
    is_binary = are_masks or all(_levels(as_shown(entry.result, ())) <= 2 for entry in entries)
    return "mask F" if is_binary else "PSNR"


def _is_halftone(entry: Entry) -> bool:
    if entry.topic or entry.result.role in _MASKS:
        return entry.topic in ("halftone", "panel")
    return _levels(as_shown(entry.result, ())) <= 4


def _levels(pixels: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(pixels.ravel())))


def _is_thin(truth: Traced) -> bool:
    """Say whether a mask, or its first plane, is made of lines one pixel wide."""
    mask = np.atleast_3d(as_shown(truth.first_plane(), ())).any(axis=2)
    mask ^= mask.mean() > 0.5
    solid = mask[1:, 1:] & mask[1:, :-1] & mask[:-1, 1:] & mask[:-1, :-1]
    return bool(solid.sum() < 0.15 * mask.sum())


def _picture_scores(reference: Traced, picture: Traced, fidelity: bool) -> Row:
    if not picture.rgb:
        reference = gray(reference)
    elif not reference.rgb:
        reference = reference.with_data(np.stack([reference.data] * 3, axis=-1))
    # Turning up the contrast of bytes must not change their score.
    limits = None if reference.data.dtype == np.uint8 else reference.limits
    data = picture.data != 0 if picture.role in _MASKS else picture.data
    pair = {"reference": reference.data, "image": data, "rgb": picture.rgb}
    psnr = enhance.psnr(**pair, value_range=limits)
    row = {"rmse": 255 * 10 ** (-psnr / 20), "psnr": psnr}
    row["ssim"] = enhance.ssim(**pair, value_range=limits)
    if fidelity:
        row["fidelity"] = halftone.fidelity(
            reference.data, data, rgb=picture.rgb, value_range=limits
        )
    return row


def _edge_scores(truth: Traced, found: Traced) -> Row:
    result = call(edges.evaluate, edge_map=as_edge_map(found), truth=truth).data
    row = {"precision": result.best_precision, "recall": result.best_recall, "f": result.best_f}
    return row if found.role in _MASKS else row | {"at threshold": result.best_threshold}


def _mask_scores(truth: Traced, found: Traced) -> Row:
    stacks = [Stack(one.data, one.rgb, one.limits) for one in (truth, found)]
    if len({(stack.leading, stack.plane_shape) for stack in stacks}) > 1:
        raise InputError(
            f"The reference has shape {truth.data.shape} and the mask {found.data.shape}; choose "
            "the truth of this very picture."
        )
    counts = np.zeros(3)
    for index in np.ndindex(stacks[0].leading):
        progress.checkpoint()
        true, mask = map(_set_pixels, (truth, found), stacks, [index] * 2)
        counts += [np.count_nonzero(pixels) for pixels in (true & mask, true, mask)]
    both, true_count, found_count = counts.tolist()
    return {
        "precision": both / found_count if found_count else 0.0,
        "recall": both / true_count if true_count else 0.0,
        "f": 2 * both / (true_count + found_count) if true_count + found_count else math.nan,
    }


def _set_pixels(layer: Traced, stack: Stack, index: tuple[int, ...]) -> np.ndarray:
    plane = stack.visible_gray(stack.plane(index))
    is_mask = layer.role in _MASKS or (plane.dtype.kind != "f" and plane.max() == 1)
    return plane != 0 if is_mask else plane > sum(stack.value_range) / 2
