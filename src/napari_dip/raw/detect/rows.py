"""How many values a row has: each row is an echo of the one before it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from napari_dip._core.jit import kernel
from napari_dip.raw.detect.cepstrum import echoes
from napari_dip.raw.detect.measures import clamp, distance, divisors, sigmoid
from napari_dip.raw.detect.sampling import Values

SHARPNESS = 6  # an echo twice as strong is 2⁶ times as likely to be the row's
_SHORTEST = 6
_BANDS = (1, 1 / 8, 1 / 32)  # the finest detail tells best, unless noise covers it


class Row(NamedTuple):
    """The log-odds for a row length, and its echo in standard deviations of the noise."""

    score: float
    echo: float


def likely_rows(values: Values, suggested: Iterable[int]) -> dict[int, Row]:
    """Return the likely row lengths, the ``suggested`` ones among them."""
    wanted = min(1 << round(math.log2(48 * math.sqrt(values.count))), 1 << 19)
    length = min(wanted, values.count * 15 // 16 - 1)
    runs = values.runs(values.busy_starts(4, length + 1), length + 1)
    reach = min(length * 3 // 8, values.count // 4) + 1
    strength, loudest = _strongest(
        echoes(_steps(runs), 1 << (length - 1).bit_length(), reach, _BANDS)
    )

    exact = {lag: strength.item(lag) for lag in divisors(values.count) if _SHORTEST <= lag < reach}
    lags = {*sorted(exact, key=exact.__getitem__)[-5:], *loudest.tolist(), *suggested}
    echo = {lag: max(strength.item(lag), 1.0) for lag in lags if _SHORTEST <= lag < reach}
    for lag in echo.keys() & exact.keys():
        # Slanted lines move the peak a little, off the length that divides the file.
        near = [strength.item(k) for k in range(lag - 4, min(lag + 5, reach)) if k not in exact]
        echo[lag] = max(echo[lag], min(0.9 * max(near, default=0), 2.5 * echo[lag]))

    # Several rows side by side echo too, so a length hands its weight down to its parts.
    weight = {lag: value**SHARPNESS for lag, value in echo.items()}
    pending = set(weight)
    while pending:
        pending.remove(lag := max(pending))
        if weight[lag] > 1e-4 * max(weight.values()):
            part, chance = _part_of(lag, values, runs, strength)
            if part:
                weight[part] = weight.get(part, 0) + chance * weight[lag]
                weight[lag] *= 1 - chance
                inherited = echo[lag] if chance > 0.5 else 1.0
                echo[part] = max(strength.item(part), echo.get(part, 1.0), inherited)
                pending.add(part)
    return {lag: Row(math.log(weight[lag]), echo[lag]) for lag in weight}


def _part_of(lag: int, values: Values, runs: np.ndarray, strength: np.ndarray) -> tuple[int, float]:
    """Return the divisor of ``lag`` that is most likely the true row, and that likelihood."""
    best, best_odds = 0, -12.0
    for part in divisors(lag)[:-1]:
        echo, parts = strength.item(part), lag // part
        if part < 2 * _SHORTEST:
            continue
        if parts == 2 and echo > 2.5 and _skips_a_row(runs, lag):
            return part, sigmoid(7)
        if echo < (1.5 if parts == 2 else 5):
            continue
        blur = next((size for size in (48, 24, 12) if part >= 8 * size), 3)
        bands = values.bands(part, 8, max(parts + 1, 12), 4800)
        near, far = _likeness(bands, blur, parts)
        odds = 12 * (min(near / max(far, 0.5), 1) - 0.6) + 5 * math.log(clamp(echo, 1, 20) / 5)
        if parts > 2 and near > 0.995:  # tiles side by side are as alike as that
            odds = min(odds, 0)
        if odds > best_odds:
            best, best_odds = part, odds
    return best, sigmoid(min(best_odds, 7))


def _skips_a_row(runs: np.ndarray, lag: int) -> bool:
    """Say whether ``lag`` acts as two steps do in a screen, where neighbors are opposites."""
    # Three and six values are an odd and an even number of pixels, in gray and in RGB.
    odd, even, half, whole = (distance(runs[None], 0, step) for step in (3, 6, lag // 2, lag))
    return max(even, whole) < 0.8 * min(odd, half) and 0.6 * even < whole < 1.5 * even


@kernel
def _steps(runs: np.ndarray) -> np.ndarray:
    steps = np.empty((len(runs), runs.shape[1] - 1), np.float32)
    for run in range(len(runs)):
        for at in range(steps.shape[1]):
            steps[run, at] = np.float32(runs[run, at + 1]) - np.float32(runs[run, at])
    return steps


@kernel
def _strongest(cepstra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each lag's echo in its best band, and the three lags with the strongest."""
    strength, loudest = np.zeros(cepstra.shape[1], np.float32), np.zeros(3, np.int64)
    for lag in range(_SHORTEST, strength.size):
        # Error diffusion makes the next row the opposite of this one in its finest detail.
        strength[lag] = max(abs(cepstra[0, lag]), max(cepstra[1, lag], cepstra[2, lag]))
        rival = lag
        for place in range(3):
            if strength[rival] > strength[loudest[place]]:
                rival, loudest[place] = loudest[place], rival
    return strength, loudest


@kernel
def _likeness(bands: np.ndarray, blur: int, far: int) -> tuple[float, float]:
    """Correlate blurred rows with the next and with the ``far``-th, apart from their means."""
    count, height, width = bands.shape
    rows = np.empty((height, width // blur), np.float32)
    energy = at_next = at_far = 0.0
    for band in range(count):
        for row in range(height):
            mean = 0.0
            for col in range(rows.shape[1]):
                total = 0
                for at in range(col * blur, (col + 1) * blur):
                    total += bands[band, row, at]
                rows[row, col] = total
                mean += total / rows.shape[1]
            for col in range(rows.shape[1]):
                rows[row, col] -= mean  # a dither's rows differ in tone
                energy += rows[row, col] ** 2 / height
                if row >= 1:
                    at_next += rows[row, col] * rows[row - 1, col] / (height - 1)
                if row >= far:
                    at_far += rows[row, col] * rows[row - far, col] / (height - far)
    return at_next / (energy + 1e-3), at_far / (energy + 1e-3)
