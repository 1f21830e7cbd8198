"""The geometry widgets."""

from napari_dip.viewer.geometry.cube import CubeCamera
from napari_dip.viewer.geometry.puzzle import SolvePuzzle
from napari_dip.viewer.geometry.resizing import ResizeAndCrop
from napari_dip.viewer.geometry.warping import Overlay, Transform, WarpByPoints

__all__ = ["CubeCamera", "Overlay", "ResizeAndCrop", "SolvePuzzle", "Transform", "WarpByPoints"]
