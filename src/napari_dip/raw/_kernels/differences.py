"""Sums of differences between nearby bytes or tones."""

import math

import numpy as np

from napari_dip._core.jit import kernel

ROW_GROUP = 16  # rows to average, which keeps color and cancels noise


@kernel
def distance(bands: np.ndarray, down: int, across: int) -> float:
    """Return the mean difference between tones that lie this far apart; it is never quite 0."""
    count, height, width = bands.shape
    total = np.int64(0)
    for band in range(count):
        for row in range(height - down):
            here, there = bands[band, row], bands[band, row + down, across:]
            for col in range(there.size):
                total += abs(np.int32(there[col]) - np.int32(here[col]))
    return total / max(1, count * (height - down) * (width - across)) + 1e-6


@kernel
def to_tones(values: np.ndarray, low: float, high: float) -> np.ndarray:
    tones, scale = np.zeros(values.shape, np.uint8), 255 / (high - low)
    for run in range(len(values)):
        for at in range(values.shape[1]):
            tone = (values[run, at] - low) * scale
            if tone > 0:  # not NaN
                tones[run, at] = min(tone, 255.0)
    return tones


@kernel
def add_steps(bands: np.ndarray, profiles: np.ndarray, lanes: np.ndarray) -> None:
    """Average the steps, and their sizes, over groups of rows; and the sizes in three lanes."""
    count, height, width = len(bands), bands.shape[1], profiles.shape[2]
    group, groups = min(height, ROW_GROUP), profiles.shape[1] // count
    share = np.float32(1 / group)
    for index in range(count * groups):
        steps, sizes = profiles[0, index], profiles[1, index]
        for row in range(index % groups * group, (index % groups + 1) * group):
            line = bands[index // groups, row]
            for col in range(width):
                step = share * (np.float32(line[col + 1]) - np.float32(line[col]))
                steps[col] += step
                sizes[col] += abs(step)
        for col in range(width):
            lanes[col % 3] += 3 * sizes[col] / (count * groups * width)


@kernel
def tally_changes(runs: np.ndarray, lag: int, tally: np.ndarray) -> None:
    """Add up how much each byte of eight changes over ``lag`` bytes, then three counts.

    Those are of unequal neighbors at even and at odd places, and of steps around 255 to 0.
    """
    for run in range(len(runs)):
        for at in range(24, runs.shape[1]):
            byte, before = np.int64(runs[run, at]), np.int64(runs[run, at - 1])
            step = (byte - np.int64(runs[run, at - lag])) & 255
            tally[at & 7] += step if step < 128 else 256 - step
            tally[8 + (at & 1)] += byte != before
            tally[10] += (abs(byte - before) > 224) & (byte != 255) & (before != 255)


@kernel
def lane_steps(bands: np.ndarray, down: int, across: int, period: int) -> np.ndarray:
    """Return `distance` for the columns at each place in a period."""
    count, height, width = bands.shape
    columns = np.zeros(max(width - across, 0), np.int32)
    for band in range(count):
        for row in range(height - down):
            here, there = bands[band, row], bands[band, row + down, across:]
            for col in range(columns.size):
                columns[col] += abs(np.int32(there[col]) - np.int32(here[col]))
    means = np.zeros(period)
    for lane in range(period):
        total = cols = 0
        for col in range(lane, columns.size, period):
            total += columns[col]
            cols += 1
        means[lane] = total / max(1, count * (height - down) * cols) + 1e-3
    return means


@kernel(fastmath=True)
def correlation(one: np.ndarray, other: np.ndarray) -> float:
    """Return Pearson's coefficient of two rows, or 0 if one is flat."""
    a = b = aa = bb = ab = 0.0
    for at in range(one.size):
        x, y = np.float64(one[at]), np.float64(other[at])
        a, b, aa, bb, ab = a + x, b + y, aa + x * x, bb + y * y, ab + x * y
    count = max(one.size, 1)
    spread = max(aa - a * a / count, 0.0) * max(bb - b * b / count, 0.0)
    return (ab - a * b / count) / math.sqrt(spread) if spread > 1e-6 else 0.0
