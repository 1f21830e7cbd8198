"""A run's tables: each file's rows and summary, and the CSV files that join them."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import napari_dip as dip
from napari_dip._core.axes import with_axis_columns
from napari_dip._core.files import move_into_place, require_writable
from napari_dip._core.parameters import Role
from napari_dip._core.picture import Picture
from napari_dip._core.tables import by_group, csv_file, write_csv
from napari_dip.batch import stamps
from napari_dip.pipeline.steps import Step


def write_parts(
    rows: Path, summary: Path, result: Any, picture: Picture, last: Step, name: str
) -> None:
    """Save a file's rows, and those that sum them up, with its name in front."""
    table = _as_table(result, last.declared.result.role, picture)
    table = table.reset_index(drop=table.index.names == [None])
    by = None
    if last.version < 3:  # those recipes pool frames and slices
        by = ["channel"] if "channel" in table else []
    if "label" in table.columns:
        total = dip.morphology.summarize(table, by=by)
    else:
        total = by_group(table, by, lambda group: {"rows": len(group)})
    for part, path in ((table, rows), (total.copy(), summary)):
        part.insert(0, "file", name)
        write_csv(part, path)


def join(parts: list[Path], table: Path, state: Path, drafts: Path) -> Path:
    """Join the files' rows into one CSV, a row at a time; a stack's have a column more."""
    stamp = state / f"{stamps.digest(table.name)}.json"
    key = stamps.digest(stamps.state_of(parts))
    if stamps.read_if_current(stamp, key, table.parent) is not None:
        return table
    require_writable(table)
    headers: dict[tuple[str, ...], None] = {}
    for part in parts:
        with part.open(encoding="utf-8", newline="") as file:
            headers[tuple(next(csv.reader(file)))] = None
    columns = dict.fromkeys(n for header in sorted(headers, key=len, reverse=True) for n in header)
    draft = drafts / table.name
    with csv_file(draft) as target:
        writer = csv.DictWriter(target, columns)
        writer.writeheader()
        for part in parts:
            with part.open(encoding="utf-8", newline="") as file:
                writer.writerows(csv.DictReader(file))
    stamps.write(stamp, key, [draft], [])
    return move_into_place(draft, table)


def _as_table(result: Any, role: Role | None, picture: Picture) -> pd.DataFrame:
    """Make a table of a result that is points, an array or a single figure."""
    if isinstance(result, pd.DataFrame):
        return result
    if role is Role.POINTS:
        # By name, so that a picture's rows line up with a stack's.
        leading = [f"axis_{axis}" for axis in range(result.shape[1] - 2)]
        table = pd.DataFrame(result, columns=[*leading, "row", "col"])
        count = len(leading) * (result.shape[1] == len(picture.axes))
        return with_axis_columns(
            table, picture, np.rint(result.T[:count]).astype(int), range(count)
        )
    return pd.DataFrame(result if hasattr(result, "__len__") else {"value": [result]})
