"""A trained forest: its arrays, and the checks that make them safe for the kernels."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip.edges.structured import model_file
from napari_dip.edges.structured._kernels import voting
from napari_dip.edges.structured._kernels.features import FEATURES
from napari_dip.edges.structured._kernels.growing import LEAF, MAX_DEPTH
from napari_dip.edges.structured._kernels.patches import PACKED_BYTES

SHIPPED_MODEL = Path(__file__).with_name("bsds500.npz")
MAX_TREES = 256
FULL_WEIGHT = 15


class EdgeForest:
    """A trained Structured Edges model, from `train_structured_edges` or `EdgeForest.load`.

    Examples
    --------
    >>> EdgeForest.load().trees
    16
    """

    def __init__(self, arrays: Mapping[str, np.ndarray], settings: Mapping[str, Any]) -> None:
        self._arrays = {name: np.array(arrays[name]) for name in model_file.ARRAYS}
        self._settings = dict(settings)
        self._tables = _lay_out(**self._arrays)

    @property
    def trees(self) -> int:
        """The number of trees."""
        return len(self._tables.roots)

    @property
    def nodes(self) -> int:
        """The number of splits and leaves in all trees."""
        return len(self._tables.nodes)

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that it was trained with, and the number of pictures."""
        return dict(self._settings)

    def save(self, path: FilePath) -> None:
        """Write the model, whole or not at all, as a NumPy ``.npz`` archive without pickles."""
        model_file.write(path, self._arrays, self._settings)

    @classmethod
    def load(cls, path: FilePath | None = None) -> "EdgeForest":
        """Read a model that `save` wrote, or without a path the one that ships with napari-dip.

        A truncated, foreign or altered file raises a ValueError that gives the cause.
        """
        path = SHIPPED_MODEL if path is None else path
        try:
            return cls(*model_file.read(path))
        except ValueError as error:
            raise InputError(
                f"Cannot use {path} as an edge model: {error}. Choose a file saved by "
                "'napari-dip train-edges', Train Edge Model or EdgeForest.save."
            ) from None

    def __repr__(self) -> str:
        return f"<EdgeForest of {self.trees} trees and {self.nodes:,} nodes>"


def tables_of(model: EdgeForest | FilePath | None) -> voting.Tables:
    """Return a model's tables. A file is read again only once it has changed."""
    if isinstance(model, EdgeForest):
        return model._tables
    if model is not None and not isinstance(model, str) and not hasattr(model, "__fspath__"):
        raise InputError(
            f"model must be an EdgeForest, the path of a saved one, or None for the shipped one, "
            f"not {type(model).__name__}."
        )
    path = SHIPPED_MODEL if model is None else Path(model)
    try:
        status = path.stat()
    except OSError:
        return EdgeForest.load(path)._tables  # which words the failure
    return _cached_tables(path, (status.st_ino, status.st_size, status.st_mtime_ns))


@functools.lru_cache(maxsize=2)
def _cached_tables(path: Path, stamp: tuple[int, ...]) -> voting.Tables:
    return EdgeForest.load(path)._tables


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise InputError(fault)


def _lay_out(
    sizes: np.ndarray,
    features: np.ndarray,
    thresholds: np.ndarray,
    weights: np.ndarray,
    patches: np.ndarray,
) -> voting.Tables:
    """Check every shape and index, and build the kernels' tables."""
    for name, array in zip(
        model_file.ARRAYS, (sizes, features, thresholds, weights, patches), strict=True
    ):
        dtype, axes = model_file.ARRAYS[name]
        _require(
            array.dtype == dtype and array.ndim == axes, f"its {name} have the wrong type or shape"
        )
    _require(1 <= len(sizes) <= MAX_TREES, f"it has {len(sizes)} trees, not 1 to {MAX_TREES}")
    _require(len(features) <= voting.MAX_NODES, f"it has over {voting.MAX_NODES:,} nodes")
    _require(sizes.min() >= 1 and sizes.sum() == len(features), "its trees' sizes do not add up")
    _require(
        features.min() >= LEAF and features.max() < len(FEATURES),
        "a split names a feature that does not exist",
    )
    is_split, votes = features != LEAF, weights > 0
    _require(len(thresholds) == is_split.sum(), "it does not have one threshold for each split")
    _require(((thresholds >= -255) & (thresholds <= 255)).all(), "a threshold is out of range")
    _require(
        len(weights) + len(thresholds) == len(features), "it does not have one weight for each leaf"
    )
    _require((weights <= FULL_WEIGHT).all(), "a leaf's weight is out of range")
    _require(
        patches.shape == (votes.sum(), PACKED_BYTES),
        "it does not have one patch for each voting leaf",
    )

    roots = np.cumsum(sizes, dtype=np.int64) - sizes
    children = [
        root + _first_children(tree)
        for root, tree in zip(roots, np.split(is_split, roots[1:]), strict=True)
    ]
    nodes = np.empty(len(features), np.int64)
    nodes[is_split] = voting.split_words(np.concatenate(children), thresholds, features[is_split])
    # Patch 0 is a blank, for the leaves that do not vote.
    nodes[~is_split] = voting.leaf_words(np.cumsum(votes) * votes, weights)
    return voting.Tables(
        roots, nodes, np.concatenate([np.zeros((1, PACKED_BYTES), np.uint8), patches])
    )


def _first_children(is_split: np.ndarray) -> np.ndarray:
    """Return each split's first child in a breadth-first tree, if every walk ends in a leaf."""
    start, stop = 0, 1
    for _ in range(MAX_DEPTH + 1):
        start, stop = stop, stop + 2 * int(is_split[start:stop].sum())
    _require(start == stop == len(is_split), "its nodes do not form trees")
    return 1 + 2 * np.arange(is_split.sum())
