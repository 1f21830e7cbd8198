"""Files with one bit, or one palette index, for each pixel. Topics share these with `files`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, saving

_BILEVEL = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP", ".pbm": "PPM"}
_INDEXED = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP", ".gif": "GIF"}


def write_bilevel(
    path: FilePath,
    is_white: np.ndarray,
    *,
    dpi: tuple[float, float] | None = None,
    **options: Any,
) -> None:
    """Save a bool picture, whole or not at all. A TIFF is Group 4, and takes a stack as pages.

    ``options`` are Pillow's.
    """
    from PIL import Image

    kind = _format(path, _BILEVEL, "1-bit")
    size = is_white.shape[:-3:-1]
    # Packed bits are an eighth of the bytes that `Image.fromarray` would copy on the way.
    first, *others = (
        Image.frombytes("1", size, np.packbits(is_white[index], axis=-1).tobytes())
        for index in np.ndindex(is_white.shape[:-2])
    )
    if kind == "TIFF":
        options |= {"compression": "group4", "save_all": bool(others), "append_images": others}
    elif others:
        raise InputError(f"{Path(path).name} cannot hold a stack; save it as .tif.")
    _save(first, path, kind, dpi, options)


def write_indexed(
    path: FilePath,
    indices: np.ndarray,
    palette: np.ndarray,
    *,
    dpi: tuple[float, float] | None = None,
    bits: int | None = None,
    **options: Any,
) -> None:
    """Save indices into up to 256 RGB colors, whole or not at all, and keep the colors' order.

    A PNG has ``bits`` a pixel, by default the fewest that serve. ``options`` are Pillow's.
    """
    from PIL import Image

    kind = _format(path, _INDEXED, "palette")
    image = Image.fromarray(np.ascontiguousarray(indices, np.uint8))
    image.putpalette(np.asarray(palette, np.uint8).tobytes())
    _save(image, path, kind, dpi, options | {"optimize": False} | ({"bits": bits} if bits else {}))


def _format(path: FilePath, formats: Mapping[str, str], what: str) -> str:
    if kind := formats.get(Path(path).suffix.lower()):
        return kind
    raise InputError(
        f"Cannot save {Path(path).name} as a {what} file; choose a name that ends in "
        f"{', '.join(formats)}."
    )


def _save(
    image: Any, path: FilePath, kind: str, dpi: tuple[float, float] | None, options: dict[str, Any]
) -> None:
    with saving(path) as file:
        image.save(file, kind, **options | ({"dpi": dpi} if dpi else {}))
