"""The flags that say how a picture is saved."""

from typing import Annotated, Any

import typer

from napari_dip._core.errors import InputError

Scaling = Annotated[
    str | None,
    typer.Option(
        "--range",
        metavar="auto|BLACK,WHITE",
        help="Save 8 bits, with these values as 0 and 255. auto takes the least and the most.",
    ),
]
Compact = Annotated[
    bool,
    typer.Option(
        "--compact",
        help="Save black and white in 1 bit, few colors as indexed PNG, and labels in 16 bits.",
    ),
]
Dpi = Annotated[float | None, typer.Option(help="The printed resolution to state.", metavar="N")]


def parse_range(text: str | None) -> Any:
    """Turn the text of --range into a ``value_range``."""
    if text is None or text.lower() == "auto":
        return text and "auto"
    try:
        black, white = map(float, text.replace(",", " ").split())
    except ValueError:
        raise InputError(
            f"--range takes auto, or two numbers as in 0,1000; not {text!r}."
        ) from None
    return black, white
