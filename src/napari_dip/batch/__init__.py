"""Running recipes over files."""

from napari_dip.batch.running import Report, run
from napari_dip.files.reading import read_image
from napari_dip.pipeline.catalog import operations
from napari_dip.pipeline.recipe import Recipe

__all__ = ["Recipe", "Report", "operations", "read_image", "run"]
