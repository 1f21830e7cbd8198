"""Headerless image files: find their layout, read them and write them."""

from napari_dip.raw.guessing import AmbiguousLayoutError, guess_layouts
from napari_dip.raw.layout import Candidate, Layout
from napari_dip.raw.reading import read
from napari_dip.raw.writing import write

__all__ = ["AmbiguousLayoutError", "Candidate", "Layout", "guess_layouts", "read", "write"]
