"""PNG, TIFF and JPEG files, through Pillow and tifffile. No value is ever rounded silently."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.mapped import MAP_FROM_BYTES
from napari_dip._core.stack import Stack
from napari_dip.raw.access import as_path, opened

Dpi = tuple[float, float]  # across, down

TIFF_SUFFIXES = (".tif", ".tiff")
JPEG_SUFFIXES = (".jpg", ".jpeg")
SUFFIXES = (".png", *TIFF_SUFFIXES, *JPEG_SUFFIXES)

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def is_picture(path: FilePath) -> bool:
    """Say whether a file's suffix is that of a PNG, TIFF or JPEG."""
    return as_path(path).suffix.lower() in SUFFIXES


def read_picture(path: FilePath) -> np.ndarray:
    """Read a picture as it is meant to be seen: upright, and in its palette's colors."""
    return read_picture_and_color(path)[0]


def read_picture_and_color(path: FilePath) -> tuple[np.ndarray, bool]:
    """Read a picture, and say whether its last axis holds channels, which a shape cannot."""
    path = as_path(path)
    with opened(path) as (file, _):
        head = file.read(32)
    try:
        if head.startswith(_TIFF_STARTS):
            return _read_tiff(path)
        if head.startswith(b"\x89PNG") and head[24:25] == b"\x10" and head[25:26] != b"\0":
            raise InputError("it has 16 bits in several channels; save it as TIFF to keep them")
        return _read_with_pillow(path)
    except MemoryError:
        raise
    except Exception as error:  # a damaged file makes decoders raise anything
        cause = str(error).rstrip(".") or type(error).__name__
        advice = "" if ";" in cause else "; check that it is a whole PNG, TIFF or JPEG file"
        raise InputError(f"Cannot read {path.name}: {cause}{advice}.") from error


def read_dpi(path: Path, width: int) -> Dpi | None:
    """Return the resolution that a picture states. ``width`` is the picture's when upright."""
    from PIL import JpegImagePlugin, PngImagePlugin, TiffImagePlugin

    headers: dict[str, Any] = {".png": PngImagePlugin.PngImageFile}
    headers |= dict.fromkeys(TIFF_SUFFIXES, TiffImagePlugin.TiffImageFile)
    headers |= dict.fromkeys(JPEG_SUFFIXES, JpegImagePlugin.JpegImageFile)
    # Pillow opens fewer files than we read, and a resolution is no reason to fail.
    with suppress(Exception), headers[path.suffix.lower()](path) as picture:
        across, down = (round(float(dots), 2) for dots in picture.info["dpi"])  # PNG is metric
        if min(across, down) > 1 and max(across, down) < 65536:  # 1 stands for unknown
            return (across, down) if picture.width == width else (down, across)
    return None


def write_picture(
    path: FilePath, image: ArrayLike, *, rgb: bool | None = None, dpi: Dpi | None = None
) -> list[Path]:
    """Write a picture in the format of its suffix, whole or not at all, and return ``[path]``.

    TIFF holds any stack and dtype, and takes a lazy stack plane by plane. PNG and JPEG hold one
    picture; a bool is black and white there, and other dtypes pass if no value would change.
    """
    path = as_path(path)
    if not is_picture(path):
        raise InputError(
            f"Cannot save {path.name}: choose a name that ends in {', '.join(SUFFIXES)}."
        )
    stack = Stack(image, rgb, finite=False)
    with replacing(path) as draft:
        if path.suffix.lower() in TIFF_SUFFIXES:
            _write_tiff(draft, stack, dpi)
        else:
            from PIL import Image

            options: dict[str, Any] = (
                {"quality": 95} if path.suffix.lower() in JPEG_SUFFIXES else {"compress_level": 3}
            )
            options |= {"dpi": dpi} if dpi else {}
            Image.fromarray(_one_picture(stack, path)).save(draft, **options)
    return [path]


