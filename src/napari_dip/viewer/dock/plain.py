"""The outputs of an operation that no widget was written for, which follow from its result."""

import dataclasses
from collections.abc import Iterator

import pandas as pd

from napari_dip._core.parameters import Role
from napari_dip.viewer.dock.outputs import Message, NewLayer, Output, Table
from napari_dip.viewer.dock.traced import Traced


def plain_outputs(result: Traced, label: str, part: str | None = None) -> Iterator[Output]:
    """Show pictures and points as layers, a table in a tab, and anything else in words."""
    data = result.data
    title = label if part is None else f"{label} {part}"
    if isinstance(data, pd.DataFrame):
        yield Table(title, result)
    elif dataclasses.is_dataclass(data):
        for field in dataclasses.fields(data):
            if not field.name.startswith("_"):
                yield from plain_outputs(result.pick(field.name), label, field.name)
    elif isinstance(data, tuple) and any(hasattr(item, "shape") and item.shape for item in data):
        for index in range(len(data)):
            yield from plain_outputs(result.pick(index), label, str(index + 1))
    elif getattr(data, "ndim", 0) >= 2 and result.role is not Role.MATRIX:
        yield NewLayer(result, title)
    else:
        yield Message(
            f"{title}: {data:.6g}" if isinstance(data, float) else f"{title}: {data}"[:400]
        )
