"""The flags that override a guessed layout."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Fields = dict[str, Any]  # the flags that were given, by their field of a `Layout`

_FLAGS = {
    "width": (int, "N", "Pixels in a row."),
    "height": (int, "N", "Rows in a frame."),
    "channels": (int, "N", "1 for gray, 3 for RGB, 4 for RGBA."),
    "depth": (int, "N", "Frames in the file."),
    "dtype": (str, "TYPE", "uint8, uint16, int16, float32, ..."),
    "order": (str, "WORD", "interleaved, planar or lines."),
    "byteorder": (str, "WORD", "little or big."),
    "offset": (int, "N", "Bytes before the first frame."),
    "gap": (int, "N", "Bytes between frames."),
    "trailer": (int, "N", "Bytes to ignore after the last frame."),
    "pixel_format": (str, "NAME", "nv12, yuv420p, yuyv422, rgb565be, bgr0, mipi10, monob, ..."),
    "stride": (int, "N", "Bytes from row to row, if rows are padded."),
    "matrix": (str, "WORD", "For YUV: bt601, bt709, or none for the planes as stored."),
    "full_range": (bool, None, "For YUV: Y spans 0-255, not 16-235."),
    "bayer": (str, "WORD", "A mosaic's pattern: rggb, bggr, grbg or gbrg."),
}


def with_layout_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the layout flags in place of its parameter ``fields``, which gets them."""

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        given = {name: value for name in _FLAGS if (value := arguments.pop(name)) is not None}
        command(**arguments, fields=given)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "fields"]
    parameters = own + [_flag(name, *details) for name, details in _FLAGS.items()]
    gathering.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering


def _flag(name: str, kind: type, metavar: str | None, text: str) -> inspect.Parameter:
    flag = f"--{name.replace('_', '-')}"
    option = typer.Option(flag, help=text, metavar=metavar, rich_help_panel="Layout of raw files")
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
