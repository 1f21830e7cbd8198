"""Training a forest on pictures and their segmentations."""

import threading
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import numpy as np
import psutil

from napari_dip._core import pool, progress
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, Labels, Range, Rgb, Seed, ValueRange
from napari_dip._core.stack import Stack, frozen
from napari_dip.edges.structured import model_file
from napari_dip.edges.structured._kernels.features import PATCH
from napari_dip.edges.structured._kernels.growing import Tree, grow_tree
from napari_dip.edges.structured._kernels.patches import pack_patches
from napari_dip.edges.structured._kernels.sampling import (
    Example,
    Samples,
    bytes_needed,
    draw_samples,
)
from napari_dip.edges.structured.forest import FULL_WEIGHT, MAX_TREES, EdgeForest
from napari_dip.edges.structured.inputs import color_bytes

_LEAST_AGREEMENT = 0.2  # a leaf that its samples bear out less than this does not vote
_MEMORY_FOR_TREES = 8e9  # bytes, for trees that grow side by side


@operation
def train_structured_edges(
    images: list[Image],
    segmentations: list[Labels],
    *,
    trees: Annotated[int, Range(1, MAX_TREES, slider=(1, 32))] = 8,
    samples: Annotated[
        int, Range(100, 20_000_000, slider=(10_000, 1_000_000), step=10_000)
    ] = 200_000,
    min_leaf: Annotated[int, Range(1, 1000, slider=(1, 64))] = 8,
    augment: bool = True,
    seed: Seed = 0,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> EdgeForest:
    """Train a forest for `structured_edges` on pictures whose regions are labeled.

    Each tree draws its own patches, half of them near a boundary. A node sorts its patches'
    segmentations into two classes by their first principal component. It then splits them by the
    feature and threshold that best part the classes: those with the least Gini impurity,

        Σ n p (1 − p)

    over the two sides, each with n patches of which a share p is in the first class. A `Monitor`
    shows the progress, and can cancel.

    Parameters
    ----------
    images
        The pictures, color or gray, each at least 16×16. Stacks count plane by plane.
    segmentations
        For each picture its regions, as whole numbers: a boundary is wherever two of them meet, and
        0 is a region like any other. Several annotators go in one (annotators, H, W) array.
    trees
        How many trees to grow. Detection runs four at each position, or a quarter of over 16.
    samples
        About how many patches a tree learns from. More are better, slower and larger on disk.
    min_leaf
        The fewest patches in a leaf. Raise it for a smaller model.
    augment
        Show each tree other mirrored and resized copies of the pictures.
    seed
        The same seed gives the same forest, on any number of threads.

    Returns
    -------
    EdgeForest
        To pass as the ``model`` of `structured_edges`, or to ``save``.

    References
    ----------
    Dollár and Zitnick, "Fast edge detection using structured forests", IEEE Transactions on Pattern
    Analysis and Machine Intelligence 37(8), 2015.

    Examples
    --------
    >>> regions = np.hypot(*np.ogrid[-32:32, -32:32]) < 20
    >>> train_structured_edges([regions * 0.5], [regions], trees=2, samples=500).trees
    2
    """
    examples = _examples(images, segmentations, rgb, value_range)
    room = threading.Semaphore(_trees_at_once(bytes_needed(examples, samples)))

    def train(tree_seed: np.random.SeedSequence) -> dict[str, Any]:
        rng = np.random.default_rng(tree_seed)
        with room:
            with progress.portion(0, 0.3):
                drawn = draw_samples(examples, samples, augment, rng)
            with progress.portion(0.3, 1):
                return _tree_arrays(grow_tree(drawn, min_leaf, rng), drawn)

    grown = pool.parallel_map(train, np.random.SeedSequence(seed).spawn(trees), report=True)
    if not any(len(tree["patches"]) for tree in grown):
        raise InputError(
            "No tree learned a boundary; label regions that can be told apart in the pictures, "
            "give more samples, or lower min_leaf."
        )
    settings = {"trees": trees, "samples": samples, "min_leaf": min_leaf, "augment": augment}
    return _join(grown, settings | {"seed": seed, "pictures": len(examples)})


def _examples(images: Any, segmentations: Any, rgb: Rgb, value_range: ValueRange) -> list[Example]:
    if not isinstance(images, Sequence | Iterator) or isinstance(images, str):  # just one
        images, segmentations = [images], [segmentations]
    try:
        images, segmentations = list(images), list(segmentations)
    except TypeError:
        raise InputError("segmentations must be a list, with one array for each image.") from None
    if not images or len(images) != len(segmentations):
        raise InputError(
            f"Training needs at least one image, and one segmentation for each, but got "
            f"{len(images)} and {len(segmentations)}."
        )
    examples: list[Example] = []
    for index, (image, regions) in enumerate(zip(images, segmentations, strict=True)):
        examples += _planes(
            Stack(image, rgb, value_range, name=f"image at index {index}"),
            Stack(regions, rgb=False, name=f"segmentation at index {index}"),
        )
    if not any(example.boundary_lengths.any() for example in examples):
        raise InputError("The segmentations have no boundary; label at least two regions in one.")
    return examples


def _planes(image: Stack, regions: Stack) -> Iterator[Example]:
    depth = len(image.leading)
    if (
        regions.plane_shape != image.plane_shape
        or regions.leading[:depth] != image.leading
        or len(regions.leading) > depth + 1
    ):
        raise InputError(
            f"The {regions.name} has shape {regions.data.shape}, but its image needs "
            f"{image.leading + image.plane_shape}, with one more axis before the rows if there are "
            "several annotators; check that the two belong together."
        )
    if min(image.plane_shape) < PATCH:
        raise InputError(
            f"The {image.name} has shape {image.data.shape}, and training needs at least "
            f"{PATCH}×{PATCH} pixels; leave it out."
        )
    for index in np.ndindex(image.leading):
        progress.checkpoint()
        planes = [regions.plane(index + which) for which in np.ndindex(regions.leading[depth:])]
        labels = np.array([_as_labels(plane, regions.name) for plane in planes])
        yield Example(color_bytes(image, image.plane(index)), frozen(labels))


def _as_labels(plane: np.ndarray, name: str) -> np.ndarray:
    if np.can_cast(plane.dtype, np.int32):
        return plane.astype(np.int32)
    values, labels = np.unique(plane, return_inverse=True)
    if (values != np.floor(values)).any():
        raise InputError(f"The {name} holds fractions; give each region a whole number.")
    return labels.reshape(plane.shape).astype(np.int32)


def _trees_at_once(needed: int) -> int:
    free = psutil.virtual_memory().available
    if needed > free:
        raise InputError(
            f"One tree needs {needed / 1e9:,.1f} GB of memory and {free / 1e9:,.1f} GB are free; "
            "ask for fewer samples, or use fewer pictures."
        )
    return max(1, int(min(free / 2, _MEMORY_FOR_TREES) // needed))


def _tree_arrays(tree: Tree, samples: Samples) -> dict[str, Any]:
    """Return a tree's part of each of the model's arrays."""
    patches = pack_patches(samples.labels[tree.medoids])
    votes = patches.any(axis=1) & (tree.agreements >= _LEAST_AGREEMENT)
    return {
        "sizes": [len(tree.features)],
        "features": tree.features,
        "thresholds": tree.thresholds,
        "weights": np.rint(FULL_WEIGHT * tree.agreements) * votes,
        "patches": patches[votes],
    }


def _join(trees: Sequence[dict[str, Any]], settings: dict[str, Any]) -> EdgeForest:
    arrays = {
        name: np.concatenate([tree[name] for tree in trees]).astype(dtype)
        for name, (dtype, _) in model_file.ARRAYS.items()
    }
    return EdgeForest(arrays, settings)
