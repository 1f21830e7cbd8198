"""Giving each mask a color of its own. napari's one label is a brown that hardly shows."""

from typing import Any

from napari_dip.viewer.dock.sources import MADE_KEY, VIEW_ONLY_KEY

_COLORS = ("#ff3d7f", "#00d5ff", "#ffe600", "#00e676", "#ff8c00", "#b478ff", "#2979ff", "#c6ff00")
_COLORMAPS = [{0: "transparent", None: color} for color in _COLORS]


def mask_colormap(index: int) -> dict[int | None, str]:
    """Return one of the colormaps, and always the same object."""
    return _COLORMAPS[index % len(_COLORMAPS)]


def with_mask_color(viewer: Any, layer_type: str, options: dict[str, Any]) -> dict[str, Any]:
    """Add the color that the fewest layers have, if these options are a mask's that has none."""
    made = options["metadata"][MADE_KEY]
    if layer_type != "labels" or not made["mask"] or "colormap" in options:
        return options
    used = [
        layer.metadata.get(MADE_KEY, {}).get("color")
        for layer in viewer.layers
        if not layer.metadata.get(VIEW_ONLY_KEY)
    ]
    made.setdefault("color", min(range(len(_COLORS)), key=used.count))
    return {"colormap": mask_colormap(made["color"]), "opacity": 0.85} | options
