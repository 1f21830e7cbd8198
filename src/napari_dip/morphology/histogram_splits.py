"""Where to split a histogram. Each rule takes rising tones, and returns the darker side's last."""

import numpy as np


def _otsu(tones: np.ndarray, counts: np.ndarray) -> float:
    weight, mass = np.cumsum(counts, dtype=float), np.cumsum(counts * tones, dtype=float)
    darker, lighter = weight[:-1], weight[-1] - weight[:-1]
    gap = mass[:-1] / darker - (mass[-1] - mass[:-1]) / lighter
    merit = darker * lighter * gap**2
    # Rounding must not decide between equal splits, or the dtype would.
    return float(tones[np.argmax(merit >= merit.max() * (1 - 1e-12))])


def _li(tones: np.ndarray, counts: np.ndarray) -> float:
    lifted = tones - tones[0]
    weight, mass = np.cumsum(counts, dtype=float), np.cumsum(counts * lifted, dtype=float)
    level, last = mass[-1] / weight[-1], -1
    for _ in tones:
        before, last = last, int(np.searchsorted(lifted, level, "right")) - 1
        if last == before or not mass[last]:
            break
        dark, light = (
            mass[last] / weight[last],
            (mass[-1] - mass[last]) / (weight[-1] - weight[last]),
        )
        level = (light - dark) / np.log(light / dark)
    return float(tones[last])


def _triangle(tones: np.ndarray, counts: np.ndarray) -> float:
    # Bins no finer than the picture's own steps, which would leave gaps in the histogram.
    steps = np.diff(tones)
    step = np.median(steps[steps > 0])
    width = step * np.ceil((tones[-1] - tones[0]) / step / 255.5)
    bins = np.floor((tones - tones[0] + step / 2) / width).astype(int)
    heights = np.bincount(bins, counts)
    peak = int(heights.argmax())
    is_upward = peak < heights.size - 1 - peak
    tail = heights[:peak:-1] if is_upward else heights[:peak]
    foot = np.argmax(heights[peak] * np.arange(tail.size) - tail.size * tail)
    return float(tones[bins <= min(bins[-1] - foot if is_upward else foot, bins[-1] - 1)][-1])


SPLITS = {"otsu": _otsu, "li": _li, "triangle": _triangle}
