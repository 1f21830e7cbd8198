"""What the signs of several formats measure."""

import math

import numpy as np

from napari_dip.raw._kernels.differences import correlation, lane_steps
from napari_dip.raw.detect.sampling import Bytes

ABSENT = -14.0  # the log-odds of a sign that is not there


def steps_in(runs: np.ndarray, lag: int, period: int = 1) -> np.ndarray:
    """Return the mean difference over ``lag`` bytes, for each place in a period; never quite 0."""
    return lane_steps(np.ascontiguousarray(runs)[None], 0, lag, period)


def usual_step(source: Bytes, lag: int) -> float:
    """Return the mean difference over ``lag`` bytes in the file's sample."""
    return source.measured(("step", lag), lambda: steps_in(source.sample, lag).item())


def apart(one: float, other: float) -> float:
    """Return the size of the log of a ratio."""
    return abs(math.log(one / other))


def alike(one: np.ndarray, other: np.ndarray) -> float:
    """Return the correlation of two arrays."""
    return correlation(*(np.ascontiguousarray(x, np.float32).reshape(-1) for x in (one, other)))


def carries(source: Bytes, word: np.dtype, bits: int) -> bool:
    """Say whether small steps carry out of the low bits, as in numbers and not in fields."""

    def measure() -> bool:
        words, lag = source.sample.view(word), 12 // word.itemsize  # to the same channel
        one, other = words[:, lag:].astype(np.int32), words[:, :-lag]
        steps = np.abs(one - other)
        is_small = steps < 2 ** (bits - 1)
        seen = np.count_nonzero(((one ^ other) >> bits) * is_small)
        by_chance = np.count_nonzero(steps) * 2 ** (bits - 8 * word.itemsize) / 4
        return bool(seen > max(0.45 * (steps * is_small).sum() / 2**bits, 1.6 * by_chance + 4))

    return source.measured(("carries", word, bits), measure)
