"""The ``napari-dip`` command. Each subcommand is a plain function in a module of its name."""

import io
import sys
from collections.abc import Callable

import typer

from napari_dip.cli.convert import convert
from napari_dip.cli.errors import reporting_mistakes
from napari_dip.cli.evaluate import evaluate
from napari_dip.cli.info import info
from napari_dip.cli.run import run
from napari_dip.cli.train_edges import train_edges
from napari_dip.cli.view import view
from napari_dip.cli.warm_up import warm_up

COMMANDS: list[Callable[..., None]] = [view, info, convert, run, evaluate, train_edges, warm_up]

app = typer.Typer(
    name="napari-dip",
    help="Classical image processing for napari, on files.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command()(reporting_mistakes(command))


def main() -> None:
    """Run the command line."""
    out = sys.stdout
    # Windows gives redirected output "surrogateescape", and a code page that may lack even "×".
    if isinstance(out, io.TextIOWrapper) and (out.errors == "strict" or out.encoding != "utf-8"):
        out.reconfigure(errors="replace")
    app()
