"""The steps on float32 planes that finding objects and finding ink share."""

import numpy as np
from PIL import Image

from napari_dip import enhance
from napari_dip._core._kernels.min_max_filters import min_or_max
from napari_dip._core.stack import Stack
from napari_dip._core.tones import to_tones
from napari_dip.morphology.histogram_splits import SPLITS


def float_tones(stack: Stack, plane: np.ndarray) -> np.ndarray:
    """Return a plane's gray tones, with hot and dead pixels held to the range of the others."""
    gray = stack.visible_gray(plane)
    if min(gray.shape) > 1:
        corners = gray[1:, 1:], gray[1:, :-1], gray[:-1, 1:], gray[:-1, :-1]
        low, high = (
            pick(pick(*corners[:2]), pick(*corners[2:])) for pick in (np.maximum, np.minimum)
        )
        reach = max(float(high.max()) - float(low.min()), 0)
        if 0 < 3 * reach < float(gray.max()) - float(gray.min()):
            gray = np.clip(gray, low.min(), high.max())
    if gray.dtype == np.uint8:
        return to_tones(np.arange(256), stack.value_range).astype(np.float32)[gray]
    return stack.tones(gray).astype(np.float32)


def blur(plane: np.ndarray, sigma: float) -> np.ndarray:
    """Apply a Gaussian, out to 3σ."""
    return enhance.gaussian(
        plane.astype(np.float32, copy=False), sigma, size=2 * int(3 * sigma + 0.5) + 1
    )


def zoomed(plane: np.ndarray, zoom: float) -> np.ndarray:
    """Resize a plane by a factor."""
    rows, cols = (max(round(side * zoom), 1) for side in plane.shape)
    if (rows, cols) == plane.shape:
        return plane
    return resized(
        plane, (rows, cols), Image.Resampling.BOX if zoom < 1 else Image.Resampling.BICUBIC
    )


def resized(
    plane: np.ndarray, shape: tuple[int, ...], how: int = Image.Resampling.BILINEAR
) -> np.ndarray:
    """Resize with Pillow, whose filters `segment` is tuned to; ours would change its objects."""
    return np.asarray(Image.fromarray(plane).resize((shape[1], shape[0]), how))


def estimate_background(plane: np.ndarray, side: float, sigma: float) -> np.ndarray:
    """Estimate what lies under bright things narrower than ``side``: a smoothed opening."""
    side = min(int(side), 1001) | 1
    eroded = min_or_max(blur(plane, sigma), np.ones((side, side), bool), np.minimum)
    # No blur may spread a dark thing, or the background beside it would count as bright.
    opened = min_or_max(eroded, np.ones((side + 2 * round(2 * sigma),) * 2, bool), np.maximum)
    return np.maximum(enhance.mean(opened, side // 2 | 1), opened)


def without_shading(plane: np.ndarray) -> np.ndarray:
    """Subtract a quartic surface, if most of the picture follows one.

    An opening alone would take the crest of the shading, or its high end, for an object.
    """
    if min(plane.shape) < 32:
        return plane
    values = resized(plane, (32, 32), Image.Resampling.BOX).ravel().astype(np.float64)

    def powers(count: int) -> np.ndarray:
        return np.vander((2 * np.arange(count) + 1) / count - 1, 5, increasing=True)

    used = np.add.outer(range(5), range(5)) <= 4
    terms, weights = np.kron(powers(32), powers(32))[:, used.ravel()], np.ones(values.size)
    spread = quantile(abs(values - np.median(values)), 0.6)
    if spread <= 1e-4 * np.ptp(values):  # the background is flat, and the weights would be extreme
        return plane
    for _ in range(12):  # least absolute errors, by reweighting
        fit = np.linalg.solve(terms.T * weights @ terms, terms.T * weights @ values)
        errors = abs(values - terms @ fit)
        weights = 1 / np.maximum(errors / spread, 0.01)
    if quantile(errors, 0.6) > 0.25 * spread:
        return plane
    factors = np.zeros((5, 5))
    factors[used] = fit
    down, across = powers(len(plane)) @ factors, powers(plane.shape[1]).T
    return plane - down.astype(np.float32) @ across.astype(np.float32)


def sample(plane: np.ndarray) -> np.ndarray:
    """Return enough of a plane's pixels for statistics."""
    step = int(np.sqrt(plane.size / 40_000)) or 1
    return plane[::step, ::step].ravel()


def quantile(values: np.ndarray, share: float) -> float:
    """Return the value that a share of the others lie below."""
    rank = round(share * (values.size - 1))
    return float(np.partition(values.ravel(), rank)[rank])


def otsu(values: np.ndarray) -> float:
    """Return Otsu's threshold in the values' own units."""
    low, high = float(values.min()), float(values.max())
    if high - low < 1e-30:
        return high
    counts = np.bincount(((values - low) * (255.99 / (high - low))).astype(np.uint8).ravel())
    return low + (SPLITS["otsu"](np.arange(float(counts.size)), counts) + 1) * (high - low) / 255.99


def is_blank(plane: np.ndarray) -> bool:
    """Say whether a plane is only noise on smooth shading, at each scale of a pyramid."""
    span = float(np.ptp(plane))
    if span == 0 or min(plane.shape) < 16:
        return span == 0
    powers = np.square(np.diff(np.diff(plane, axis=0), axis=1) / span)
    power = float(powers.mean())
    noise, impulse = span * power**0.5 / 2, 0.0
    has_statistics = plane.size >= 128 * 128
    for level in range(4):
        # White noise of deviation 1 leaves 0.19 in this band, and half that at each next level.
        band = (blur(plane, 1) - blur(plane, 2))[5:-5, 5:-5]
        band -= band.mean()
        spread, most = float(band.std()), float(abs(band).max())
        if level == 0 and spread < 1.2 * 0.19 * noise:
            # White noise may be rare impulses, as high as the root of its 4th over 2nd cumulant.
            impulse = span * max(float(np.square(powers).mean()) / power - 3 * power, 0) ** 0.5
        if most > max(6.5 * 0.19 * noise + 0.3 * impulse / 4**level, 0.012 * span):
            if not has_statistics:
                return False
            # Stronger than white noise, but blurred noise has a normal distribution too.
            scores, slack = sample(band) / spread, 20 / np.sqrt(band.size)
            squares = scores * scores
            skew, excess = np.mean(squares * scores), np.mean(squares * squares) - 3
            if most > 6.5 * spread or abs(skew) > 0.1 + slack or abs(excess) > 0.2 + 2 * slack:
                return False
        if min(plane.shape) < 48:
            break
        plane, noise = zoomed(plane[: len(plane) & ~1, : plane.shape[1] & ~1], 0.5), noise / 2
    return True


def means_by_label(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Average the values of each label up to ``count``; one that does not occur gets 0."""
    sizes = np.bincount(labels, minlength=count + 1)
    return np.bincount(labels, values, count + 1) / np.maximum(sizes, 1)
