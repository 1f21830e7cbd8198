"""Geometry: resizing, cropping, warps, overlays, a puzzle solver and a pinhole camera."""

from napari_dip.geometry.camera import Camera
from napari_dip.geometry.compositing import overlay
from napari_dip.geometry.cube import CubeFaces, Rendering, cube_texels, render_cube, unproject_cube
from napari_dip.geometry.distortions import diamond, piecewise_affine, swirl
from napari_dip.geometry.estimation import estimate_affine, estimate_homography
from napari_dip.geometry.framing import crop, flip, pad, rotate90
from napari_dip.geometry.matrices import (
    pose_matrix,
    rotation_matrix,
    scaling_matrix,
    translation_matrix,
)
from napari_dip.geometry.outliers import find_outliers
from napari_dip.geometry.puzzle import Placement, Puzzle, solve_puzzle
from napari_dip.geometry.resizing import rescale, resize
from napari_dip.geometry.skew import deskew, estimate_skew
from napari_dip.geometry.transforms import affine, affine_matrix, rectify, warp

__all__ = [
    "Camera",
    "CubeFaces",
    "Placement",
    "Puzzle",
    "Rendering",
    "affine",
    "affine_matrix",
    "crop",
    "cube_texels",
    "deskew",
    "diamond",
    "estimate_affine",
    "estimate_homography",
    "estimate_skew",
    "find_outliers",
    "flip",
    "overlay",
    "pad",
    "piecewise_affine",
    "pose_matrix",
    "rectify",
    "render_cube",
    "rescale",
    "resize",
    "rotate90",
    "rotation_matrix",
    "scaling_matrix",
    "solve_puzzle",
    "swirl",
    "translation_matrix",
    "unproject_cube",
    "warp",
]
