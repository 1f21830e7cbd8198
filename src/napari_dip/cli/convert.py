"""``napari-dip convert``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from napari_dip._core.errors import InputError
from napari_dip.cli.layout_options import Fields, with_layout_flags
from napari_dip.cli.saving_options import Compact, Dpi, Scaling, parse_range

_OUTPUT_FIELDS = {"order", "byteorder", "pixel_format", "stride"}


@with_layout_flags
def convert(
    source: Annotated[Path, typer.Argument(help="A picture, a raw file or its header.")],
    target: Annotated[Path, typer.Argument(help="A name that ends in .raw, .png, .tif or .jpg.")],
    header: Annotated[bool, typer.Option(help="Write a .mhd header beside a raw target.")] = True,
    scaling: Scaling = None,
    compact: Compact = False,
    dpi: Dpi = None,
    *,
    fields: Fields,
) -> None:
    """Convert between raw files and pictures, keeping every value.

    Layout flags describe a raw source. From a picture, --order, --byteorder, --pixel-format and
    --stride shape a raw target.
    """
    from napari_dip import files, raw
    from napari_dip.files import writing
    from napari_dip.files.formats import format_of
    from napari_dip.raw import headers

    value_range, from_picture = parse_range(scaling), files.is_picture(source)
    to_raw = not files.is_picture(target)
    if not (to_raw and from_picture and "pixel_format" in fields):  # a device's file has any name
        writing.check_name(target)
    if from_picture and (unused := sorted(fields.keys() - (_OUTPUT_FIELDS if to_raw else set()))):
        flag = unused[0].replace("_", "-")
        raise InputError(f"--{flag} is for a raw source, not {source.name}; leave it out.")
    picture = files.read_picture(source, fields)
    if target.exists() and any(map(target.samefile, (source, headers.data_path_of(source)))):
        raise InputError(f"{target.name} is the source itself; choose another name.")
    picture = replace(picture, dpi=picture.dpi if dpi is None else (dpi, dpi))
    if format_of(target) != "pnm":  # the others would scale 10 or 12 bits to their own white
        picture = replace(picture, value_range=None)
    if to_raw:
        picture = writing.scaled(picture, value_range)
        options = writing.raw_options(picture) | (fields if from_picture else {})
        written = raw.write(target, picture.pixels, header=header, rgb=picture.rgb, **options)
    else:
        written = files.write(target, picture, value_range=value_range, compact=compact)
    typer.echo("Wrote " + " and ".join(map(typer.format_filename, written)))
