"""How many values of a row make a pixel.

In gray, every column is like any other. In color, columns repeat with the period of the pixel: in
their values, or, if the color is nearly gray, in where the values change.
"""

import math

import numpy as np

from napari_dip.raw.detect.measures import clamp

Arrangement = tuple[int, str]  # the channels, and their order


def channel_odds(bands: np.ndarray, row: int) -> dict[Arrangement, float]:
    """Return the log-odds of each arrangement against gray, from bands of rows."""
    across, down = np.diff(bands, axis=2), np.diff(bands, axis=1).transpose(0, 2, 1)
    in_columns, in_rows = _Triples(across), _Triples(down)
    odds = {(1, "interleaved"): 0.0}
    if row % 3 == 0:
        odds[3, "interleaved"] = in_columns.odds(in_rows)
    if row % 4 == 0:
        odds[4, "interleaved"] = _alpha_odds(bands)
    if (lines := in_rows.odds(in_columns)) > 5:
        odds[3, "lines"] = lines - 6  # it is rare
    return odds


def is_enlarged(bands: np.ndarray) -> bool:
    """Say whether the rows come in equal pairs."""
    changes = (bands[:, 1:] != bands[:, :-1]).sum(axis=2)
    return not np.minimum(changes[:, ::2].sum(axis=1), changes[:, 1::2].sum(axis=1)).any()


class _Triples:
    """How far the steps along the last axis have a period of three, in value and in size."""

    def __init__(self, steps: np.ndarray) -> None:
        sizes = np.abs(steps)
        self.tones = _tone(steps, 3), _tone(sizes, 3)
        self._one_lane = sum(steps[..., lane::3].any() for lane in range(3)) == 1
        self._smooth = False
        if steps.shape[2] > 8 and self.tones[0][0] < 5:
            far = np.abs(steps[..., 2:] + steps[..., 1:-1] + steps[..., :-2]).mean()
            self._smooth = 10 * self.tones[1][1] < sizes.mean() < 0.8 * far

    def odds(self, crosswise: "_Triples") -> float:
        if self._smooth:  # each value is nearest to the next, wherever it lies
            return -14.0
        odds = [1.0] if self._one_lane else []  # exactly gray pixels, if only at a few edges
        for (ratio, amplitude), other in zip(self.tones, crosswise.tones, strict=True):
            if other[0] > 6 and other[1] > 0.3 * amplitude:
                odds.append(-2.0)  # the period runs both ways: a screen or an enlargement
            else:
                odds.append(clamp(4.5 * math.log(ratio / 5 + 1e-9), -7, 14))
        return max(odds)


def _alpha_odds(bands: np.ndarray) -> float:
    if bands.shape[2] < 16 or bands.shape[1] < 5:
        return -8.0
    # JPEG blocks and dither have a period of four too, but RGBA is smooth across and down.
    across = _distance(bands, 4, axis=2) / min(_distance(bands, step, axis=2) for step in (1, 2, 3))
    down = _distance(bands, 1, axis=1) / min(_distance(bands, step, axis=1) for step in (2, 4))
    flat_lanes = sum(np.ptp(bands[..., lane::4]) == 0 for lane in range(4))
    if flat_lanes == 1 and np.ptp(bands) > 0:
        return 14.0
    return clamp(12 * math.log(0.8 / across), -10, 14) if down < 1.1 else -10.0


def _tone(values: np.ndarray, period: int) -> tuple[float, float]:
    """Measure a period along the last axis: its power against nearby periods', its amplitude."""
    count, height, width = values.shape
    width -= width % period
    if width < 3 * period:
        return 5.0, 0.0
    group = min(height, 16)
    groups = values[:, : height // group * group, :width].reshape(count, -1, group, width)
    spectra = np.fft.rfft(groups.mean(axis=2))
    power = (spectra.real**2 + spectra.imag**2).mean(axis=(0, 1))
    at, reach = width // period, width // (2 * period)
    nearby = np.concatenate([power[at - reach : at], power[at + 1 : at + reach + 1]])
    usual = np.sort(nearby)[: max(1, nearby.size * 4 // 5)].mean() * 1.3
    return float(power[at] / (usual + 1e-6)), math.sqrt(power[at]) / width


def _distance(bands: np.ndarray, step: int, axis: int) -> float:
    lines = bands.swapaxes(axis, 2)
    return float(np.abs(lines[..., step:] - lines[..., :-step]).mean()) + 1e-6
