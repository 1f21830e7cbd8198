"""napari's writer for raw, PNG and TIFF files."""

from pathlib import Path
from typing import Any

import numpy as np

from napari_dip import raw
from napari_dip._core.files import replacing, saving
from napari_dip._core.picture import Picture
from napari_dip.files import fitting, metadata, write
from napari_dip.files.formats import format_of
from napari_dip.files.tiff_writing import write_tiff
from napari_dip.files.writing import raw_options
from napari_dip.raw.signatures import RAW_SUFFIXES
from napari_dip.viewer.files import shown
from napari_dip.viewer.files.layers import picture_of


def write_layer(path: str, data: Any, meta: dict[str, Any]) -> list[str]:
    """Save one Image or Labels layer at full size, with its metadata.

    A raw file gets a header that reopens it exactly. Values that a PNG cannot hold are saved as
    shown, and a notification says so.
    """
    target = Path(path if Path(path).suffix else f"{path}.raw")
    picture, format = picture_of(data, meta), format_of(target)
    if format == "raw" and not _is_for_pillow(target):
        written = raw.write(target, picture.pixels, rgb=picture.rgb, **raw_options(picture))
        return [str(file) for file in written]
    if format == "tiff" and picture.labels and picture.pixels.dtype.itemsize < 4:
        # As napari's own writer does, since its reader takes only these for labels.
        picture = picture.with_pixels(picture.pixels.astype(np.uint32), False)
    if _suits_napari(picture, format):
        _write_as_napari(target, np.asarray(picture.pixels), format)
    elif format == "tiff":
        with saving(target) as file:
            write_tiff(file, picture, compress=True)
    else:
        _write_photo(target, shown.with_mask_as_bits(picture), meta)
    return [str(target)]


def _is_for_pillow(path: Path) -> bool:
    """Say whether the user has typed another format's suffix, such as .tga, under our filter."""
    from PIL import Image

    suffix = path.suffix.lower()
    return suffix not in RAW_SUFFIXES and suffix in Image.registered_extensions()


def _suits_napari(picture: Picture, format: str) -> bool:
    """Say whether napari's own way loses nothing, in which case the file stays what it was."""
    stack = picture.stack
    note = metadata.note_of(picture.with_pixels(picture.pixels, picture.rgb, labels=False))
    if note or picture.dpi or picture.icc or picture.colormaps is not None or stack.lazy:
        return False
    if format == "tiff":
        # tifffile takes three or four planes, or columns, for colors.
        sides = {stack.plane_shape[1], stack.leading[-1]} if stack.leading else set()
        return stack.dtype != bool if stack.rgb else not sides & {3, 4}
    types = ("uint8",) if stack.rgb else ("bool", "uint8", "uint16")
    is_native = picture.pixels.dtype.isnative
    return is_native and stack.dtype.name in types and not (stack.leading or picture.labels)


def _write_as_napari(path: Path, pixels: np.ndarray, format: str) -> None:
    """Write the bytes that napari would. It notices a full disk only where it deflates."""
    import tifffile
    from napari.utils.io import imsave
    from PIL import Image

    if format == "png" or (format == "tiff" and pixels.dtype != bool):
        with replacing(path) as draft:
            imsave(str(draft), pixels)
    else:
        with saving(path) as file:
            if format == "tiff":
                tifffile.imwrite(file, pixels)
            else:
                Image.fromarray(pixels).save(file)


def _write_photo(path: Path, picture: Picture, meta: dict[str, Any]) -> None:
    try:
        write(path, picture, compact=picture.pixels.dtype == bool)
    except fitting.DoesNotFitError as error:
        if not error.fits_as_shown or picture.labels:
            raise
        from napari.utils.notifications import show_warning

        write(path, shown.as_shown(picture, meta))
        show_warning(
            f"{path.name} is saved as shown, in 8 bits; a .tif would keep the exact values."
        )
