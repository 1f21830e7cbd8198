"""Samples for geometry, made from CC0 and public-domain pictures that ship inside scikit-image."""

from typing import Any

import numpy as np
from skimage import data, transform

from napari_dip import geometry
from napari_dip.viewer.samples import LayerData, layer

_PITCH_CORNERS = np.array([(170.0, 200), (180, 500), (400, 590), (360, 50)])


def perspective() -> LayerData:
    """Return a pitch in perspective, an emblem for it, its corners, and where they belong."""
    upright = np.array([(70.0, 120), (70, 520), (410, 520), (410, 120)])
    emblem = np.where(
        np.pad(data.horse(), 60, constant_values=True)[..., None], 255, (255, 170, 40)
    )
    as_points: dict[str, Any] = {"kind": "points", "size": 14}
    return [
        # napari zooms to the first layer, so that is the one on which results lie.
        layer(_pitch(), "pitch", "base", "image"),
        layer(emblem.astype(np.uint8), "emblem", "top", translate=(130, 660), scale=(0.5, 0.5)),
        layer(upright, "upright", "dst", face_color="cyan", **as_points),
        layer(_PITCH_CORNERS.copy(), "corners", "corners", "src", face_color="yellow", **as_points),
    ]


def puzzle() -> LayerData:
    """Return the astronaut with two holes, and a sheet with their pieces and a spare one."""
    picture = data.astronaut()
    sheet = np.full((512, 512, 3), 255, np.uint8)
    holes = [np.s_[70:170, 175:275], np.s_[300:390, 120:240]]
    pieces = [picture[holes[0]], picture[holes[1]], data.chelsea()[70:170, 120:220]]
    poses = [((-120, -110), 115, 1.4), ((110, 100), -160, 1.25), ((-130, 130), 20, 1.1)]
    for piece, (offset, angle, scale) in zip(pieces, poses, strict=True):
        placed = geometry.affine(
            piece, translate=offset, rotate=angle, scale=scale, output_shape=(512, 512), fill=255
        )
        np.minimum(sheet, placed, out=sheet)
    for hole in holes:
        picture[hole] = 255
    return [
        layer(picture, "puzzle", "image"),
        layer(sheet, "pieces", "pieces", translate=(0, 532)),
    ]


def cube() -> LayerData:
    """Return six square photographs."""
    photos = {
        "astronaut": data.astronaut(),
        "cat": data.chelsea(),
        "coffee": data.coffee(),
        "rocket": data.rocket(),
        "galaxies": data.hubble_deep_field(),
        "tissue": data.immunohistochemistry(),
    }
    return [layer(_square(photo, 200), name, "faces") for name, photo in photos.items()]


def _square(photo: np.ndarray, side: int) -> np.ndarray:
    short = min(photo.shape[:2])
    top, left = ((size - short) // 2 for size in photo.shape[:2])
    middle = photo[top : top + short, left : left + short]
    return np.rint(transform.resize(middle, (side, side), preserve_range=True)).astype(np.uint8)


def _pitch() -> np.ndarray:
    """Draw a lawn with white lines from above, then look at it from the side."""
    grass = np.tile(data.grass(), (2, 2))
    lawn = ((150 + 0.6 * grass[..., None].astype(np.float32)) * (0.33, 0.58, 0.24)).astype(np.uint8)
    rows, cols = np.abs(np.indices(grass.shape) - 511.5)
    from_outline, from_circle = np.maximum(rows - 170, cols - 200), np.hypot(rows, cols) - 70
    lawn[(np.abs(from_outline) < 2) | (np.abs(from_circle) < 1.5)] = 235
    marked = 511.5 + np.array([(-170, -200), (-170, 200), (170, 200), (170, -200)])
    view = geometry.estimate_homography(marked, 2 * _PITCH_CORNERS + 0.5)
    doubled = geometry.warp(lawn, view, (960, 1280), fill=(150, 190, 230))
    return np.rint(transform.downscale_local_mean(doubled, (2, 2, 1))).astype(np.uint8)
