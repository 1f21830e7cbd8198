"""The widget that runs a recipe over a folder."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd
from magicgui.widgets import FileEdit

from napari_dip import batch
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter
from napari_dip.batch.outputs import Dots, Format
from napari_dip.viewer.dock import Dock, Message, Method, Output, Request, Table
from napari_dip.viewer.raw.fields import FIELDS, UNSET

_SAVING = [
    Parameter("stretch_to_8_bits", bool, False, "Save each result's least to most as 0 to 255."),
    Parameter("compact", bool, False, "1 bit for black and white, indexed PNG, 16-bit labels."),
    Parameter("dpi", Dots | None, None, "The printed resolution. Automatic keeps each file's."),
]
# Those left at automatic come from each raw file's header, or are guessed.
_LAYOUT = [replace(field, annotation=field.annotation | None, default=None) for field in FIELDS]
_NEEDED = {
    "recipe": "a recipe file (the History widget exports one)",
    "inputs": "the folder with the pictures",
    "out": "a folder for the results",
}


class Batch(Dock):
    """Runs a recipe on every picture in a folder."""

    has_preview = makes_layers = False
    methods = {
        "run": Method(
            "batch",
            Parameter("recipe", Path, None, "A recipe file, such as the History widget exports."),
            Parameter("inputs", Path, None, "A folder of pictures, a file, or a pattern with *."),
            Parameter("out", Path, None, "The folder for the results; it is made if need be."),
            Parameter("format", Format | None, None, "Automatic keeps each file's own format."),
            *_SAVING,
            Parameter("scheduler", str, "", "A dask cluster's address. Empty uses this machine."),
            *_LAYOUT,
        )
    }
    tailored = ("run",)
    advanced = ("dpi", "scheduler", *(field.name for field in _LAYOUT))
    controls = {
        "recipe": lambda _: FileEdit(mode="r", filter="*.yaml *.yml"),
        "inputs": lambda _: FileEdit(mode="d"),
        "out": lambda _: FileEdit(mode="d"),
    }

    def compute(self, request: Request) -> Iterator[Output]:
        for name, what in _NEEDED.items():
            if request[name] == Path():
                raise InputError(f'Choose {what} under "{name}".')
        fields = {f.name: request[f.name] for f in _LAYOUT if request[f.name] is not None}
        report = batch.run(
            request["recipe"],
            request["inputs"],
            request["out"],
            format=request["format"],
            layout={n: v for n, v in fields.items() if v != UNSET.get(n)},
            scheduler=request["scheduler"].strip() or None,
            value_range="auto" if request["stretch_to_8_bits"] else None,
            compact=request["compact"],
            dpi=request["dpi"],
        )
        yield Message(str(report), warning=bool(report.failed))
        problems = report.failed | report.warnings
        rows = [
            (Path(source).name, status, problems.get(source, ""))
            for status, sources in [
                ("failed", report.failed),
                ("done", report.done),
                ("up to date", report.skipped),
                ("left out", report.left_out),
            ]
            for source in sources
        ]
        yield Table("Files", pd.DataFrame(rows, columns=["file", "status", "message"]))
