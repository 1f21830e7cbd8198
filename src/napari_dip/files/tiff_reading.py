"""TIFF files, with ImageJ's and OME's metadata."""

import logging
import math
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from napari_dip._core import limits
from napari_dip._core.bands import bands
from napari_dip._core.errors import InputError
from napari_dip._core.mapped import MAP_FROM_BYTES, lazy_if_mapped
from napari_dip._core.picture import Picture
from napari_dip.files import color, metadata
from napari_dip.files.formats import check_size
from napari_dip.files.photo_reading import read_photo

STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

# Values of the tags PhotometricInterpretation, ExtraSamples and Compression.
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 1, 2, 3, 5, 6
_COLORS = {_WHITE_IS_ZERO: 1, _BLACK_IS_ZERO: 1, _RGB: 3, _PALETTE: 1, _CMYK: 4, _YCBCR: 3}
_COLORS |= {4: 1, 32803: 1, 34892: 1}  # a mask, a color filter array, and linear raw
_PREMULTIPLIED, _ALPHA = 1, 2
_FAX, _JPEG = (2, 3, 4), (7, 33003, 33005, 34712, 34892)

_THUMBNAIL_SIDE = 512
_SECONDS = {"ns": 1e-9, "µs": 1e-6, "us": 1e-6, "ms": 1e-3, "msec": 1e-3, "min": 60, "h": 3600}
_DAMAGE = re.compile("invalid page offset|corrupted file|are zeroed|corrupted tag list of page")


def read_tiff(path: Path, file: BinaryIO) -> Picture:
    """Read the main picture or stack of an open file; a large plain one is memory-mapped."""
    import tifffile

    file.seek(0)
    with _refusing_damage(), tifffile.TiffFile(file) as tiff:
        parts = _main_parts(tiff)
        page = parts[0].keyframe
        if not _is_for_tifffile(page):
            return read_photo(file)
        if len(parts) > 1:
            limits.check_memory((len(parts), *parts[0].shape), parts[0].dtype, "picture")
        pictures = (_read_part(tiff, part, path, alone=len(parts) == 1) for part in parts)
        first = next(pictures)
        if len(parts) == 1:
            return first
        stack = np.empty((len(parts), *first.pixels.shape), first.pixels.dtype)
        stack[0] = first.pixels
        for index, picture in enumerate(pictures, 1):
            if picture.pixels.shape != first.pixels.shape:
                raise _mixed()
            stack[index] = picture.pixels
        return first.with_pixels(stack, first.rgb)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Raise for the missing pages that tifffile would only log, and leave out or fill."""
    thread, damage = threading.get_ident(), []

    def watch(record: logging.LogRecord) -> bool:
        if record.thread == thread and _DAMAGE.search(record.getMessage()):
            damage.append(record)
            return False
        return True

    logger = logging.getLogger("tifffile")
    logger.addFilter(watch)
    try:
        yield
    finally:
        logger.removeFilter(watch)
    if damage:
        raise ValueError("some of its pages are missing")


def _main_parts(tiff: Any) -> list[Any]:
    """List the series, or single pages, that are neither thumbnails nor masks."""
    if not tiff.series:
        raise ValueError("it holds no picture")
    series = [one for one in tiff.series if not one.keyframe.subfiletype & 0b101] or tiff.series

    def side(one: Any) -> int:
        return max(one.keyframe.imagelength, one.keyframe.imagewidth)

    largest = max(map(side, series))
    # Not every program marks its thumbnail as one.
    series = [s for s in series if len(s) > 1 or side(s) > min(largest // 2, _THUMBNAIL_SIDE)]
    first = series[0]
    if any((one.shape, one.dtype) != (first.shape, first.dtype) for one in series):
        raise _mixed()
    if len(series) == 1 and first.kind in ("generic", "uniform") and len(first) > 1:
        tags = first.keyframe.tags
        if first.kind == "generic" or "ColorMap" in tags or "Orientation" in tags:
            pages = [page.aspage() for page in first]
            looks = {(_orientation(page), np.ravel(_palette(page)).tobytes()) for page in pages}
            return pages if len(looks) > 1 else series
    return series


def _mixed() -> InputError:
    return InputError("it holds pictures of different sizes or types; save them one by one")


def _is_for_tifffile(page: Any) -> bool:
    """Say no for the colors that only Pillow's libtiff converts, such as Lab."""
    return page.photometric in _COLORS and (page.photometric != _YCBCR or page.compression in _JPEG)


