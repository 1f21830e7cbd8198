"""``napari-dip convert``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from napari_dip._core.errors import InputError
from napari_dip.cli.layout_options import Fields, with_layout_flags

_OUTPUT_FIELDS = {"order", "byteorder"}


@with_layout_flags
def convert(
    source: Annotated[Path, typer.Argument(help="A raw file, its header, a PNG, TIFF or JPEG.")],
    target: Annotated[Path, typer.Argument(help="A name that ends in .raw, .png, .tif or .jpg.")],
    header: Annotated[bool, typer.Option(help="Write a .mhd header beside a raw target.")] = True,
    *,
    fields: Fields,
) -> None:
    """Convert between raw files and PNG or TIFF, keeping every value.

    Layout flags describe a raw source. From a picture, --order and --byteorder shape the target.
    """
    from napari_dip import raw
    from napari_dip.raw import headers, pictures
    from napari_dip.raw.signatures import RAW_SUFFIXES

    to_raw = target.suffix.lower() in RAW_SUFFIXES
    if not (to_raw or pictures.is_picture(target)):
        valid = ", ".join((*RAW_SUFFIXES, *pictures.SUFFIXES))
        raise InputError(f"Cannot convert to {target.name}; choose a name that ends in {valid}.")
    if pictures.is_picture(source):
        if unused := sorted(fields.keys() - (_OUTPUT_FIELDS if to_raw else set())):
            raise InputError(f"--{unused[0]} is for a raw source, not {source.name}; leave it out.")
        (image, rgb), options = pictures.read_picture_and_color(source), fields
    else:
        image, rgb, options = _read_raw(source, fields)
    if target.exists() and target.samefile(headers.data_path_of(source)):
        raise InputError(f"{target.name} is the source itself; choose another name.")
    if to_raw:
        written = raw.write(target, image, header=header, rgb=rgb, **options)
    else:
        dpi = pictures.read_dpi(source, image.shape[-1 - rgb])
        written = pictures.write_picture(target, image, rgb=rgb, dpi=dpi)
    typer.echo("Wrote " + " and ".join(map(typer.format_filename, written)))


def _read_raw(source: Path, fields: Fields) -> tuple[Any, bool, dict[str, Any]]:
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
