"""Tables as every front end builds and saves them."""

import io
import itertools
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

import pandas as pd

from napari_dip._core.axes import COLUMNS
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath, replacing
from napari_dip._core.parameters import not_one_of

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def join_planes(tables: Mapping[tuple[int, ...], pd.DataFrame]) -> pd.DataFrame:
    """Join the tables of `Stack.each_plane`. A stack's gains a first column, ``plane``.

    With several leading axes, ``plane`` counts the planes in C order.
    """
    if () in tables:
        return tables[()]
    joined = pd.concat(tables.values(), keys=range(len(tables)), names=["plane"])
    joined = joined.reset_index("plane")
    return joined if joined.index.name else joined.reset_index(drop=True)


def by_group(
    table: pd.DataFrame,
    by: str | Sequence[str] | None,
    describe: Callable[[pd.DataFrame], dict[str, Any]],
) -> pd.DataFrame:
    """Describe each group of rows in one row. A frame, slice or channel without any gets one too.

    By default the groups are those of the table's `COLUMNS`.
    """
    by = [name for name in COLUMNS.values() if name in table] if by is None else by
    names = [by] if isinstance(by, str) else list(by)
    if unknown := [name for name in names if name not in table]:
        raise InputError(not_one_of("column", unknown[0], table))
    if not names:
        return pd.DataFrame([describe(table)])
    groups, planes = dict(iter(table.groupby(names, dropna=False))), table.attrs.get("planes", {})
    keys = dict.fromkeys([*itertools.product(*(planes.get(name, ()) for name in names)), *groups])
    rows = [
        describe(groups.get(key, table[:0])) | dict(zip(names, key, strict=True)) for key in keys
    ]
    return pd.DataFrame(rows, columns=[*describe(table[:0]), *names])


def write_csv(table: pd.DataFrame, path: FilePath) -> None:
    """Save a table whole, with its index if that has a name.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    flat = table.reset_index(drop=table.index.names == [None]).rename(columns=_as_text)
    for column in flat.select_dtypes(exclude=["number", "bool"]):
        flat[column] = flat[column].map(_as_text)
    with csv_file(path) as file:
        flat.to_csv(file, index=False, lineterminator="\r\n")


@contextmanager
def csv_file(path: FilePath) -> Iterator[Any]:
    """Open a file for a CSV writer that ends its rows in CRLF, and save it whole.

    Only such a writer quotes both characters in a cell. The file gets this system's line ends.
    """
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        yield _Rows(file)


class _Rows(io.TextIOBase):
    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, row: str) -> int:
        return self._file.write(row.removesuffix("\r\n") + os.linesep)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
