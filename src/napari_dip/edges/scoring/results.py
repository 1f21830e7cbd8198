"""From pixel counts to precision, recall, F and their summaries."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from napari_dip._core.errors import InputError
from napari_dip.edges.scoring.counting import Counts

if TYPE_CHECKING:
    import pandas as pd


class _Point(NamedTuple):
    threshold: float
    precision: float
    recall: float
    f: float


class Evaluation:
    """The scores of one edge map, as `evaluate` returns them.

    Attributes
    ----------
    curve : DataFrame
        A row for each threshold: ``threshold``, ``precision``, ``recall``, ``f``, and the pixel
        counts behind them (``matched`` of ``detected``, and ``found`` of ``true``).
    best_f, best_threshold, best_precision, best_recall : float
        The point of highest F, with the curve interpolated between thresholds.
    ap : float
        The area under precision against recall.
    per_annotator : DataFrame
        Each annotator alone, a row for each threshold: ``precision_1``, ``recall_1`` and so on,
        ``mean_precision``, ``mean_recall``, and the F of those two, ``f_of_means``. This is a
        stricter measure than the benchmark's, where one annotator's consent is enough.
    annotator_means : DataFrame
        A row for each annotator, and one for all: ``precision`` and ``recall`` averaged over the
        thresholds, the ``f`` of those two, and ``mean_f``, the average of each threshold's F.
    best_f_of_means : float
        The highest ``f_of_means``.
    overall_f_of_means : float
        The F of precision and recall averaged over both annotators and thresholds.
    inverted : bool
        Whether the map was scored as black on white.
    """

    def __init__(self, counts: Counts, inverted: bool = False) -> None:
        import pandas as pd

        self.inverted = inverted
        found, true = counts.pairs.sum(axis=1), counts.true.sum()
        self.curve = _curve(counts.thresholds, counts.matched, counts.detected, found, true)
        self.best_threshold, self.best_precision, self.best_recall, self.best_f = _best(self.curve)
        self.ap = _average_precision(self.curve)

        self._precisions = _ratio(counts.pairs, counts.detected[:, None])
        self._recalls = _ratio(counts.pairs, counts.true)
        columns = {"threshold": counts.thresholds}
        for index in range(counts.true.size):
            columns[f"precision_{index + 1}"] = self._precisions[:, index]
            columns[f"recall_{index + 1}"] = self._recalls[:, index]
        precision, recall = self._precisions.mean(axis=1), self._recalls.mean(axis=1)
        f = f_measure(precision, recall)
        means = {"mean_precision": precision, "mean_recall": recall, "f_of_means": f}
        self.per_annotator = pd.DataFrame(columns | means)
        self.best_f_of_means = float(f.max())
        self.overall_f_of_means = float(f_measure(precision.mean(), recall.mean()))
        self.annotator_means = _by_annotator(self._precisions.mean(0), self._recalls.mean(0))
        mean_f = f_measure(self._precisions, self._recalls).mean(axis=0)
        self.annotator_means["mean_f"] = np.append(mean_f, mean_f.mean())

    def annotators_at(self, threshold: float | None = None) -> "pd.DataFrame":
        """Tabulate each annotator's precision, recall and F, then their means and the F of those.

        Parameters
        ----------
        threshold
            The nearest scored threshold is used; by default the one of ``best_f_of_means``.
        """
        table = self.per_annotator
        if threshold is None:
            row = int(table["f_of_means"].argmax())
        elif 0 <= threshold <= 1:
            row = int((table["threshold"] - threshold).abs().argmin())
        else:
            raise InputError(f"threshold must be from 0 to 1, not {threshold!r}.")
        scores = _by_annotator(self._precisions[row], self._recalls[row])
        scores.insert(0, "threshold", table["threshold"].iloc[row])
        return scores

    def __repr__(self) -> str:
        return f"<Evaluation: best F {self.best_f:.4f} at threshold {self.best_threshold:.3f}>"


class DatasetEvaluation:
    """The scores of a set of edge maps, as `evaluate_dataset` returns them.

    Attributes
    ----------
    curve : DataFrame
        As `Evaluation.curve`, from the counts summed over all pictures.
    ods, ods_threshold : float
        The highest F that one threshold reaches for the whole set, and that threshold.
    ois : float
        The F of the counts summed at each picture's own best threshold.
    ap : float
        The area under precision against recall.
    per_image : DataFrame
        Each picture's point of highest F: ``threshold``, ``precision``, ``recall`` and ``f``.
    evaluations : dict
        Each picture's `Evaluation`, by name or position.
    """

    def __init__(self, evaluations: Mapping[Hashable, Evaluation]) -> None:
        import pandas as pd

        self.evaluations = dict(evaluations)
        curves = [evaluation.curve for evaluation in evaluations.values()]
        counts = np.array([curve[["matched", "detected", "found", "true"]] for curve in curves])
        self.curve = _curve(curves[0]["threshold"].to_numpy(), *counts.sum(axis=0).T)
        self.ods_threshold, _, _, self.ods = _best(self.curve)
        best_rows = [curve["f"].argmax() for curve in curves]
        matched, detected, found, true = counts[np.arange(len(curves)), best_rows].sum(axis=0)
        self.ois = float(f_measure(_ratio(matched, detected), _ratio(found, true)))
        self.ap = _average_precision(self.curve)
        names = pd.Index(list(evaluations), name="image", tupleize_cols=False)
        self.per_image = pd.DataFrame([_best(curve) for curve in curves], names)

    def __repr__(self) -> str:
        return f"<DatasetEvaluation: ODS {self.ods:.4f}, OIS {self.ois:.4f}, AP {self.ap:.4f}>"


def f_measure(precision: np.ndarray, recall: np.ndarray) -> np.ndarray:
    """Return the harmonic mean, which is 0 where both are."""
    return _ratio(2 * precision * recall, precision + recall)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return part / np.where(whole == 0, 1, whole)


def _by_annotator(precisions: np.ndarray, recalls: np.ndarray) -> "pd.DataFrame":
    import pandas as pd

    precision, recall = (np.append(values, values.mean()) for values in (precisions, recalls))
    names = pd.Index([*map(str, range(1, precision.size)), "mean"], name="annotator")
    scores = {"precision": precision, "recall": recall, "f": f_measure(precision, recall)}
    return pd.DataFrame(scores, names)


def _curve(
    thresholds: np.ndarray,
    matched: np.ndarray,
    detected: np.ndarray,
    found: np.ndarray,
    true: np.ndarray,
) -> "pd.DataFrame":
    import pandas as pd

    precision, recall = _ratio(matched, detected), _ratio(found, true)
    scores = {"precision": precision, "recall": recall, "f": f_measure(precision, recall)}
    counts = {"matched": matched, "detected": detected, "found": found, "true": true}
    return pd.DataFrame({"threshold": thresholds} | scores | counts)


def _best(curve: "pd.DataFrame") -> _Point:
    """Find the highest F among 100 points from each threshold to the next, ends included."""
    rows = np.arange(len(curve))
    between = np.linspace(0, rows[-1], 99 * rows[-1] + 1)
    threshold, precision, recall = (
        np.interp(between, rows, curve[name]) for name in ("threshold", "precision", "recall")
    )
    f = f_measure(precision, recall)
    return _Point(*(float(values[f.argmax()]) for values in (threshold, precision, recall, f)))


def _average_precision(curve: "pd.DataFrame") -> float:
    recalls, rows = np.unique(curve["recall"], return_index=True)
    if recalls.size < 2:
        return 0.0
    precisions = curve["precision"].to_numpy()[rows]
    return float(np.interp(np.arange(101) / 100, recalls, precisions, left=0, right=0).sum() / 100)
