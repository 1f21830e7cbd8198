"""Samples for File > Open Sample. The photographs ship inside scikit-image, so none is fetched."""

from typing import Any

from skimage import data

LayerData = list[tuple[Any, dict[str, Any], str]]


def camera() -> LayerData:
    """Return a gray photograph (Lav Varshney, CC0)."""
    return [(data.camera(), {"name": "camera"}, "image")]


def astronaut() -> LayerData:
    """Return a color photograph (NASA, public domain)."""
    return [(data.astronaut(), {"name": "astronaut", "rgb": True}, "image")]
