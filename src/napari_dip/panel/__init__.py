"""Pictures for e-paper panels, small displays and receipt printers."""

from napari_dip.panel.calibration import chart, measure_chart
from napari_dip.panel.catalog import PANELS, as_panel
from napari_dip.panel.description import Ink, Panel
from napari_dip.panel.inks import simulate
from napari_dip.panel.packing import SUFFIXES, pack, write
from napari_dip.panel.rendering import render

__all__ = [
    "PANELS",
    "SUFFIXES",
    "Ink",
    "Panel",
    "as_panel",
    "chart",
    "measure_chart",
    "pack",
    "render",
    "simulate",
    "write",
]
