"""A drawn scene whose true edges are known, for trying detectors and scoring them."""

from typing import Any

import numpy as np
from scipy import ndimage

from napari_dip import edges
from napari_dip.viewer.samples import LayerData, layer
from napari_dip.viewer.truth_reader import truth_layer

_SHAPE = (321, 481)


def boundaries() -> LayerData:
    """Return a textured landscape, its regions, its true edges in three details, and two maps."""
    random = np.random.default_rng(0)
    scene = np.zeros((*_SHAPE, 3))
    regions = np.zeros((3, *_SHAPE), np.uint8)
    for label, (area, color, roughness, detail) in enumerate(_parts()):
        grain = ndimage.gaussian_filter(random.normal(size=_SHAPE), 1.1)
        scene[area] = color + (roughness * grain / grain.std())[area, None]
        regions[detail:, area] = label
    scene = ndimage.gaussian_filter(scene, (0.7, 0.7, 0)) + random.normal(0, 2, scene.shape)
    picture = np.rint(scene).clip(0, 255).astype(np.uint8)
    outlines = [
        (np.diff(regions, axis=axis, append=regions.take([-1], axis)) != 0) for axis in (1, 2)
    ]
    truth = truth_layer(edges.threshold_edges(outlines[0] | outlines[1]), "true edges")
    truth[1]["visible"] = False
    as_map: dict[str, Any] = {"visible": False, "contrast_limits": (0, 1)}
    return [
        layer(regions[-1] + 1, "regions", "segmentations", kind="labels", visible=False),
        truth,
        layer(edges.sobel(picture), "Sobel map", "edge_maps", **as_map),
        layer(edges.soft_canny(picture), "Canny map", "edge_maps", **as_map),
        layer(picture, "scene", "images"),
    ]


def _parts() -> list[tuple[np.ndarray, tuple[int, int, int], int, int]]:
    """List, back to front: the area, its color, its roughness, and the detail that outlines it."""
    y, x = np.indices(_SHAPE)

    def box(top: int, bottom: int, left: int, right: int) -> np.ndarray:
        return (y >= top) & (y < bottom) & (x >= left) & (x < right)

    def oval(row: int, col: int, height: int, width: int, ripple: float = 0) -> np.ndarray:
        down, across = (y - row) / height, (x - col) / width
        return np.hypot(down, across) < 1 + ripple * np.sin(9 * np.arctan2(down, across))

    return [
        (y >= 0, (150, 195, 235), 0, 0),  # sky
        (oval(55, 405, 28, 28), (255, 235, 140), 0, 0),  # sun
        (oval(52, 235, 17, 62, 0.08), (222, 230, 240), 3, 1),  # cloud
        (y > 135 + 24 * np.sin(x / 58) + 8 * np.sin(x / 21), (110, 125, 160), 7, 0),  # hills
        (y > 212 + 13 * np.cos(x / 85), (105, 160, 70), 18, 0),  # meadow
        (oval(288, 225, 19, 80, 0.04), (50, 95, 160), 4, 1),  # pond
        (box(165, 262, 82, 100), (80, 55, 35), 9, 0),  # trunk
        (oval(125, 91, 62, 58, 0.06), (40, 95, 45), 17, 0),  # crown
        (box(178, 255, 295, 415), (230, 215, 185), 4, 0),  # wall
        ((y < 178) & (y > 122 + 0.75 * abs(x - 355)), (160, 55, 45), 13, 0),  # roof
        (box(207, 255, 312, 338), (110, 70, 45), 4, 1),  # door
        (box(198, 228, 362, 398), (70, 100, 135), 2, 2),  # window
    ]
