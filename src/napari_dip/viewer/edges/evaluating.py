"""The Evaluate Edges widget."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pandas as pd

from napari_dip import edges
from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Mask, Parameter, Range
from napari_dip.edges.scoring import plots
from napari_dip.edges.scoring.counting import FALSE, MATCHED, MISSED, Comparison
from napari_dip.edges.scoring.inputs import as_thresholds
from napari_dip.viewer.dock import (
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Plot,
    Request,
    Table,
    Traced,
)
from napari_dip.viewer.edges.maps import as_edge_map
from napari_dip.viewer.edges.pairing import PairsControl, own_truths

_INVERT = {"black on white": True, "white on black": False, None: None}
_COLORS = {None: "transparent", MATCHED: "#00e676", FALSE: "#ff3d00", MISSED: "#2962ff"}


class EvaluateEdges(Dock):
    """Scores edge maps against true edges with the Berkeley benchmark."""

    run_text = "Evaluate"
    has_preview = False  # it would see only the annotator on view
    tailored = ("evaluate",)
    advanced = ("tolerance", "thin", "drawn")
    controls = {"pairs": lambda _: PairsControl()}
    methods = {
        "evaluate": Method(
            "evaluate",
            Parameter("edge_maps", list[Image], [], "The edge maps or masks to score."),
            Parameter(
                "truth", list[Mask], [], "The true edges: a layer or a plane for each annotator."
            ),
            Parameter("pairs", dict, {}, "Each map's own truth. Auto goes by size and name."),
            edges.evaluate,
            Parameter(
                "drawn",
                Literal["white on black", "black on white"] | None,
                None,
                "How the maps draw their edges. Automatic takes a mostly white map as paper.",
            ),
            Parameter(
                "threshold",
                Annotated[float, Range(0, 1, step=0.01)] | None,
                None,
                "Where to show matched, false and missed pixels. Auto is each map's best.",
            ),
            without=["edge_map", "invert"],
        )
    }

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        for control in (self.edge_maps, self.truth, self.method, self.fold):
            control.changed.connect(self._offer_pairs)
        self._offer_pairs()

    def compute(self, request: Request) -> Iterator[Output]:
        if not request["edge_maps"]:
            raise InputError("Tick at least one edge map; the Edges widget makes them.")
        if not request["truth"]:
            raise InputError(
                "Tick the true edges: open a BSDS .mat file, paint a Labels layer, or try File > "
                "Open Sample > Napari-dip > Scene with true edges."
            )
        maps = request["edge_maps"]
        pairs = list(zip(maps, own_truths(maps, request["truth"], request["pairs"]), strict=True))
        scored = progress.steps(lambda pair: _score(request, *pair), pairs)
        results = {one.name: one.result for one in scored}
        best = max(scored, key=lambda one: one.result.best_f)
        layers = [_outcome_layer(one, visible=one is best) for one in scored]
        yield from sorted(layers, key=lambda layer: not layer.options["visible"])
        truths = [", ".join(layer.source.name for layer in truth) for _, truth in pairs]
        yield Table("Scores", _scores(results).assign(truth=truths), layers)
        yield Plot("PR", lambda figure: plots.draw_precision_recall(figure.add_subplot(), results))
        yield Plot("F", lambda figure: plots.draw_f(figure.add_subplot(), results))
        annotators = {
            name: result.annotators_at(request["threshold"]) for name, result in results.items()
        }
        yield Table("Annotators", pd.concat(annotators, names=["map"]))
        means = {name: result.annotator_means for name, result in results.items()}
        yield Table("Means", pd.concat(means, names=["map"]))
        curves = {name: one.curve.merge(one.per_annotator) for name, one in results.items()}
        yield Table("Thresholds", pd.concat(curves, names=["map"]).droplevel(1))
        yield Message(f"On view: {best.name}. Green is matched, red false, blue missed.")
        for one in scored:
            yield from (Message(f"{one.name}: {note}", warning=True) for note in one.notes)

    def _offer_pairs(self) -> None:
        maps, truths = self.edge_maps.value, self.truth.value
        self.pairs.offer(maps, truths)
        self.pairs.visible = self.method.value == "evaluate" and len(maps) * len(truths) > 1


@dataclass(frozen=True)
class _Scored:
    name: str
    result: edges.Evaluation
    threshold: float
    outcomes: Traced
    notes: list[str]


def _score(request: Request, layer: Traced, annotators: list[Traced]) -> _Scored:
    name, layer = layer.source.name, as_edge_map(layer)
    truth = [annotator.data for annotator in annotators]
    options = request["tolerance"], request["thin"], _INVERT[request["drawn"]]
    try:
        comparison = Comparison(layer.data, truth, *options, layer.rgb, layer.value_range)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    result = edges.Evaluation(
        comparison.count(as_thresholds(request["thresholds"])), comparison.inverted
    )
    threshold = request["threshold"]
    if threshold is None:
        threshold = float(result.curve["threshold"].to_numpy()[result.curve["f"].argmax()])
    with progress.portion(1, 1):
        outcomes = request.call(
            edges.match_edges,
            edge_map=layer,
            truth=annotators,
            threshold=threshold,
            invert=result.inverted,
        )
    notes = [note.replace("invert to True or False", '"drawn"') for note in comparison.notes]
    return _Scored(name, result, threshold, outcomes, notes)


def _outcome_layer(scored: _Scored, visible: bool) -> NewLayer:
    return NewLayer(
        scored.outcomes,
        f"matches at {scored.threshold:.3g}",
        colormap=_COLORS,
        features={"outcome": ["no edge", "matched", "false", "missed"]},
        opacity=1.0,
        visible=visible,
    )


def _scores(results: dict[str, edges.Evaluation]) -> pd.DataFrame:
    columns = {
        "best_f": "best_f",
        "threshold": "best_threshold",
        "precision": "best_precision",
        "recall": "best_recall",
    } | {name: name for name in ("ap", "best_f_of_means", "overall_f_of_means")}
    rows = [[getattr(result, name) for name in columns.values()] for result in results.values()]
    return pd.DataFrame(rows, pd.Index(list(results), name="map"), list(columns))
