"""A terminal's progress bar for the operations in a block."""

from collections.abc import Iterator
from contextlib import contextmanager

from napari_dip._core.progress import Monitor


@contextmanager
def progress_bar(title: str) -> Iterator[None]:
    """Show progress on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    if not console.is_terminal:  # some versions of rich print a blank line even for a disabled bar
        yield
        return
    with Progress(console=console, transient=True) as bar:
        task = bar.add_task(title, total=1)
        with Monitor(lambda done: bar.update(task, completed=done)):
            yield
