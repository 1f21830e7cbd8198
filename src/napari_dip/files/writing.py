"""Saving a picture in the format of its suffix."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, Literal

import numpy as np

from napari_dip import raw
from napari_dip._core.errors import InputError, InputWarning
from napari_dip._core.files import FilePath, saving
from napari_dip._core.picture import Picture
from napari_dip._core.tones import Limits, as_limits
from napari_dip.files import compact as compacting
from napari_dip.files import fitting, photo_writing
from napari_dip.files.formats import PLAIN_SUFFIXES, SUFFIXES, WRITABLE, format_of
from napari_dip.files.tiff_writing import write_tiff
from napari_dip.raw.access import as_path

Scaling = Limits | Literal["auto"] | None

WRITABLE_SUFFIXES = (*PLAIN_SUFFIXES, ".mhd", *(s for name in WRITABLE for s in SUFFIXES[name]))


def write(
    path: FilePath,
    image: Any,
    *,
    value_range: Scaling = None,
    rgb: bool | None = None,
    compact: bool = False,
) -> list[Path]:
    """Save a picture or a stack, whole or not at all, with the metadata that the format holds.

    TIFF, raw and .npy files keep every value. The others take whole numbers as they are, and the
    floats of a `Picture` from its black to its white. Any other values are refused.

    Parameters
    ----------
    path
        A name that ends in .png, .tif, .jpg, .bmp, .pgm, .ppm, .pbm, .npy or .raw.
    image
        An array or a `Picture`.
    value_range
        Save it as shown, in 8 bits: ``(black, white)`` become 0 and 255, or with ``"auto"`` the
        least and the most.
    rgb
        Whether an array's last axis holds color. By default a last axis of 2, 3 or 4 does.
    compact
        Use the fewest bits that keep every value: 1-bit PNG or Group 4 TIFF for black and white,
        indexed PNG for up to 256 colors, 16 bits for labels, and Deflate for other TIFFs.

    Returns
    -------
    list of Path
        The file, then a raw file's header.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     data, header = write(f"{folder}/slope.raw", [[-2.0, 0.0, 3.0]], value_range="auto")
    ...     list(data.read_bytes())
    [0, 102, 255]
    """
    path = as_path(path)
    check_name(path)
    picture = image if isinstance(image, Picture) else Picture(image, rgb)  # type: ignore[arg-type]
    fitting.check_shape(picture, path)
    picture, format = scaled(picture, value_range), format_of(path)
    if format == "raw":
        return raw.write(path, picture.pixels, rgb=picture.rgb, **raw_options(picture))
    is_pbm = path.suffix.lower() == ".pbm"
    if (compact or is_pbm) and compacting.write_compactly(path, picture):
        return [path]
    if is_pbm:
        raise InputError(f"{path.name} holds only black and white; save it as .pgm or .png.")
    if compact and format == "tiff":
        picture = compacting.with_narrow_labels(picture)
    picture, clipped = fitting.fitted(picture, path)
    with saving(path) as file:
        if format == "tiff":
            write_tiff(file, picture, compress=compact)
        elif format == "png":
            photo_writing.write_png(file, picture)
        elif format == "pnm":
            photo_writing.write_netpbm(file, picture, in_color=path.suffix.lower() == ".ppm")
        elif format == "npy":
            _write_npy(file, picture)
        else:
            photo_writing.write_with_pillow(file, picture, format)
    if clipped:
        white = np.iinfo(picture.pixels.dtype).max
        text = f"{clipped:,} values were clipped to 0–{white}; TIFF or raw would keep them."
        warnings.warn(text, InputWarning, stacklevel=2)
    return [path]


def check_name(path: Path) -> None:
    """Refuse a suffix that we do not write."""
    if path.suffix.lower() not in WRITABLE_SUFFIXES:
        raise InputError(
            f"Cannot save {path.name}: choose a name that ends in .raw, .png, .tif, .jpg, .bmp, "
            ".pgm, .ppm, .pbm or .npy."
        )


def scaled(picture: Picture, value_range: Scaling) -> Picture:
    """Apply the ``value_range`` of `write`."""
    if value_range is None:
        return picture
    is_auto = isinstance(value_range, str) and value_range == "auto"
    limits = picture.span() if is_auto else as_limits(value_range)
    return fitting.as_shown(replace(picture, value_range=None), limits)


def raw_options(picture: Picture) -> dict[str, Any]:
    """Return what `dip.raw.write` takes of a picture's metadata."""
    names = ("spacing", "origin", "direction", "unit", "labels", "channels", "unknown_steps")
    options = {name: getattr(picture, name) for name in names}
    return options | {"axes": picture.axes if picture.axes.strip("QYX") else None}


def _write_npy(file: BinaryIO, picture: Picture) -> None:
    """Write a plane at a time, so that a lazy stack is never whole in memory."""
    stack = picture.stack
    header = {"descr": stack.dtype.str, "fortran_order": False, "shape": stack.data.shape}
    np.lib.format.write_array_header_1_0(file, header)
    file.writelines(stack.plane(index).data for index in np.ndindex(stack.leading))
