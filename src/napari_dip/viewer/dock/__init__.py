"""What every widget shares. A widget module lists its methods and says what they produce."""

from napari_dip.viewer.dock.grid_view import Grid
from napari_dip.viewer.dock.method import Method, Request
from napari_dip.viewer.dock.outputs import Automatic, Message, NewLayer, Output, Plot, Stage, Table
from napari_dip.viewer.dock.traced import Traced, call, gray
from napari_dip.viewer.dock.widget import Dock, Then

__all__ = [
    "Automatic",
    "Dock",
    "Grid",
    "Message",
    "Method",
    "NewLayer",
    "Output",
    "Plot",
    "Request",
    "Stage",
    "Table",
    "Then",
    "Traced",
    "call",
    "gray",
]
