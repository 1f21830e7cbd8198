"""How many rows make a plane.

Two signs tell a stack from a tall picture: the details of a plane echo in the next, and the last
row of a plane does not continue into the first of the next.
"""

import math

import numpy as np

from napari_dip.raw.detect.measures import clamp, correlation, divisors, noise_levels
from napari_dip.raw.detect.sampling import Values

LOWEST = 8
_NO_SIGN = -11.0
_MOST_ROWS = 1 << 14
_MOST_VALUES = 1 << 22
_BINS = 48


class Planes:
    """The evidence on planes, for rows of ``row`` values from the value ``first`` on."""

    def __init__(self, values: Values, row: int, first: int) -> None:
        rows = (values.count - first) // row
        count = min(rows, _MOST_ROWS)
        width = min(row, _MOST_VALUES // count)
        self._top = int(values.busy_starts(1, count * row, row)[0]) // row
        self._top = min(self._top, rows - count)
        starts = first + row * (self._top + np.arange(count)) + (row - width) // 2
        strip = values.runs(starts, width)
        blur = -(-width // _BINS)
        blur += -blur % 6 if blur > 3 else 0  # whole pixels and whole mosaic cells
        self._strip = strip[:, : width // blur * blur].reshape(count, -1, blur) @ np.full(
            blur, 1 / blur, np.float32
        )
        self._steps = np.diff(self._strip, axis=0)
        self._jumps = np.abs(self._steps).mean(axis=1)
        self._echo = self._find_echoes()

    def likely_heights(self, rows: int, skipped: int, suggested: set[int]) -> dict[int, float]:
        """Return the log-odds of plane heights against one plane, after ``skipped`` rows."""
        heights = [h for h in divisors(rows)[:-1].tolist() if 2 < h < len(self._jumps)]
        signs = {h: max(self._echo_odds(h), self._seam_odds(h, skipped)) for h in heights}
        odds = {}
        for height, sign in signs.items():  # several planes in one show the same signs
            if height < LOWEST:
                continue
            parts = [signs.get(height // k, 0) for k in range(2, 9) if height % k == 0]
            odds[height] = sign - clamp(2 * max(parts, default=0), 0, 12)
        best = sorted(odds, key=odds.__getitem__, reverse=True)[:4]
        others = {h: odds.get(h, _NO_SIGN) for h in suggested if rows % h == 0}
        thirds = {h: odds[h] for h in odds if rows // h in (3, 4)}
        return {h: odds[h] for h in best} | others | thirds | {rows: 0.0}

    def color_odds(self, height: int, planes: int, skipped: int) -> dict[int, float]:
        """Return the log-odds that planes are the 3 or 4 channels of frames, against gray."""
        top = (skipped - self._top) % height
        whole = (len(self._strip) - top) // height
        strips = self._strip[top : top + whole * height].reshape(whole, height, self._strip.shape[1])
        if whole < min(planes, 5):
            return {planes: 0.0} if planes in (3, 4) else {}
        if planes in (3, 4):
            steps = np.diff(strips, axis=1)
            alike = [correlation(steps[k], steps[k + 1]) for k in range(planes - 1)]
            colors = clamp(20 * min(alike[:2]) - 2, -3, 5)
            if planes == 3:
                return {3: colors}
            return {4: colors + clamp(20 * (0.4 - alike[2] / max(min(alike[:2]), 0.1)), -5, 3)}
        changes = np.diff(strips, axis=0)
        series = changes.mean(axis=(1, 2)), np.abs(changes).mean(axis=(1, 2))
        slack = (0.1 * series[1].mean()) ** 2 + 1e-9  # a fainter cycle is no change of color
        cycle = {k: max(_cycle_odds(values, k, slack) for values in series) for k in (2, 3, 4)}
        odds = {3: cycle[3] - 7, 4: cycle[4] - 2 * max(cycle[2], 0) - 10}
        return {count: clamp(odds[count], -9, 8) for count in odds if planes % count == 0}

    def _find_echoes(self) -> np.ndarray:
        """Return the cepstrum down the columns, in standard deviations of its noise."""
        count = len(self._steps)
        size = 1 << (2 * count).bit_length()
        spectra = np.fft.rfft(np.ascontiguousarray(self._steps.T), size)
        power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
        level = np.log(power + power.mean() / 20 + 1e-20)
        cepstrum = np.fft.irfft(level - level.mean())[None, : count + 1]
        return (cepstrum / noise_levels(cepstrum))[0]

    def _echo_odds(self, height: int) -> float:
        # A pattern that repeats every few rows echoes at many heights; a plane, at its own.
        other = self._echo[height // 2 + 3 : height - max(4, height // 8)].max(initial=0)
        excess = self._echo[height] - 1.5 * max(other - 2, 0)
        return clamp(8 * math.log(max(excess, 1) / 6), _NO_SIGN, 16)

    def _seam_odds(self, height: int, skipped: int) -> float:
        """Compare the jumps between planes with those a few rows before and after."""
        seams = np.arange((skipped - self._top - 1) % height, len(self._jumps) - 4, height)
        seams = seams[seams + self._top >= max(skipped, self._top + 4)]
        if not seams.size:
            return _NO_SIGN
        around = self._jumps[seams[:, None] + [-4, -3, -2, 2, 3, 4]].max(axis=1)
        ratios = np.sort(self._jumps[seams] / (around + self._jumps.mean() / 2 + 1e-6))
        # Most seams must show, and a single one may be a horizon.
        count = min(seams.size, 4)
        odds = 10 * math.log(ratios[seams.size // 4] / (0.8 + 1.2 / count) + 1e-9) + count
        return clamp(odds, _NO_SIGN, 3 * count - 3)


def _cycle_odds(series: np.ndarray, period: int, slack: float) -> float:
    """Return the log-likelihood that a series gains from a mean for each place in a cycle."""
    places = np.arange(series.size) % period
    means = np.bincount(places, series) / np.bincount(places)
    left = np.square(series - means[places]).mean()
    return (series.size - period) / 2 * math.log((series.var() + slack) / (left + slack))
