"""``napari-dip warm-up``."""

import time

import typer

from napari_dip.cli.progress_bar import progress_bar


def warm_up() -> None:
    """Compile the everyday methods now, so that nobody waits at a first click."""
    from napari_dip.batch.warm_up import compile_everyday

    start = time.monotonic()
    with progress_bar("Compiling"):
        compile_everyday()
    typer.echo(f"The everyday methods are compiled; that took {time.monotonic() - start:.0f} s.")
