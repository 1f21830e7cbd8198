"""The list of public operations."""

import importlib
from collections.abc import Callable
from functools import cache
from typing import Any

from napari_dip._core.errors import InputError
from napari_dip._core.gray import to_gray
from napari_dip._core.operation import is_operation
from napari_dip._core.parameters import nearest

TOPICS = ("enhance", "geometry", "frequency", "morphology", "edges", "halftone", "panel")

Function = Callable[..., Any]


def operations() -> dict[str, Function]:
    """Return every public operation by its name under ``dip``, such as ``"halftone.ordered"``."""
    return {name: found for topic in ("", *TOPICS) for name, found in _in_topic(topic).items()}


def find_operation(name: str) -> Function:
    """Return an operation, importing only its own topic."""
    topic = name.rpartition(".")[0]
    if topic in ("", *TOPICS) and name in _in_topic(topic):
        return _in_topic(topic)[name]
    names = list(operations())
    same_function = [n for n in names if n.rpartition(".")[2] == name.rpartition(".")[2]]
    guess = same_function[0] if same_function else nearest(name, names)
    hint = f"Did you mean {guess!r}?" if guess else "dip.batch.operations() lists the valid ones."
    raise InputError(f"Unknown step {name!r}. {hint}")


@cache
def _in_topic(topic: str) -> dict[str, Function]:
    if not topic:
        return {"to_gray": to_gray}
    module = importlib.import_module(f"napari_dip.{topic}")
    found = {f"{topic}.{name}": getattr(module, name) for name in module.__all__}
    return {name: value for name, value in found.items() if is_operation(value)}
