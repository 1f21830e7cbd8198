"""A user's mistake is one line and a non-zero exit, never a traceback."""

import functools
from collections.abc import Callable
from typing import ParamSpec

import typer

from napari_dip._core.errors import USER_ERRORS, explain

Arguments = ParamSpec("Arguments")


def report(error: Exception) -> None:
    """Print a mistake as one line on standard error."""
    from napari_dip.raw import AmbiguousLayoutError

    text = " ".join(explain(error).splitlines())
    if isinstance(error, AmbiguousLayoutError):
        text = f"{error.doubt}; give the layout, as with --width and --height."
    typer.echo(f"Error: {text}", err=True)


def reporting_mistakes(command: Callable[Arguments, object]) -> Callable[Arguments, None]:
    """Make a command exit with 1 after it reports a mistake."""

    @functools.wraps(command)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except BrokenPipeError:  # as into `head`, which typer ends quietly
            raise
        except USER_ERRORS as error:
            report(error)
            raise typer.Exit(1) from None

    return guarded
