"""A user's mistake is one line and a non-zero exit. So is a bug, with its traceback in a file."""

import functools
import tempfile
import traceback
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec

import typer

from napari_dip._core.errors import USER_ERRORS, InputWarning, explain

Arguments = ParamSpec("Arguments")


def report(error: Exception) -> None:
    """Print an error as one line on standard error."""
    from napari_dip.raw import AmbiguousLayoutError

    text = " ".join(explain(error).splitlines())
    if isinstance(error, AmbiguousLayoutError):
        text = f"{error.doubt}; give the layout, as with --width and --height."
    if not isinstance(error, USER_ERRORS):
        text += _saved_traceback(error)
    typer.echo(typer.format_filename(f"Error: {text}"), err=True)


def reporting_mistakes(command: Callable[Arguments, object]) -> Callable[Arguments, None]:
    """Make a command exit with 1 after it reports an error, and word its warnings plainly."""

    @functools.wraps(command)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = functools.partial(_warn, warnings.showwarning)
                command(*args, **kwargs)
        except (BrokenPipeError, typer.Exit, typer.Abort, typer.BadParameter):  # typer ends these
            raise
        except Exception as error:
            report(error)
            raise typer.Exit(1) from None

    return guarded


def _warn(
    show: Callable[..., None], message: Any, category: type, *rest: Any, **named: Any
) -> None:
    if issubclass(category, InputWarning):
        typer.echo(typer.format_filename(f"Warning: {message}"), err=True)
    else:
        show(message, category, *rest, **named)


def _saved_traceback(error: Exception) -> str:
    lines = "".join(traceback.format_exception(error))
    try:
        with tempfile.NamedTemporaryFile(
            prefix="napari-dip-bug-", suffix=".txt", delete=False
        ) as file:
            file.write(lines.encode(errors="backslashreplace"))
    except OSError:
        return f"\n{lines}"
    return f" (the traceback is in {file.name})"