def _read_part(tiff: Any, part: Any, path: Path, *, alone: bool) -> Picture:
    page = part.keyframe
    pixels, axes = _stored(tiff, part, path, alone)
    is_lut = tiff.is_imagej and page.photometric == _PALETTE
    pixels, rgb, value_range = _interpreted(pixels, page, is_lut)
    if not rgb and pixels.ndim > len(axes):
        axes = f"{axes[:-2]}{'Q' if 'C' in axes else 'C'}YX"
    colors = 3 if rgb and pixels.shape[-1] > 2 else 1
    icc = color.fitting_profile(page.tags.valueof("InterColorProfile"), colors)
    picture = Picture(pixels, rgb, axes, value_range=value_range, icc=icc)
    # A resolution or a unit that makes no sense is no reason to refuse the pixels.
    with suppress(ArithmeticError, LookupError, TypeError, ValueError, SyntaxError):
        if dpi := _dpi(page):
            picture = replace(picture, dpi=dpi)
        if tiff.is_imagej:
            picture = _with_imagej(picture, page, tiff.imagej_metadata)
        elif tiff.is_ome:
            picture = _with_ome(picture, tiff.ome_metadata)
    if note := re.search(rf'{metadata.NOTE_KEY}(?:=|": )({{.*)', page.description):
        picture = metadata.with_note(picture, note[1])
    return metadata.upright(picture, _orientation(page))


def _stored(tiff: Any, part: Any, path: Path, may_map: bool) -> tuple[np.ndarray, str]:
    """Return the values as ``(..., H, W, samples)``, and the axes without the last."""
    page, axes = part.keyframe, part.axes
    last = part[len(part) - 1] if hasattr(part, "levels") else part
    for one in filter(None, (page, last)):
        ends = map(sum, zip(one.dataoffsets, one.databytecounts, strict=False))
        if max(ends, default=0) > one.parent.filehandle.size and not _is_all_there(one):
            raise ValueError("it ends before its last pixel")
    if may_map and part.nbytes >= MAP_FROM_BYTES and (offset := part.dataoffset) is not None:
        dtype = part.dtype.newbyteorder(tiff.byteorder)
        pixels: np.ndarray = np.memmap(path, dtype, "r", offset, part.shape)
    else:
        planes = part.size // max(page.imagelength * page.imagewidth, 1)
        check_size(page.imagelength, page.imagewidth, [planes], part.dtype)
        pixels = part.asarray()
    if pixels.shape != part.shape:
        raise ValueError("some of its pages are missing")
    if axes.count("Y") != 1 or axes.count("X") != 1 or (page.samplesperpixel > 1) != ("S" in axes):
        # tifffile lets a writer give any letters, and any shape with the right number of values.
        is_last = page.samplesperpixel > 1 and pixels.shape[-1] == page.samplesperpixel
        tail = "YXS" if is_last else "SYX" if page.samplesperpixel > 1 else "YX"
        axes = tail.rjust(pixels.ndim, "Q")
    while axes[-1] not in "YXS" and pixels.shape[-1] == 1:
        pixels, axes = pixels[..., 0], axes[:-1]
    if "S" not in axes:
        pixels, axes = pixels[..., None], f"{axes}S"
    if not axes.endswith("YXS"):
        pixels = np.moveaxis(pixels, [axes.index(axis) for axis in "YXS"], [-3, -2, -1])
    return pixels, re.sub("[YXS]", "", axes).replace("I", "Q") + "YX"


def _is_all_there(page: Any) -> bool:
    """Say whether plain pixels fit in the file, although their byte counts are too large."""
    return (
        page.compression == 1 and page.dataoffsets[0] + page.nbytes <= page.parent.filehandle.size
    )


