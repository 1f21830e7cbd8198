"""Sobel and Canny against OpenCV, and the boundary benchmark against pyEdgeEval."""

import numpy as np
from skimage import segmentation

import napari_dip as dip
from benchmarks.harness import Figure, Race, Work, peak_bytes, photo
from benchmarks.matrix.edges import AUTOMATIC_CANNY, CANNY, SOBEL
from benchmarks.matrix.job import race

BSDS_SHAPE = (321, 481)
BSDS_REACH = 0.0075 * np.hypot(*BSDS_SHAPE)


def evaluation(side: int) -> tuple[Work, Work]:
    """Score a picture of BSDS's size, since the peer would need hours for 2048×2048.

    Another ``side`` scales the picture in proportion, and keeps the reach in pixels.
    """
    height, width = (round(length * side / 2048) for length in BSDS_SHAPE)
    tolerance = BSDS_REACH / np.hypot(height, width)

    def tiled(plane: np.ndarray) -> np.ndarray:
        return np.pad(plane, ((0, height), (0, width)), "symmetric")[:height, :width]

    picture = photo(512, color=True)[: BSDS_SHAPE[0], : BSDS_SHAPE[1]]
    edge_map = dip.edges.sobel(tiled(dip.to_gray(picture))).astype(float)
    truth = [tiled(_outlines(picture, scale)) for scale in (200, 300, 400, 500, 600)]

    def peer() -> object:
        from pyEdgeEval.common.binary_label import evaluate_boundaries_threshold_multiple_gts

        thresholds = np.linspace(0.01, 0.99, 99)
        return evaluate_boundaries_threshold_multiple_gts(thresholds, edge_map, truth, tolerance)

    return lambda: dip.edges.evaluate(edge_map, truth, tolerance=tolerance), peer


def _outlines(picture: np.ndarray, scale: int) -> np.ndarray:
    """Stand in for an annotator, with about as many pixels: the outlines of a few large regions."""
    regions = segmentation.felzenszwalb(picture, scale, sigma=1.5, min_size=2500)
    return dip.edges.threshold_edges(segmentation.find_boundaries(regions))


def sobel_memory() -> float:
    image = photo(2048)
    needed = image.nbytes + dip.edges.sobel(image).nbytes
    return (image.nbytes + peak_bytes(lambda: dip.edges.sobel(image))) / needed


RACES = [
    race(SOBEL, floor=2.5, goal=5),
    race(CANNY, floor=1, goal=1.5),
    race(AUTOMATIC_CANNY, floor=1, goal=1.5),
    Race("Edge evaluation, 481×321", "pyEdgeEval", evaluation, floor=20, goal=50, once=True),
]
FIGURES = [Figure("Sobel's peak memory", sobel_memory, 1.5, "× input plus output")]
