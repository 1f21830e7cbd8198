"""Geometry: transforms, warps, overlays, a puzzle solver and a pinhole camera."""

from napari_dip.geometry.camera import Camera
from napari_dip.geometry.compositing import overlay
from napari_dip.geometry.cube import CubeFaces, Rendering, render_cube, unproject_cube
from napari_dip.geometry.distortions import diamond, piecewise_affine, swirl
from napari_dip.geometry.estimation import estimate_affine, estimate_homography
from napari_dip.geometry.matrices import rotation_matrix, scaling_matrix, translation_matrix
from napari_dip.geometry.puzzle import Placement, Puzzle, solve_puzzle
from napari_dip.geometry.transforms import affine, rectify, warp

__all__ = [
    "Camera",
    "CubeFaces",
    "Placement",
    "Puzzle",
    "Rendering",
    "affine",
    "diamond",
    "estimate_affine",
    "estimate_homography",
    "overlay",
    "piecewise_affine",
    "rectify",
    "render_cube",
    "rotation_matrix",
    "scaling_matrix",
    "solve_puzzle",
    "swirl",
    "translation_matrix",
    "unproject_cube",
    "warp",
]
