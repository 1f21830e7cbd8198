"""``napari-dip convert``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from napari_dip.cli import layout_options as flags

_RAW_SUFFIXES = (".raw", ".rgb", ".gray", ".bin")
_OUTPUT_FIELDS = {"order", "byteorder"}


def convert(
    source: Annotated[Path, typer.Argument(help="A raw file, its header, a PNG, TIFF or JPEG.")],
    target: Annotated[Path, typer.Argument(help="A name that ends in .raw, .png, .tif or .jpg.")],
    header: Annotated[bool, typer.Option(help="Write a .mhd header beside a raw target.")] = True,
    width: flags.Width = None,
    height: flags.Height = None,
    channels: flags.Channels = None,
    depth: flags.Depth = None,
    dtype: flags.Dtype = None,
    order: flags.Order = None,
    byteorder: flags.ByteOrder = None,
    offset: flags.Offset = None,
    gap: flags.Gap = None,
    trailer: flags.Trailer = None,
) -> None:
    """Convert between raw files and PNG or TIFF, keeping every value.

    Layout flags describe a raw source. From a picture, --order and --byteorder shape the target.
    """
    fields = flags.layout_fields(locals())
    from napari_dip import raw
    from napari_dip.raw import headers, pictures

    to_raw = target.suffix.lower() in _RAW_SUFFIXES
    if not (to_raw or pictures.is_picture(target)):
        valid = ", ".join((*_RAW_SUFFIXES, *pictures.SUFFIXES))
        raise ValueError(f"Cannot convert to {target.name}; choose a name that ends in {valid}.")
    if pictures.is_picture(source):
        if unused := sorted(fields.keys() - (_OUTPUT_FIELDS if to_raw else set())):
            raise ValueError(f"--{unused[0]} is for a raw source, not {source.name}; leave it out.")
        (image, rgb), options = pictures.read_picture_and_color(source), fields
    else:
        image, rgb, options = _read_raw(source, fields)
    if target.exists() and target.samefile(headers.data_path_of(source)):
        raise ValueError(f"{target.name} is the source itself; choose another name.")
    if to_raw:
        written = raw.write(target, image, header=header, rgb=rgb, **options)
    else:
        written = pictures.write_picture(target, image, rgb=rgb)
    typer.echo("Wrote " + " and ".join(map(typer.format_filename, written)))


def _read_raw(source: Path, fields: dict[str, Any]) -> tuple[Any, bool, dict[str, Any]]:
    """Return the pixels, whether their last axis is color, and what a new header should keep."""
    from napari_dip.raw import pixels
    from napari_dip.raw.guessing import identify
    from napari_dip.raw.overrides import overridden_layout

    found = identify(source, overridden_layout(source, **fields))
    image = pixels.load(found.data_path, found.layout)
    if found.layout.channels > 4:
        return pixels.as_planes(image, found.layout), False, {}
    return (
        image,
        found.layout.channels > 1,
        {"spacing": found.spacing or None, "labels": found.labels},
    )
