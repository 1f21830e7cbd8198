"""Telling wrong pairs of points from right ones."""

import itertools
import math

import numpy as np

from napari_dip._core import progress
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Points
from napari_dip.geometry.arguments import as_pairs
from napari_dip.geometry.points import direct_linear_transform, homogeneous, move, normalizer

_SAMPLES = 4000  # with a quarter of the pairs right, all of them fail once in millions of times
_MOST_SCORED = 250  # pairs on which each sample is tried
_SPREADS = 4.0  # standard deviations by which a right pair may miss
# A miss under both of these is never wrong: a share of the points' spread, and pixels.
_CLOSE_SHARE, _CLOSE_PIXELS = 0.03, 2.5


@operation
def find_outliers(src: Points, dst: Points) -> np.ndarray:
    """Find the pairs of points that disagree with the homography that the others agree on.

    This is random sample consensus (RANSAC), with no threshold to set. It tries many homographies,
    each through 4 of the n pairs. One that misses k pairs by at most e is scored by how often
    chance would do as well, with C the binomial coefficient and A the area that ``dst`` covers:

        (n − 4) C(n, k) C(k, 4) (π e² / A)^(k − 4)

    The lowest score wins if it is under 1, and is refitted to the pairs within 4 standard
    deviations. The samples are always the same. It takes 5 right pairs or more to tell a wrong one.

    Parameters
    ----------
    src
        Points in the picture, as (row, col): at least 4.
    dst
        Where each of them goes, in the same order.

    Returns
    -------
    ndarray
        One bool for each pair: True if it is wrong. All False if no pairs agree.

    References
    ----------
    Fischler and Bolles, "Random sample consensus: a paradigm for model fitting with applications to
    image analysis and automated cartography", Communications of the ACM, 1981.

    Moisan, Moulon and Monasse, "Automatic homographic registration of a pair of images, with a
    contrario elimination of outliers", Image Processing On Line 2, 2012.

    Examples
    --------
    >>> src = np.array([(0, 0), (0, 90), (80, 95), (85, 5), (30, 50), (60, 25), (15, 70)])
    >>> dst = 2 * src
    >>> dst[4] += 40
    >>> np.flatnonzero(find_outliers(src, dst))
    array([4])
    """
    first, second = as_pairs(src, dst, 4)
    from_dst = normalizer(second)
    sources, targets = homogeneous(move(normalizer(first), first)), move(from_dst, second)
    close = min(_CLOSE_SHARE, _CLOSE_PIXELS * from_dst[0, 0])
    if len(first) < 6 or (kept := _consensus(sources, targets, close / _SPREADS)) is None:
        return np.zeros(len(first), bool)
    for _ in range(10):
        misses, spread = _standardized_misses(sources, targets, kept)
        before, kept = kept, misses <= max(_SPREADS * spread, close)
        if np.array_equal(before, kept) or kept.sum() < 5:
            return ~before
    return ~kept


def _consensus(sources: np.ndarray, targets: np.ndarray, finest: float) -> np.ndarray | None:
    """Mark the pairs whose agreement is the least likely by chance, if it is unlikely at all."""
    random, total = np.random.default_rng(0), len(sources)
    scored = random.permutation(total)[:_MOST_SCORED]
    count = len(scored)
    if math.comb(count, 4) <= _SAMPLES:
        samples = scored[list(itertools.combinations(range(count), 4))]
    else:
        samples = scored[random.random((_SAMPLES, count)).argpartition(4)[:, :4]]
    matrices, strengths = direct_linear_transform(sources[samples], targets[samples])
    progress.checkpoint()
    depths = np.einsum("si,spi->sp", matrices[:, 2], sources[samples])
    matrices *= np.sign(depths[:, :1, None])
    is_view = (depths.min(axis=1) * depths.max(axis=1) > 0) & (strengths[:, 7] > 1e-6)
    matrices = matrices[is_view & (np.abs(np.linalg.det(matrices)) > 1e-6)]
    if not len(matrices):
        return None
    radii = np.maximum(np.sort(_misses(matrices, sources[scored], targets[scored]))[:, 4:], finest)
    sizes = np.arange(5, count + 1)
    choices = [
        math.log((count - 4) * math.comb(count, k) * math.comb(k, 4)) for k in sizes.tolist()
    ]
    area = np.prod(2 * np.diff(np.percentile(targets, [25, 75], axis=0), axis=0) + finest)
    scores = choices + (sizes - 4) * np.log(np.pi * radii**2 / area)
    best, size = np.unravel_index(scores.argmin(), scores.shape)
    if scores[best, size] >= 0:
        return None
    return _misses(matrices[best], sources, targets) <= radii[best, size] * (1 + 1e-9)


def _misses(matrices: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return each pair's distance from where a matrix puts it; huge behind the horizon."""
    y, x, depth = np.moveaxis(matrices @ sources.T, -2, 0)
    ahead = np.maximum(depth, 1e-30)
    return np.hypot(y / ahead - targets[:, 0], x / ahead - targets[:, 1])


def _standardized_misses(
    sources: np.ndarray, targets: np.ndarray, kept: np.ndarray
) -> tuple[np.ndarray, float]:
    """Fit the kept pairs, and return all misses with the most that their noise is likely to be.

    The fit is unsure far from the kept pairs, so the miss of any other counts for less there.
    """
    matrix = direct_linear_transform(sources[kept], targets[kept])[0]
    matrix *= np.sign(np.sum(sources[kept] @ matrix[2]))
    misses = _misses(matrix, sources, targets)
    moved = sources @ matrix.T
    depths = np.maximum(moved[:, 2:], 1e-9)
    slopes = np.zeros((len(sources), 2, 3, 3))
    slopes[:, 0, 0] = slopes[:, 1, 1] = sources / depths
    slopes[:, :, 2] = -(moved[:, :2] / depths)[:, :, None] * (sources / depths)[:, None]
    inverse = np.linalg.pinv(slopes[kept].reshape(-1, 9), rcond=1e-9)
    rows = slopes.reshape(-1, 2, 9)
    leverage = np.einsum("pai,ij,paj->p", rows, inverse @ inverse.T, rows) / 2
    freedom = 2 * np.count_nonzero(kept) - 8
    spread = math.sqrt(np.sum(misses[kept] ** 2) / freedom) * (1 + 4 / freedom)
    return misses / np.sqrt(1 + np.where(kept, 0, np.clip(leverage, 0, 25))), spread
