"""The widget that runs a recipe over a folder."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from magicgui.widgets import FileEdit

from napari_dip import batch
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.batch.outputs import Format
from napari_dip.viewer.dock import Dock, Message, Method, Output, Request, Table


class Batch(Dock):
    """Runs a recipe on every picture in a folder."""

    has_preview = False
    methods = {
        "run": Method(
            "batch",
            Parameter("recipe", Path, None, "A recipe file, such as the History widget exports."),
            Parameter("inputs", Path, None, "A folder of pictures, a file, or a pattern with *."),
            Parameter("out", Path, None, "The folder for the results; it is made if need be."),
            Parameter("format", Format | None, None, "Automatic keeps each file's own format."),
            Parameter("scheduler", str, "", "A dask cluster's address. Empty uses this machine."),
        )
    }
    controls = {
        "recipe": lambda _: FileEdit(mode="r", filter="*.yaml *.yml"),
        "inputs": lambda _: FileEdit(mode="d"),
        "out": lambda _: FileEdit(mode="d"),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        for name, what in _NEEDED.items():
            if request[name] == Path():
                raise InputError(f'Choose {what} under "{name}".')
        report = batch.run(
            request["recipe"],
            request["inputs"],
            request["out"],
            format=request["format"],
            scheduler=request["scheduler"].strip() or None,
        )
        yield Message(str(report), warning=bool(report.failed))
        problems = report.failed | report.warnings
        rows = [
            (Path(source).name, status, problems.get(source, ""))
            for status, sources in [
                ("failed", report.failed),
                ("done", report.done),
                ("up to date", report.skipped),
            ]
            for source in sources
        ]
        yield Table("Files", pd.DataFrame(rows, columns=["file", "status", "message"]))


_NEEDED = {
    "recipe": "a recipe file (the History widget exports one)",
    "inputs": "the folder with the pictures",
    "out": "a folder for the results",
}
