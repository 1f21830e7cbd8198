"""napari's writer for raw files."""

from pathlib import Path
from typing import Any


def write_layer(path: str, data: Any, meta: dict[str, Any]) -> list[str]:
    """Save one Image or Labels layer as a raw file, with a header that reopens it exactly."""
    from napari_dip.raw import write

    written = write(
        path if Path(path).suffix else f"{path}.raw",
        data[0] if meta.get("multiscale") else data,
        spacing=[abs(step) for step in meta["scale"]] if "scale" in meta else None,
        labels="contrast_limits" not in meta and "rgb" not in meta and "colormap" in meta,
        rgb=bool(meta.get("rgb")) if meta else None,
    )
    return [str(file) for file in written]
