"""File names in a run: which are inputs, which belong together, and what each becomes."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Literal

from napari_dip._core.parameters import Parameter
from napari_dip.files import pictures
from napari_dip.raw import headers
from napari_dip.raw.signatures import RAW_SUFFIXES

Format = Literal["raw", "png", "tiff", "jpeg"]

_SUFFIXES = {"raw": ".raw", "png": ".png", "tiff": ".tif", "jpeg": ".jpg"}
_ALIASES = {"tif": "tiff", "jpg": "jpeg"}
_IN_FOLDERS = (*RAW_SUFFIXES, *headers.SUFFIXES, *pictures.SUFFIXES)


def as_format(name: str) -> Format:
    """Check a format's name, which may also be spelled as its suffix."""
    plain = str(name).lower().lstrip(".")
    return Parameter("format", Format).check(_ALIASES.get(plain, plain))


def is_image_name(name: str) -> bool:
    """Say whether a file in a folder of inputs counts as one."""
    return name.lower().endswith(_IN_FOLDERS) and not name.startswith(".")


def data_file(path: Path) -> Path:
    """Return the file with an input's pixels. A broken header stands for itself."""
    with suppress(ValueError, OSError):
        return headers.data_path_of(path)
    return path


def files_of(path: Path) -> list[Path]:
    """List the files that reading an input touches."""
    if headers.is_header(path):
        return [path, data_file(path)]
    return [path] if pictures.is_picture(path) else [path, *islice(headers.headers_beside(path), 1)]


def output_name(source: Path, format: Format | None) -> str:
    """Name an input's result: as the input, but with PNG for JPEG, unless a format is given."""
    source = data_file(source)
    if format is None and source.suffix.lower() in pictures.JPEG_SUFFIXES:
        format = "png"
    if format is None and source.suffix.lower() == ".npy":
        format = "tiff"
    return source.name if format is None else source.stem + _SUFFIXES[format]


def names_written(output: str) -> list[str]:
    """List the names that an output takes: a raw file's header too, which is its alone."""
    if pictures.is_picture(output):
        return [output]
    return [output, f"{output[:-4] if output.lower().endswith('.raw') else output}.mhd"]
