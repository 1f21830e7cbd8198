"""Which bytes before and after the pixels belong to no picture.

The size gives their number, up to whole rows. The seam where rows wrap gives the side they are on,
and a header ends where the bytes begin to resemble the row below.
"""

import math
from typing import NamedTuple

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.raw.detect.sampling import START, Values
from napari_dip.raw.layout import FEW_BYTES

_LONGEST_HEADER = 1 << 16
_ROOTS = np.sqrt(np.arange(256, dtype=np.float32))  # so that a few large differences count little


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
    _raise_seam_odds(lines, reach, np.zeros((min(4, reach // 2), lines.shape[1]), np.float32), odds)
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


@kernel
def _raise_seam_odds(lines: np.ndarray, reach: int, sums: np.ndarray, odds: np.ndarray) -> None:
    """Find columns where all ``lines`` jump; they have ``reach`` more values at each end.

    ``sums`` is a row of zeros to work in for each step between the values that are compared.
    """
    for step in range(1, len(sums) + 1):
        jumps, length = sums[step - 1], lines.shape[1] - step
        for index in range(len(lines)):
            for col in range(length):
                jumps[col] += _ROOTS[abs(np.int64(lines[index, col + step]) - lines[index, col])]
        scatter = 1e-3 * step * len(lines)
        for col in range(length - step + 1):
            other = 1
            while other < step:  # join the values of one pixel
                jumps[col] += jumps[col + other]
                other += 1
            if reach <= col < reach + odds.size:
                scatter += (abs(jumps[col] - jumps[col - step]) + 0.02 * jumps[col]) / odds.size
        for col in range(odds.size):
            at = col + reach - step
            peak = jumps[at] - max(jumps[at - step], jumps[at + step])
            odds[col] = max(odds[col], np.float32(min(1.2 * peak / scatter - 2, 8.0)))


def _header_ends(top: np.ndarray, row: int, firsts: np.ndarray) -> list[float]:
    """Return the log-odds that the values before each first pixel are unlike the rows below."""
    odds = np.empty(firsts.size)
    _weigh_ends(top, row, firsts, np.zeros(top.size - row + 1, np.float32), odds)
    return odds.tolist()


@kernel
def _weigh_ends(
    top: np.ndarray, row: int, firsts: np.ndarray, total: np.ndarray, odds: np.ndarray
) -> None:
    """Fill ``odds``, by way of the running ``total`` of the changes from row to row."""
    for at in range(top.size - row):
        total[at + 1] = total[at] + _ROOTS[abs(np.int64(top[at + row]) - np.int64(top[at]))]
    blank = 0
    while blank < top.size and top[blank] == top[0]:
        blank += 1
    for index in range(firsts.size):
        first = firsts[index]
        length = max(1, min(first, row))
        usual, before = 0.3 * total[-1] / total.size, _mean_before(total, first, length)
        for below in range(first + 2 * row, first + 4 * row, row):
            usual = max(usual, _mean_before(total, below, length))
        value = 8 * math.log((before + 0.3) / (usual + 0.3) / 1.3)
        # A first row that is odd too belongs to the header, or now and then to the picture.
        top_row = _mean_before(total, first + row, length)
        value = max(
            min(value, 6.0) - 4, 8 * math.log((before + 0.3) / (max(usual, top_row) + 0.3) / 1.3)
        )
        if first <= blank:  # it may be a plain border
            value = min(max(value, -2.0), 4.5)
        if first == blank:  # zeros show even before a picture that is dark
            others = 0
            for at in range(first, first + row):
                others += top[at] != top[0]
            value = 4.5 if others > 0.9 * row else value
        odds[index] = min(max(value, -4.0), min(length / 2, 6.0))


@kernel(inline=True)
def _mean_before(total: np.ndarray, stop: int, length: int) -> float:
    return (total[stop] - total[max(stop - length, 0)]) / length
