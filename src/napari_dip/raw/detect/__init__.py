"""Finding a layout from a file's bytes and name, with no header."""

from napari_dip.raw.detect.ranking import rank_layouts

__all__ = ["rank_layouts"]
