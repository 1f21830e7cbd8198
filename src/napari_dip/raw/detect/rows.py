"""How many values a row has: each row is an echo of the one before it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from napari_dip.raw._kernels.cepstrum import SHORTEST_ROW, find_strongest
from napari_dip.raw._kernels.differences import distance
from napari_dip.raw.detect.cepstrum import echoes
from napari_dip.raw.detect.measures import clamp, divisors, sigmoid
from napari_dip.raw.detect.sampling import Values

SHARPNESS = 6  # an echo twice as strong is 2⁶ times as likely to be the row's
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
    steps = np.subtract(runs[:, 1:], runs[:, :-1], dtype=np.float32)
    cepstra = echoes(steps, 1 << (length - 1).bit_length(), reach, _BANDS)
    strength, loudest = np.zeros(reach, np.float32), np.zeros(3, np.int64)
    find_strongest(cepstra, strength, loudest)

    exact = {
        lag: strength.item(lag) for lag in divisors(values.count) if SHORTEST_ROW <= lag < reach
    }
    lags = {*sorted(exact, key=exact.__getitem__)[-5:], *loudest.tolist(), *suggested}
    echo = {lag: max(strength.item(lag), 1.0) for lag in lags if SHORTEST_ROW <= lag < reach}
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
    if best := max(weight, key=weight.__getitem__, default=0):
        # Tiles side by side look just like repeated rows, so the shape must decide.
        tiled = best * _tiles_in_a_row(values, best)
        if 4 * tiled < values.count:
            weight[tiled], echo[tiled] = weight[best], echo[best]
    return {lag: Row(math.log(weight[lag]), echo[lag]) for lag in weight}


def _part_of(lag: int, values: Values, runs: np.ndarray, strength: np.ndarray) -> tuple[int, float]:
    """Return the divisor of ``lag`` that is most likely the true row, and that likelihood."""
    best, best_odds = 0, -12.0
    for part in divisors(lag)[:-1]:
        echo, parts = strength.item(part), lag // part
        if part < 2 * SHORTEST_ROW:
            continue
        if parts == 2 and echo > 2.5 and _skips_a_row(runs, lag):
            return part, sigmoid(7)
        if echo < (1.5 if parts == 2 else 5):
            continue
        blur = next((size for size in (48, 24, 12) if part >= 8 * size), 3)
        bands = values.bands(part, 8, max(parts + 1, 12), 4800)
        near, far = _likeness(bands, blur, parts)
        odds = 12 * (min(near / max(far, 0.5), 1) - 0.6) + 5 * math.log(clamp(echo, 1, 20) / 5)
        if parts > 2:  # a stack of tiny frames and a picture of repeats differ mostly in shape
            odds = min(odds, 0 if near > 0.995 else 2)
        if odds > best_odds:
            best, best_odds = part, odds
    return best, sigmoid(min(best_odds, 7))


def _skips_a_row(runs: np.ndarray, lag: int) -> bool:
    """Say whether ``lag`` acts as two steps do in a screen, where neighbors are opposites."""
    # Three and six values are an odd and an even number of pixels, in gray and in RGB.
    odd, even, half, whole = (distance(runs[None], 0, step) for step in (3, 6, lag // 2, lag))
    return max(even, whole) < 0.8 * min(odd, half) and 0.6 * even < whole < 1.5 * even


def _likeness(bands: np.ndarray, blur: int, far: int) -> tuple[float, float]:
    """Correlate blurred rows with the next and with the ``far``-th, apart from their means."""
    count, height, width = bands.shape
    cells = bands[..., : width // blur * blur].reshape(count, height, -1, blur)
    rows = np.einsum("bijk->ibj", cells, dtype=np.float32)
    rows = (rows - rows.mean(axis=2, keepdims=True)).reshape(height, -1)  # a dither's rows differ
    products = [
        np.einsum("ij,ij", rows[: height - k], rows[k:]) / (height - k) for k in (0, 1, far)
    ]
    return float(products[1] / (products[0] + 1e-3)), float(products[2] / (products[0] + 1e-3))


def _tiles_in_a_row(values: Values, lag: int) -> int:
    """Return how often each row is repeated exactly, if the columns are not repeated too."""
    [band] = values.bands(lag, 1, 65, 256)
    rows = [row.tobytes() for row in band]
    changes = [index for index in range(1, len(rows)) if rows[index] != rows[index - 1]]
    count = math.gcd(*(change - changes[0] for change in changes))
    if len(changes) < 4 or count == 1:
        return 1
    # Enlarged pixels repeat columns, one apart in gray and three apart in RGB.
    differing = min((band[:, step:] != band[:, :-step]).any(axis=0).mean() for step in (1, 3))
    return count if differing > 0.7 else 1
