"""How many values of a row make a pixel.

In gray, every column is like any other. In color, columns repeat with the period of the pixel: in
their values, or, if the color is nearly gray, in where the values change.
"""

import math

import numpy as np
from scipy import fft

from napari_dip.raw._kernels.differences import ROW_GROUP, add_steps, distance
from napari_dip.raw.detect.measures import clamp
from napari_dip.raw.layout import Order

Arrangement = tuple[int, Order]  # the channels, and their order
GRAY: Arrangement = (1, "interleaved")
ODDS_UNDER_NOISE = -3.5  # the lowest for RGB in a noisy picture, since noise hides a faint color


def channel_odds(bands: np.ndarray, row: int) -> dict[Arrangement, float]:
    """Return the log-odds of each arrangement against gray, from bands of rows."""
    in_columns = _Triples(bands)
    in_rows = _Triples(np.ascontiguousarray(bands[..., :192].transpose(0, 2, 1)))
    odds = {GRAY: 0.0}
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
    """How far the steps along rows have a period of three, in their values and in their sizes."""

    def __init__(self, bands: np.ndarray) -> None:
        self._bands = bands
        self.tones = [(5.0, 0.0)] * 2  # each is the power against nearby periods', and amplitude
        width = (bands.shape[2] - 1) // 3 * 3
        count, height, _ = bands.shape
        profiles = np.zeros((2, count * max(1, height // ROW_GROUP), width), np.float32)
        self._lanes = np.zeros(3)
        add_steps(bands, profiles, self._lanes)
        if width >= 9:
            self.tones = [_tone(spectra, width) for spectra in fft.rfft(profiles)]

    def odds(self, crosswise: "_Triples") -> float:
        usual_step, triple_step = self._lanes.mean(), distance(self._bands, 0, 3)
        if self.tones[0][0] < 5 and 10 * self.tones[1][1] < usual_step < 0.8 * triple_step:
            return -14.0  # each value is nearest to the next, wherever it lies
        least = ODDS_UNDER_NOISE if usual_step > 0.96 * triple_step else -7
        # Exactly gray pixels tell, even at only a few edges.
        odds = [1.0] if np.count_nonzero(self._lanes) == 1 else []
        for (ratio, amplitude), other in zip(self.tones, crosswise.tones, strict=True):
            if other[0] > 6 and other[1] > 0.3 * amplitude:
                odds.append(-2.0)  # the period runs both ways: a screen or an enlargement
            else:
                odds.append(clamp(4.5 * math.log(ratio / 5 + 1e-9), least, 14))
        return max(odds)


def _tone(spectra: np.ndarray, width: int) -> tuple[float, float]:
    at, reach = width // 3, min(width // 6, 40)
    parts = spectra[:, at - reach : at + reach + 1]
    nearby = (np.vecdot(parts.T, parts.T).real / len(spectra)).tolist()
    own = nearby.pop(reach)
    quiet = sorted(nearby)[: max(1, len(nearby) * 4 // 5)]
    return own / (1.3 * sum(quiet) / len(quiet) + 1e-6), math.sqrt(own) / width


def _alpha_odds(bands: np.ndarray) -> float:
    if bands.shape[2] < 16 or bands.shape[1] < 5:
        return -8.0
    # JPEG blocks and dither have a period of four too, but RGBA is smooth across and down.
    fourth = distance(bands, 0, 4)
    if fourth > 1.3 * distance(bands, 0, 1):
        return -12.0
    if distance(bands, 1, 0) > 1.1 * min(distance(bands, 2, 0), distance(bands, 4, 0)):
        return -12.0
    sample = bands[:, ::6, : bands.shape[2] // 4 * 4].tobytes()
    flat = [lane[0] for k in range(4) if (lane := sample[k::4]).count(lane[0]) == len(lane)]
    if 255 not in flat and len(set(sample[::23])) <= 2:
        return -12.0  # two levels and nothing opaque: a halftone
    if len(flat) == 1:
        return 14.0
    nearest = min(distance(bands, 0, step) for step in (1, 2, 3))
    return clamp(12 * math.log(0.8 * nearest / fourth), -12, 14)
