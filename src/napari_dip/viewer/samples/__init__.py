"""Samples for File > Open Sample. The photographs ship inside scikit-image, so none is fetched."""

from typing import Any

from skimage import data

LayerData = list[tuple[Any, dict[str, Any], str]]


def layer(values: Any, name: str, *controls: str, kind: str = "image", **options: Any) -> Any:
    """Describe a sample's layer, which the ``controls`` of these names take unasked."""
    options |= {"rgb": True} if values.ndim == 3 else {}
    # `MEANT_FOR_KEY`, spelled out since its module would load Qt.
    options |= {"metadata": {"dip_for": controls}} if controls else {}
    return values, {"name": name} | options, kind


def camera() -> LayerData:
    """Return a gray photograph (Lav Varshney, CC0)."""
    return [layer(data.camera(), "camera")]


def astronaut() -> LayerData:
    """Return a color photograph (NASA, public domain)."""
    return [layer(data.astronaut(), "astronaut")]
