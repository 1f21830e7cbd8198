"""The Import Raw Image widget."""

from napari_dip.viewer.raw.widget import ImportRawImage

__all__ = ["ImportRawImage"]
