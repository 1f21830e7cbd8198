"""Which bytes before and after the pixels belong to no picture.

The size gives their number, up to whole rows. The seam where rows wrap gives the side they are on,
and a header ends where the bytes begin to resemble the row below.
"""

import math
from typing import NamedTuple

import numpy as np

from napari_dip.raw.detect.measures import clamp
from napari_dip.raw.detect.sampling import Values
from napari_dip.raw.layout import FEW_BYTES

_LONGEST_HEADER = 1 << 16


class Margin(NamedTuple):
    """The values before the first pixel, the log-odds for that, and whether the bytes show it."""

    first: int
    score: float
    shown: bool


def likely_margins(values: Values, row: int) -> list[Margin]:
    """Return the likely places of the first pixel."""
    size, spare = values.dtype.itemsize, values.count % row
    seams = _seam_odds(values, row)
    top = values.runs(np.zeros(1, int), min(values.count, _LONGEST_HEADER // size + 5 * row))[0]
    margins = []
    trailer = (values.source.size - values.phase) % (row * size)
    if values.phase == 0:
        prior = 0 if trailer == 0 else -6 if trailer <= FEW_BYTES else -12
        margins.append(Margin(0, prior + seams[0], trailer == 0 or (trailer <= FEW_BYTES and seams[0] > 0)))
    if trailer % size == 0:
        firsts = range(spare or (0 if values.phase else row), min(top.size - 4 * row, values.count // 4 + 1), row)
        ends = _header_ends(top, row, firsts)
        headers = []
        for first, end in zip(firsts, ends.tolist(), strict=True):
            offset = values.phase + first * size
            prior = _header_prior(offset, row * size)
            if first == spare or end > 0 or prior > -7:
                if end > 0 and offset >= 32 and _is_text(values):
                    end += 4
                headers.append(Margin(first, prior + end + seams[spare], end > 0 or (offset <= FEW_BYTES and seams[spare] > 0)))
        margins += sorted(headers, key=lambda margin: -margin.score)[:3]
    # A header and a trailer at once, which only a clear seam can tell.
    if (column := int(seams.argmax())) not in (0, spare) and seams[column] > 4 > seams[[0, spare]].max():
        margins.append(Margin(column, _header_prior(values.phase + column * size, row * size) - 6 + seams[column], False))
    return margins


def _header_prior(offset: int, row_bytes: int) -> float:
    if offset & (offset - 1) == 0 and 128 <= offset <= 4096:
        return -4.5
    if offset in (8, 12, 16, 32, 64, 100, 1000, 8192) or (offset % 512 == 0 and offset < 8192):
        return -6.5
    # A header that happens to be whole rows is more likely the picture's border.
    return -4.5 - math.log(max(offset, 50)) - 3 * (offset % row_bytes == 0)


def _seam_odds(values: Values, row: int) -> np.ndarray:
    """Return for each column the log-odds that rows start there, against a picture with no seam."""
    rows = values.count // row - 2
    count = min(rows, max(8, min(96, (1 << 17) // row)))
    starts = row * (1 + np.arange(count) * rows // count)
    reach = min(12, row // 2)
    lines = values.runs(starts - reach, row + 2 * reach)
    # Gray, a mosaic, RGB and RGBA each show a seam at their own step, and hide it at another.
    odds = np.full(row, -1.0)
    for step in (1, 2, 3, 4):
        if 2 * step <= reach:
            jumps = np.sqrt(np.abs(lines[:, step:] - lines[:, :-step])).mean(axis=0)
            jumps = np.convolve(jumps, np.ones(step) / step, "valid")
            jumps = jumps[reach - 2 * step : reach + row]
            middle = np.sort(jumps)[jumps.size // 2]
            scatter = np.abs(np.diff(jumps[:: step])).mean() + 0.02 * middle + 1e-3
            peaks = jumps[step:-step] - np.maximum(jumps[: -2 * step], jumps[2 * step :])
            odds = np.maximum(odds, np.minimum(1.2 * peaks / scatter - 2, 8))
    return odds


def _header_ends(top: np.ndarray, row: int, firsts: range) -> np.ndarray:
    """Return the log-odds that the values before each first pixel are unlike the rows below."""
    changes = np.abs(top[row:] - top[:-row])
    total = np.concatenate([[0], np.cumsum(np.sqrt(changes), dtype=np.float64)])
    first = np.array(firsts, int)
    length = np.clip(first, 1, row)
    before, *after = (
        (total[first + k * row] - total[np.maximum(first + k * row - length, 0)]) / length
        for k in range(4)
    )
    usual = np.maximum(np.max(after, axis=0), 0.3 * total[-1] / changes.size) + 0.3
    odds = 8 * np.log((before + 0.3) / usual / 1.3)
    blank = int((top != top[0]).argmax()) or top.size
    odds[first <= blank] = np.clip(odds[first <= blank], -2, 4.5)  # it may be a plain border
    if blank in firsts and (top[blank : blank + row] != top[0]).mean() > 0.9:
        odds[firsts.index(blank)] = 4.5  # zeros show even before a picture that is dark
    return np.clip(odds, -4, np.minimum(length / 2, 6))


def _is_text(values: Values) -> bool:
    start = values.source.runs(np.zeros(1, int), 24)[0].tobytes()
    printable = all(byte in b"\t\n\r" or 32 <= byte < 127 for byte in start)
    return printable and any(mark in start for mark in b" \n") and len(set(start)) > 8