def _read_with_pillow(path: Path) -> tuple[np.ndarray, bool]:
    from PIL import Image, ImageOps, ImageSequence

    def pixels_of(frame: Image.Image) -> np.ndarray:
        frame = ImageOps.exif_transpose(frame)
        if frame.mode == "P":
            colors = np.array(frame.convert("RGBA"))
            if (colors[..., 3] < 255).any():
                return colors
            is_gray = (colors[..., :2] == colors[..., 1:3]).all()
            return np.ascontiguousarray(colors[..., 0] if is_gray else colors[..., :3])
        plain = {"1": "L", "CMYK": "RGB", "YCbCr": "RGB", "LAB": "RGB"}.get(frame.mode)
        return np.array(frame.convert(plain) if plain else frame)

    with Image.open(path, formats=("PNG", "JPEG", "TIFF", "BMP", "PPM")) as picture:
        # The further frames of a JPEG are previews or depth maps.
        count = getattr(picture, "n_frames", 1) if picture.format in ("PNG", "TIFF") else 1
        limits.check_memory((count, picture.height, picture.width, 4), np.uint8, "picture")
        if count == 1:
            array = pixels_of(picture)
            return array, array.ndim == 3
        array = np.stack([pixels_of(frame) for frame in ImageSequence.Iterator(picture)])
        return array, array.ndim == 4


def _read_tiff(path: Path) -> tuple[np.ndarray, bool]:
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        series = _only_series(tiff)
        page = series.keyframe
        is_plain = page.photometric in (1, 2) and page.tags.valueof("Orientation", 1) == 1
        has_codec = page.compression in tifffile.TIFF.DECOMPRESSORS
        if not (is_plain and has_codec and page.bitspersample in (1, 8, 16, 32, 64)):
            if page.bitspersample > 8 and (page.samplesperpixel > 1 or page.photometric != 1):
                raise InputError(
                    f"it has {page.bitspersample} bits a value in an encoding that would lose "
                    "some; save it as plain gray or RGB, uncompressed or with Deflate"
                )
            return _read_with_pillow(path)  # it knows LZW, JPEG, palettes and rotation
        if len(tiff.series) > 1:
            limits.check_memory((len(tiff.series), *series.shape), series.dtype, "picture")
            array = np.stack([one.asarray() for one in tiff.series])
        elif series.nbytes >= MAP_FROM_BYTES and series.dataoffset is not None:
            array = tifffile.memmap(path, mode="r")
        else:
            limits.check_memory(series.shape, series.dtype, "picture")
            array = series.asarray()
    if "S" not in series.axes or (page.photometric != 2 and page.samplesperpixel > 4):
        is_last = series.axes.endswith("S")  # bands, which are no colors, become a stack
        return (np.moveaxis(array, -1, -3) if is_last else array), False
    return np.moveaxis(array, series.axes.index("S") - len(series.axes), -1), True


def _only_series(tiff: Any) -> Any:
    """Return the first series; any others must be further planes like it."""
    first, *others = tiff.series
    if any((other.shape, other.dtype) != (first.shape, first.dtype) for other in others):
        raise InputError("it holds pictures of different sizes or types; save them one by one")
    return first


def _write_tiff(draft: Path, stack: Stack, dpi: Dpi | None) -> None:
    import tifffile

    as_bytes = stack.rgb and stack.dtype == bool  # hardly any program reads one-bit color
    planes = (stack.plane(index) for index in np.ndindex(stack.leading))
    if as_bytes:
        planes = (plane * np.uint8(255) for plane in planes)
    shape = stack.data.shape
    tifffile.imwrite(
        draft,
        planes if stack.leading else next(planes),
        shape=shape,
        dtype=np.uint8 if as_bytes else stack.dtype,
        photometric="rgb" if stack.colors == 3 else "minisblack",
        planarconfig="contig" if stack.rgb else None,
        extrasamples=["unassalpha"] if stack.has_alpha else None,
        resolution=dpi,
        bigtiff=math.prod(shape) * stack.dtype.itemsize > 2**32 - 2**26,
    )


def _one_picture(stack: Stack, path: Path) -> np.ndarray:
    """Return the pixels in a dtype that a PNG or a JPEG holds, or refuse."""

    def refusal(what: str) -> InputError:
        return InputError(f"{path.name} cannot hold {what}; save it as .tif or .raw.")

    if (count := math.prod(stack.leading)) > 1:
        raise refusal(f"a stack of {count} pictures")
    is_jpeg = path.suffix.lower() in JPEG_SUFFIXES
    if is_jpeg and stack.has_alpha:
        raise refusal("an alpha channel")
    plane = stack.single_plane("")
    if plane.dtype == bool:
        return plane * np.uint8(255)
    dtypes = [np.uint8] if is_jpeg or stack.rgb else [np.uint8, np.uint16]
    if plane.dtype in dtypes:
        return plane
    for dtype in dtypes:
        with np.errstate(invalid="ignore"):
            if np.array_equal(narrowed := plane.astype(dtype), plane):
                return narrowed
    kind = f"{plane.dtype.name}{' color' * stack.rgb}"
    raise refusal(f"these {kind} values, from {plane.min():g} to {plane.max():g}")
