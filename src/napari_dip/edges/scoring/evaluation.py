"""The benchmark's public functions: one picture, its pixels' outcomes, and a data set."""

import os
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Image, LabelsResult, Mask, Range, Rgb, ValueRange
from napari_dip.edges.scoring.counting import Comparison
from napari_dip.edges.scoring.inputs import ThresholdCount, as_thresholds
from napari_dip.edges.scoring.results import DatasetEvaluation, Evaluation

Thresholds = ThresholdCount | Sequence[float]
Tolerance = Annotated[float, Range(0, 0.5, slider=(0, 0.03), step=0.0005)]
TOLERANCE = 0.0075


@operation
def evaluate(
    edge_map: Image,
    truth: Mask,
    thresholds: Thresholds = 99,
    *,
    tolerance: Tolerance = TOLERANCE,
    thin: bool = True,
    invert: bool | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> Evaluation:
    """Score an edge map as the Berkeley boundary benchmark (BSDS500) does.

    At each threshold the map is thinned, and its pixels are paired one to one with each
    annotator's: as many pairs as possible, then the shortest.

        precision   P = detected pixels paired for at least one annotator / detected pixels
        recall      R = true pixels that are paired / true pixels, over all annotators
        F-measure   F = 2PR / (P + R)

    False edges lower P, and missed ones lower R. F is high only if both are.

    Parameters
    ----------
    edge_map
        High on edges: floats from 0 to 1, bytes, or a mask.
    truth
        Masks of the true edges, one for each annotator, as an array or a list; or a BSDS file.
    thresholds
        How many thresholds to try, evenly spaced between 0 and 1, or a list of them. A pixel at or
        above one is on.
    tolerance
        The longest pair, as a fraction of the picture's diagonal.
    thin
        Thin the detected edges to one pixel before pairing, as the benchmark does.
    invert
        Whether the map draws its edges black on white. By default a mostly white map is taken
        to, with a warning.

    Returns
    -------
    Evaluation
        With ``curve``, ``per_annotator``, ``annotator_means`` and ``best_f``.

    References
    ----------
    Martin, Fowlkes and Malik, "Learning to detect natural image boundaries using local brightness,
    color, and texture cues", IEEE Transactions on Pattern Analysis and Machine Intelligence, 2004.

    Arbeláez, Maire, Fowlkes and Malik, "Contour detection and hierarchical image segmentation",
    IEEE Transactions on Pattern Analysis and Machine Intelligence 33(5), 2011.

    Examples
    --------
    >>> import numpy as np
    >>> truth, edge_map = np.zeros((100, 100), bool), np.zeros((100, 100))
    >>> truth[50, :] = True
    >>> edge_map[51, :60] = 0.8
    >>> result = evaluate(edge_map, truth)
    >>> result.best_precision, result.best_recall, round(result.best_f, 2)
    (1.0, 0.6, 0.75)
    """
    levels = as_thresholds(thresholds)
    comparison = Comparison(edge_map, truth, tolerance, thin, invert, rgb, value_range)
    _warn(comparison.notes)
    return Evaluation(comparison.count(levels), comparison.inverted)


@operation
def match_edges(
    edge_map: Image,
    truth: Mask,
    threshold: Annotated[float, Range(0, 1, step=0.01)] = 0.5,
    *,
    tolerance: Tolerance = TOLERANCE,
    thin: bool = True,
    invert: bool | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> LabelsResult:
    """Show which pixels `evaluate` counts as matched (1), false (2) and missed (3).

    Detected and true pixels are paired one to one, at a distance of at most
    tolerance × √(height² + width²).

    A detected pixel is matched if it is paired for at least one annotator, and false otherwise. A
    true pixel is missed if it is left unpaired for an annotator who drew it; a detected pixel at
    the same place hides it.

    Parameters
    ----------
    edge_map
        High on edges: floats from 0 to 1, bytes, or a mask.
    truth
        Masks of the true edges, one for each annotator, as an array or a list; or a BSDS file.
    threshold
        A pixel at or above it is an edge.
    tolerance
        The longest pair, as a fraction of the picture's diagonal.
    thin
        Thin the detected edges to one pixel before pairing, as the benchmark does.
    invert
        Whether the map draws its edges black on white. By default a mostly white map is taken
        to, with a warning.

    Returns
    -------
    ndarray
        int32 labels, 0 where there is no edge of either kind.

    References
    ----------
    Martin, Fowlkes and Malik, "Learning to detect natural image boundaries using local brightness,
    color, and texture cues", IEEE Transactions on Pattern Analysis and Machine Intelligence, 2004.

    Examples
    --------
    >>> match_edges([[1, 0, 1, 0, 0]], [[1, 0, 0, 0, 1]])
    array([[1, 0, 2, 0, 3]], dtype=int32)
    """
    comparison = Comparison(edge_map, truth, tolerance, thin, invert, rgb, value_range)
    if invert is None:
        _warn(comparison.notes)
    return comparison.outcomes(threshold)


@operation
def evaluate_dataset(
    edge_maps: Iterable[Any],
    truths: Iterable[Any],
    thresholds: Thresholds = 99,
    *,
    tolerance: Tolerance = TOLERANCE,
    thin: bool = True,
    invert: bool | None = None,
    rgb: Rgb = None,
    value_range: ValueRange = None,
) -> DatasetEvaluation:
    """Score a set of edge maps: the benchmark's ODS, OIS and AP.

    Each map is counted as by `evaluate`, and counts that are summed over the pictures give a
    precision P, a recall R and F = 2PR / (P + R).

        ODS, optimal dataset scale   the highest F with one threshold for all pictures
        OIS, optimal image scale     F with each picture at its own best threshold
        AP, average precision        0.01 Σ P, over R = 0, 0.01, ..., 1

    AP is the area under the curve of P against R, with P = 0 where the curve does not reach.

    Parameters
    ----------
    edge_maps
        The maps, which may differ in shape: a list, a stack, or a dict by name.
    truths
        Each map's truth, in the same order or under the same names.
    thresholds
        How many thresholds to try, evenly spaced between 0 and 1, or a list of them. A pixel at or
        above one is on.
    tolerance
        The longest pair, as a fraction of each picture's diagonal.
    thin
        Thin the detected edges to one pixel before pairing, as the benchmark does.
    invert
        Whether the maps draw their edges black on white. By default each mostly white map is
        taken to, with a warning.

    Returns
    -------
    DatasetEvaluation
        With ``curve``, ``ods``, ``ois``, ``ap`` and ``per_image``.

    References
    ----------
    Arbeláez, Maire, Fowlkes and Malik, "Contour detection and hierarchical image segmentation",
    IEEE Transactions on Pattern Analysis and Machine Intelligence 33(5), 2011.

    Examples
    --------
    >>> import numpy as np
    >>> truth = np.eye(40, dtype=bool)
    >>> evaluate_dataset([0.3 * truth, 0.9 * truth], [truth, truth]).ods
    1.0
    """
    pairs, levels = _paired(edge_maps, truths), as_thresholds(thresholds)
    noted: dict[str, list[Hashable]] = {}

    def score(name: Hashable) -> Evaluation:
        try:
            comparison = Comparison(*pairs[name], tolerance, thin, invert, rgb, value_range)
        except InputError as error:
            raise InputError(f"Picture {name}: {error}") from None
        for note in comparison.notes:
            noted.setdefault(note, []).append(name)
        return Evaluation(comparison.count(levels), comparison.inverted)

    evaluations = dict(zip(pairs, progress.steps(score, list(pairs)), strict=True))
    _warn([f"{_some_of(names)}: {note}" for note, names in noted.items()])
    return DatasetEvaluation(evaluations)


def _paired(edge_maps: Any, truths: Any) -> dict[Hashable, tuple[Any, Any]]:
    for name, items in (("edge_maps", edge_maps), ("truths", truths)):
        if isinstance(items, str | os.PathLike) or not isinstance(items, Iterable):
            raise InputError(
                f"{name} must be a list or a dict with an entry for each picture, not {items!r}; "
                "for two folders, use the command napari-dip evaluate."
            )
    maps = edge_maps if isinstance(edge_maps, Mapping) else dict(enumerate(edge_maps))
    if not maps:
        raise InputError("There are no edge maps to score; pass at least one.")
    if isinstance(truths, Mapping):
        if lonely := [name for name in (*maps, *truths) if (name in maps) != (name in truths)]:
            raise InputError(f"{_some_of(lonely)}: each name needs both an edge map and a truth.")
        return {name: (maps[name], truths[name]) for name in maps}
    truths = list(truths)
    if len(truths) != len(maps):
        raise InputError(
            f"The number of edge maps is {len(maps)} and of truths {len(truths)}; pass one truth "
            "for each map."
        )
    return {name: (maps[name], truth) for name, truth in zip(maps, truths, strict=True)}


def _some_of(names: list[Hashable]) -> str:
    more = f" and {len(names) - 5} more" * (len(names) > 5)
    return f"Picture{'s' * (len(names) > 1)} {', '.join(map(str, names[:5]))}{more}"


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=4)  # past this, the operation and its checks
