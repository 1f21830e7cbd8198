"""Where to split a histogram. Each rule takes rising tones, and returns the darker side's last."""

import numpy as np

from napari_dip.morphology._kernels.splits import otsu_merits


def _otsu(tones: np.ndarray, counts: np.ndarray) -> float:
    merit = otsu_merits(tones, counts)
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
    step = steps.min()
    if not step or 2 * np.count_nonzero(steps == step) <= steps.size:  # else it is the median
        step = np.median(steps[steps > 0])
    width = step * np.ceil((tones[-1] - tones[0]) / step / 255.5)
    places = (tones - tones[0] + step / 2) / width
    ends = np.searchsorted(places, np.arange(int(places[-1]) + 1) + 1)
    heights = np.diff(counts.cumsum()[ends - 1], prepend=0)
    peak = int(heights.argmax())
    is_upward = peak < heights.size - 1 - peak
    tail = heights[:peak:-1] if is_upward else heights[:peak]
    foot = int(np.argmax(heights[peak] * np.arange(tail.size) - tail.size * tail))
    last = heights.size - 1
    return float(tones[ends[min(last - foot if is_upward else foot, last - 1)] - 1])


SPLITS = {"otsu": _otsu, "li": _li, "triangle": _triangle}
