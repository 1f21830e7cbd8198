"""Opens napari on a file or a sample with its halftones compared: what ``scripts/run`` starts."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

import napari
import typer
from qtpy.QtWidgets import QApplication

from napari_dip import raw
from napari_dip._core.errors import USER_ERRORS, InputError
from napari_dip._core.files import replacing
from napari_dip.viewer.raw.launch import roomy_viewer
from napari_dip.viewer.reader import get_reader, open_files


def settle(widget: Any = None) -> None:
    """Let the window paint, after a widget has finished its work."""
    rounds_left = 10
    while rounds_left:
        QApplication.processEvents()
        time.sleep(0.02)
        rounds_left -= not (widget is not None and widget.busy)


def main(
    file: Annotated[Path | None, typer.Argument(help="By default, a sample.")] = None,
    screenshot: Annotated[
        Path | None, typer.Option(help="Save the window here, print the table and quit.")
    ] = None,
) -> None:
    """Open napari with the halftones of FILE compared in a grid."""
    viewer = napari.Viewer() if screenshot else roomy_viewer()
    try:
        if screenshot:
            viewer.window.resize(1366, 768)
        if file:
            if screenshot and get_reader(str(file)):
                raw.read(file)  # nobody could answer a question about the layout, so fail here
            open_files(viewer, [file])
        else:
            viewer.open_sample("napari-dip", "camera")
        _, compare = viewer.window.add_plugin_dock_widget("napari-dip", "Compare Halftones")
        compare.run.native.click()
        if not screenshot:
            napari.run()
            return
        settle(compare)
        if "Errors" not in compare.panel.views:
            raise InputError(compare.status.value)
        print(compare.panel["Errors"].frame.to_string(float_format="{:.4f}".format))
        with replacing(screenshot) as draft:
            viewer.screenshot(str(draft), canvas_only=False, flash=False)
        print(f"Saved a screenshot of the window as {screenshot.resolve()}")
    except USER_ERRORS as error:
        sys.exit(str(error))
    finally:
        if screenshot:
            viewer.close()


if __name__ == "__main__":
    typer.run(main)