def _interpreted(samples: np.ndarray, page: Any, is_lut: bool) -> tuple[np.ndarray, bool, Any]:
    """Turn samples into gray, colors or a stack of bands. Returns ``rgb`` and the range too."""
    kind, count = page.photometric, min(_COLORS[page.photometric], samples.shape[-1])
    if "PhotometricInterpretation" not in page.tags and samples.dtype != bool:
        kind, count = (_RGB, 3) if samples.shape[-1] == 3 else (_BLACK_IS_ZERO, 1)
    extras = tuple(page.extrasamples)
    if kind == _RGB and not extras:  # libtiff, too, takes a fourth sample without the tag as alpha
        extras = (_ALPHA,)
    has_alpha = samples.shape[-1] == count + 1 and extras[-1:] in ((_ALPHA,), (_PREMULTIPLIED,))
    white, value_range = _white(samples.dtype, page), None
    is_plain = kind not in (_WHITE_IS_ZERO, _PALETTE, _CMYK) and _PREMULTIPLIED not in extras
    if not is_plain and not is_lut and not samples.flags.writeable:
        samples = lazy_if_mapped(samples, 0).astype(samples.dtype.newbyteorder("="), copy=False)

    if kind == _PALETTE and not is_lut and page.colormap is not None:
        colors = color.through_palette(samples[..., 0], _palette(page))
        colors = colors.reshape(*samples.shape[:-1], -1)
        samples = np.concatenate([colors, samples[..., 1:]], -1) if has_alpha else colors
        return (samples, True, None) if samples.shape[-1] > 1 else (samples[..., 0], False, None)
    if samples.dtype == bool and (kind != _BLACK_IS_ZERO or page.compression in _FAX):
        samples = samples.view(np.uint8)  # a scanned page, where others' bits are a mask
    if samples.dtype == np.uint8 and white == 1:
        white = 255
        np.negative(samples, samples)  # 1 wraps around, several times as fast as a product
    elif samples.dtype == np.uint8 and white < 255:
        samples *= np.uint8(255 // white)
        white *= 255 // white
    if samples.dtype.kind == "u" and white < np.iinfo(samples.dtype).max:
        value_range = (0, white)
    # Floats beyond 0–1 have no black to turn around, and are measurements.
    is_measured = kind == _WHITE_IS_ZERO and samples.dtype.kind == "f" and np.abs(samples).max() > 1
    if kind == _WHITE_IS_ZERO and not is_measured:
        np.subtract(white if samples.dtype.kind != "i" else -1, samples[..., 0], samples[..., 0])
    if has_alpha and extras[-1] == _PREMULTIPLIED:
        _divide_by_alpha(samples, white)
    if kind == _CMYK and count == 4 and samples.dtype.kind == "u":
        colors = color.cmyk_to_rgb(samples[..., :4], page.tags.valueof("InterColorProfile"))
        return np.concatenate([colors, samples[..., 4:]], -1) if has_alpha else colors, True, None
    if samples.shape[-1] == 1:
        return samples[..., 0], False, value_range
    if count in (1, 3) and samples.shape[-1] == count + has_alpha:
        return samples, True, value_range
    return np.moveaxis(samples, -1, -3), False, value_range


def _white(dtype: np.dtype, page: Any) -> int:
    if dtype.kind == "f":
        return 1
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8 * dtype.itemsize
    return 2 ** (bits - (dtype.kind == "i")) - 1


def _divide_by_alpha(samples: np.ndarray, white: int) -> None:
    for rows in bands(samples.shape[:-1]):
        band = samples[rows]
        colors = band[..., :-1] * (white / np.where(band[..., -1:] > 0, band[..., -1:], white))
        band[..., :-1] = colors if band.dtype.kind == "f" else np.rint(colors).clip(0, white)


def _orientation(page: Any) -> object:
    return page.tags.valueof("Orientation", 1)


def _palette(page: Any) -> np.ndarray:
    table = np.zeros((3, 0), np.uint16) if page.colormap is None else page.colormap
    # Some programs put 8-bit colors into the 16-bit fields.
    return (table.T >> (8 if table.max(initial=0) > 255 else 0)).astype(np.uint8)


def _dpi(page: Any) -> Any:
    per_inch = {2: 1, 3: 2.54, 4: 25.4, 5: 25400}.get(page.resolutionunit)
    return metadata.as_dpi([dots * per_inch for dots in page.resolution]) if per_inch else None


def _with_imagej(picture: Picture, page: Any, said: dict[str, Any]) -> Picture:
    if isinstance(labels := said.get("Labels"), list):
        picture = metadata.with_channels(picture, _imagej_channels(picture, labels))
    if (tables := said.get("LUTs")) is not None:
        picture = replace(picture, colormaps=np.reshape(tables, (-1, 3, 256)).swapaxes(1, 2))
    elif page.photometric == _PALETTE:
        picture = replace(picture, colormaps=_palette(page)[None])
    unit = metadata.as_unit(said.get("unit"))
    if unit == "inch" and picture.axes == "YX":  # how ImageJ saves a scan's resolution
        return replace(picture, dpi=metadata.as_dpi(page.resolution))
    if not (unit or "spacing" in said or "finterval" in said):
        return picture
    across, down = page.resolution if unit or not picture.dpi else (1, 1)
    steps = {
        "X": 1 / across,
        "Y": _converted(1 / down, said.get("yunit", unit), unit),
        "Z": _converted(said.get("spacing", 0), said.get("zunit", unit), unit),
        "T": said.get("finterval", 0) * _SECONDS.get(said.get("tunit", "s"), 1),
    }
    picture = _with_steps(picture, steps, unit)
    # ImageJ says which pixel lies at 0.
    origin = [-said.get(f"{a.lower()}origin", 0) * (steps.get(a) or 1) for a in picture.axes]
    return replace(picture, origin=tuple(origin) if any(origin) else None)


def _imagej_channels(picture: Picture, labels: list[str]) -> list[str]:
    """Return the planes' labels if they tell the channels apart, and say nothing else."""
    titles = [label.partition("\n")[0] for label in labels]  # more lines hold the source's header
    names = list(dict.fromkeys(titles))
    planes = math.prod(picture.stack.leading)
    is_regular = bool(names) and titles == names * (planes // len(names))
    # Bio-Formats numbers planes as "c:1/3 - file", and Micro-Manager describes them in JSON.
    return names if is_regular and not re.match(r'c:\d|{"', names[0]) else []


def _with_ome(picture: Picture, xml: str) -> Picture:
    element = ElementTree.fromstring(xml).find(".//{*}Pixels")
    if element is None:
        return picture
    names = [channel.get("Name", "") for channel in element.findall("{*}Channel")]
    picture, said = metadata.with_channels(picture, names), element.attrib
    unit = said.get("PhysicalSizeXUnit", "µm") if "PhysicalSizeX" in said else None
    steps = {
        axis: _converted(float(size), said.get(f"PhysicalSize{axis}Unit", "µm"), unit)
        for axis in "XYZ"
        if (size := said.get(f"PhysicalSize{axis}"))
    }
    if interval := said.get("TimeIncrement"):
        steps["T"] = float(interval) * _SECONDS.get(said.get("TimeIncrementUnit", "s"), 1)
    return _with_steps(picture, steps, metadata.as_unit(unit)) if steps else picture


def _with_steps(picture: Picture, steps: dict[str, float], unit: str | None) -> Picture:
    # A resolution is a fraction, which gives 0.65 back as 0.6499999999999999.
    stated = {a: float(f"{abs(n):.12g}") for a, n in steps.items() if 0 < abs(n) < math.inf}
    return replace(
        picture,
        spacing=tuple(stated.get(axis, 1) for axis in picture.axes),
        unknown_steps="".join(axis for axis in picture.axes if axis not in stated),
        unit=unit,
        dpi=None if unit else picture.dpi,
    )


def _converted(length: float, unit: str | None, wanted: str | None) -> float:
    have, want = (metadata.METERS.get(metadata.as_unit(name) or "") for name in (unit, wanted))
    return length * have / want if have and want else length
