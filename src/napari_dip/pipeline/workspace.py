"""The workspace file: a viewer's layers, as their sources, their steps and their settings.

It is YAML with four keys. ``sources`` names files, each with a checksum of its pixels. ``steps``
are the nodes of a graph, which refer to sources and to earlier steps by ``id``.
``layers`` gives each layer's step and settings, from the bottom up.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.stack import has_channels
from napari_dip._core.yaml_text import LocatedError
from napari_dip.pipeline.graph import Node

# In 1, a call spells out what its pictures imply, and has no checksums of the files that it names.
VERSION = 2
LAYER_TYPES = ("image", "labels", "points")
LONGEST_CHAIN = 200  # napari copies the metadata of a layer recursively


@dataclass(frozen=True)
class SavedLayer:
    """One layer. ``table`` is the node of a table that came with it, ``line`` where it stands."""

    name: str
    type: str
    node: Node
    settings: Mapping[str, Any] = field(default_factory=dict)
    table: Node | None = None
    line: int = 0


class SourceError(LocatedError):
    """A workspace's source file is gone, or no longer holds the same pixels."""

    def __init__(self, message: str, path: Path) -> None:
        super().__init__(message)
        self.path = path


def checksum(array: Any) -> str:
    """Sum up pixels, however a file holds them. Three planes stand for a stack."""
    digest = hashlib.sha256(repr((tuple(array.shape), array.dtype.name)).encode())
    is_huge = array.nbytes > 1 << 28 and array.ndim - has_channels(array.shape) > 2
    for part in [array[index] for index in (0, len(array) // 2, -1)] if is_huge else [array]:
        part = np.asarray(part)
        digest.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
    return digest.hexdigest()[:16]


def file_checksum(path: Path) -> str:
    """Sum up a file that a step names, such as a model."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
