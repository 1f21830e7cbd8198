"""The flags that override a guessed layout. None stands for a flag that was not given."""

from typing import Annotated, Any

import typer


def _option(text: str, metavar: str = "N") -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Layout of raw files")


Width = Annotated[int | None, _option("Pixels in a row.")]
Height = Annotated[int | None, _option("Rows in a frame.")]
Channels = Annotated[int | None, _option("1 for gray, 3 for RGB, 4 for RGBA.")]
Depth = Annotated[int | None, _option("Frames in the file.")]
Dtype = Annotated[str | None, _option("uint8, uint16, int16, float32, ...", "TYPE")]
Order = Annotated[str | None, _option("interleaved, planar or lines.", "WORD")]
ByteOrder = Annotated[str | None, _option("little or big.", "WORD")]
Offset = Annotated[int | None, _option("Bytes before the first frame.")]
Gap = Annotated[int | None, _option("Bytes between frames.")]
Trailer = Annotated[int | None, _option("Bytes to ignore after the last frame.")]

_NAMES = "width height channels depth dtype order byteorder offset gap trailer".split()  # noqa: SIM905


def layout_fields(arguments: dict[str, Any]) -> dict[str, Any]:
    """Pick the layout flags that were given from a command's ``locals()``."""
    return {name: arguments[name] for name in _NAMES if arguments.get(name) is not None}
