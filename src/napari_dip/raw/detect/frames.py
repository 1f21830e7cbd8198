"""How many rows make a plane.

Two signs tell a stack from a tall picture: the details of a plane echo in the next, and the last
row of a plane does not continue into the first of the next.
"""

import math

import numpy as np

from napari_dip.raw._kernels.planes import NO_SIGN, blur_rows, weigh_heights
from napari_dip.raw.detect.cepstrum import echoes
from napari_dip.raw.detect.channels import GRAY, Arrangement
from napari_dip.raw.detect.measures import clamp, divisors
from napari_dip.raw.detect.sampling import Values

MOST_COLOR_ODDS = 2.0
_LOWEST = 8
_MOST_ROWS = 1 << 14
_MOST_VALUES = 1 << 22
_BINS = 32


class Planes:
    """The evidence on planes, for rows of ``row`` values from the value ``first`` on."""

    def __init__(self, values: Values, row: int, first: int) -> None:
        rows = (values.count - first) // row
        count = min(rows, _MOST_ROWS)
        width = min(row, _MOST_VALUES // count)
        self._top = 0
        if count < rows:
            self._top = min(values.busy_starts(1, count * row, row).item() // row, rows - count)
        start = first + row * self._top + (row - width) // 2
        tones = values.runs(np.arange(start, start + count * row, row), width)
        blur = -(-width // _BINS)
        blur += -blur % 6 if blur > 3 else 0  # whole pixels and whole mosaic cells
        self._columns = np.empty((width // blur, count), np.float32)
        self._jumps = np.zeros(count - 1, np.float32)
        repeated = blur_rows(tones, blur, self._columns, self._jumps)
        steps = self._columns[:, 1:] - self._columns[:, :-1]
        self._echo = echoes(steps, 1 << (2 * count - 1).bit_length(), count, (10,))[0]
        self.has_one_row = repeated > 0.995  # then any multiple of its period would do as well
        # A drawn pattern, such as a checkerboard, has both signs without being a stack.
        self._most = 16.0 if repeated < 0.7 else -6.0

    def likely_heights(self, rows: int, skipped: int, suggested: set[int]) -> dict[int, float]:
        """Return the log-odds of plane heights against one plane, after ``skipped`` rows."""
        heights = [h for h in divisors(rows)[:-1] if 2 < h < len(self._jumps)]
        odds = np.empty(len(heights))
        weigh_heights(
            self._echo, self._jumps, np.array(heights, np.int64), skipped - self._top, odds
        )
        signs = dict(zip(heights, odds.tolist(), strict=True))
        found = {}
        for height, sign in signs.items():
            if height >= _LOWEST and sign > NO_SIGN:
                # Several planes in one show the same signs.
                parts = [signs.get(height // k, 0) for k in range(2, 9) if height % k == 0]
                found[height] = min(sign - clamp(2 * max(parts, default=0), 0, 12), self._most)
        best = sorted(found, key=found.__getitem__)[-4:]
        wanted = [*best, *(height for height in suggested if rows % height == 0)]
        return {height: found.get(height, NO_SIGN) for height in wanted} | {rows: 0.0}

    def repeats_after(self, least: int) -> bool:
        """Say whether there is a clear echo after at least so many rows, whole planes or not."""
        return self._echo[least:].max(initial=0) > 12 and self._most > 0

    def color_odds(self, height: int, planes: int, skipped: int) -> dict[Arrangement, float]:
        """Return the log-odds that planes are the channels of frames, or gray frames."""
        against_gray = self._against_gray(height, planes, skipped)
        # These signs say what the planes are, and little on whether there are any.
        excess = max([MOST_COLOR_ODDS, *against_gray.values()]) - MOST_COLOR_ODDS
        odds = {GRAY: -excess}
        for count, value in against_gray.items():
            odds[count, "planar"] = value - excess
        return odds

    def _against_gray(self, height: int, planes: int, skipped: int) -> dict[int, float]:
        if planes % 3 and planes % 4:
            return {}
        top = (skipped - self._top) % height
        whole = (self._columns.shape[1] - top) // height
        if whole < min(planes, 5):
            return {planes: 0.0} if planes in (3, 4) else {}
        columns = self._columns[:, top : top + whole * height]
        strips = columns.reshape(len(columns), whole, height).swapaxes(0, 1)
        if planes in (3, 4):
            steps = np.diff(strips).reshape(whole, -1)[:planes].astype(np.float64)
            products = steps @ steps.T
            sizes = np.sqrt(products.diagonal()) + 1e-6
            alike = products.diagonal(1) / sizes[1:] / sizes[:-1]
            colors = min(alike[:2])
            odds = clamp(20 * colors - 1, -1, 5)
            odds = min(odds, _tint_odds(strips[:3]))
            if planes == 4:  # alpha is unlike the colors
                odds += clamp(20 * (0.4 - alike[2] / max(colors, 0.1)), -9, 3)
            return {planes: odds}
        changes = np.diff(strips, axis=0)
        series = changes.mean(axis=(1, 2)), np.abs(changes).mean(axis=(1, 2))
        slack = (0.1 * series[1].mean()) ** 2 + 1e-9  # a fainter cycle is no change of color
        cycle = {k: max(_cycle_odds(values, k, slack) for values in series) for k in (2, 3, 4)}
        found = {3: cycle[3] - 7, 4: cycle[4] - 2 * max(cycle[2], 0) - 10}
        return {count: clamp(found[count], -9, 8) for count in found if planes % count == 0}


def _tint_odds(strips: np.ndarray) -> float:
    """Return the log-odds for colors, which differ over whole regions; slices differ at edges."""
    changes = np.diff(strips, axis=0)
    count, across, down = changes.shape
    if min(across, down) < 4 or not changes.any():
        return math.inf
    regions = changes[:, : across // 4 * 4, : down // 4 * 4].reshape(count, 4, across // 4, 4, -1)
    coarse, fine = (math.sqrt(np.square(x).mean()) for x in (regions.mean(axis=(2, 4)), changes))
    return max(25 * (coarse / fine - 0.45), 60 * (coarse / float(strips.std()) - 0.14), -6)


def _cycle_odds(series: np.ndarray, period: int, slack: float) -> float:
    """Return the log-likelihood that a series gains from a mean for each place in a cycle."""
    places = np.arange(series.size) % period
    means = np.bincount(places, series) / np.bincount(places)
    left = np.square(series - means[places]).mean()
    return (series.size - period) / 2 * math.log((series.var() + slack) / (left + slack))
