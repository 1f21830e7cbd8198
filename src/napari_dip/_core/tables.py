"""Tables as every front end builds and saves them."""

from collections.abc import Mapping

import pandas as pd

from napari_dip._core.files import FilePath, replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def join_planes(tables: Mapping[tuple[int, ...], pd.DataFrame]) -> pd.DataFrame:
    """Join the tables of `Stack.each_plane`. A stack's gains a first column, ``plane``.

    With several leading axes, ``plane`` counts the planes in C order.
    """
    if () in tables:
        return tables[()]
    joined = pd.concat(tables.values(), keys=range(len(tables)), names=["plane"])
    joined = joined.reset_index("plane")
    return joined if joined.index.name else joined.reset_index(drop=True)


def write_csv(table: pd.DataFrame, path: FilePath) -> None:
    """Save a table whole, with its index if that has a name.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    flat = table.reset_index(drop=table.index.names == [None]).rename(columns=_as_text)
    for column in flat.select_dtypes(exclude=["number", "bool"]):
        flat[column] = flat[column].map(_as_text)
    with replacing(path) as draft:
        flat.to_csv(draft, index=False)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
