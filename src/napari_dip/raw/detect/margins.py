"""Which bytes before and after the pixels belong to no picture.

The size gives their number, up to whole rows. The seam where rows wrap gives the side they are on,
and a header ends where the bytes begin to resemble the row below.
"""

import math
from typing import NamedTuple

import numpy as np

from napari_dip.raw._kernels.margins import raise_seam_odds, weigh_header_ends
from napari_dip.raw.detect.sampling import START, Values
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
    seams, clearest = _seams(values, row, 0, values.count // row)
    at_start, at_spare = seams.item(0), seams.item(spare)

    margins = []
    left_over = (values.source.size - values.phase) % (row * size)
    if values.phase == 0:
        prior = 0.0 if left_over == 0 else -6 if left_over <= FEW_BYTES else -12
        shown = left_over == 0 or (left_over <= FEW_BYTES and at_start > 0)
        margins.append(Margin(0, prior + at_start, shown))
    if left_over % size == 0:
        margins += _headers(values, row, at_spare)
    # A header and a trailer at once, which only a clear seam can tell.
    if clearest not in (0, spare) and seams[clearest] > 4 > max(at_start, at_spare):
        prior = _header_prior(values.phase + clearest * size, row * size) - 6
        margins.append(Margin(clearest, prior + seams.item(clearest), False))
    return margins


def seam_odds(values: Values, row: int) -> float:
    """Return the log-odds that rows of this length start with the file."""
    return _seams(values, row, 0, values.count // row)[0].item(0)


def header_odds(values: Values, row: int, first: int) -> float:
    """Return the log-odds that the values before ``first`` are a header."""
    top = values.runs(START, min(values.count, first + 5 * row))[0]
    return _header_ends(top, row, np.array([first]))[0] if first + 4 * row <= top.size else 0.0


def seam_wanders(values: Values, row: int, first: int) -> bool:
    """Say whether rows wrap in other columns further down, as after gaps between frames."""
    rows, start = values.count // row, first % row
    if rows < 64:
        return False
    parts = [_seams(values, row, rows * k // 4, rows * (k + 1) // 4) for k in range(4)]
    is_here = any(seams[start] > 4 for seams, _ in parts)
    return is_here and any(seams[start] < 0 and seams[clearest] > 6 for seams, clearest in parts)


def _seams(values: Values, row: int, top: int, bottom: int) -> tuple[np.ndarray, int]:
    """Return for each column the log-odds that rows start there, and the column with the best."""
    rows, reach = bottom - top - 2, min(12, row // 2)
    count = min(rows, max(8, min(64, (1 << 16) // row)))
    starts = row * (top + 1 + np.arange(count) * rows // count) - reach
    lines = values.runs(starts, row + 2 * reach)
    odds = np.full(row, -1, np.float32)
    # Gray, a mosaic, RGB and RGBA each show a seam at their own step, and may hide it at another.
    raise_seam_odds(lines, reach, np.zeros((min(4, reach // 2), lines.shape[1]), np.float32), odds)
    return odds, int(odds.argmax())


def _headers(values: Values, row: int, seam: float) -> list[Margin]:
    """Return the best few headers that leave whole rows."""
    size, spare = values.dtype.itemsize, values.count % row
    top = values.runs(START, min(values.count, _LONGEST_HEADER // size + 5 * row))[0]
    stop = min(top.size - 4 * row, values.count // 4) + 1
    firsts = np.arange(spare or (0 if values.phase else row), stop, row)
    headers = []
    for first, end in zip(firsts.tolist(), _header_ends(top, row, firsts), strict=True):
        offset = values.phase + first * size
        if first == spare or end > 0 or (offset <= 4096 and offset % 128 == 0):
            if end > 0 and offset >= 32 and _starts_with_text(values):
                end += 4
            shown = end > 0 or (offset <= FEW_BYTES and seam > 0)
            headers.append(Margin(first, _header_prior(offset, row * size) + end + seam, shown))
    return sorted(headers, key=lambda margin: -margin.score)[:3]


def _header_prior(offset: int, row_bytes: int) -> float:
    if offset & (offset - 1) == 0 and 128 <= offset <= 4096:
        return -4.5
    if offset in (8, 12, 16, 32, 64, 100, 1000, 8192) or (offset % 512 == 0 and offset < 8192):
        return -6.5
    # A header that happens to be whole rows is more likely the picture's border.
    return -4.5 - math.log(max(offset, 50)) - 3 * (offset % row_bytes == 0)


def _starts_with_text(values: Values) -> bool:
    start = values.source.runs(START, 24).tobytes()
    printable = all(byte in b"\t\n\r" or 32 <= byte < 127 for byte in start)
    return printable and any(mark in start for mark in b" \n") and len(set(start)) > 8


def _header_ends(top: np.ndarray, row: int, firsts: np.ndarray) -> list[float]:
    """Return the log-odds that the values before each first pixel are unlike the rows below."""
    odds = np.empty(firsts.size)
    weigh_header_ends(top, row, firsts, np.zeros(top.size - row + 1, np.float32), odds)
    return odds.tolist()
