"""The Compare Layers widget."""

from collections.abc import Iterator
from typing import Any

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter
from napari_dip._core.tones import BYTE_RANGE
from napari_dip.viewer.compare import sweeps
from napari_dip.viewer.compare.base import ComparingDock
from napari_dip.viewer.compare.comparison import Entry, stacked
from napari_dip.viewer.compare.scores import Score, scored
from napari_dip.viewer.compare.sweep_controls import Choice, SettingsControl
from napari_dip.viewer.compare.values import HELP, suggest_values
from napari_dip.viewer.dock import Message, Method, NewLayer, Output, Request

_REFERENCE = Parameter(
    "reference", Image | None, None, "The original or the truth to score against, if there is one."
)
_SCORE = Parameter(
    "score",
    Score | None,
    None,
    "What ranks the results. Automatic is F against a mask, fidelity for halftones, else PSNR.",
)
_VALUES = f"{HELP} Tones are in the layer's units."
_FIRST_OPERATION = "enhance.gaussian"
_NOTHING: dict[str, Any] = {"nothing": None}


def _operations() -> dict[str, str]:
    return {name: name for name in sweeps.sweepable()}


class CompareLayers(ComparingDock):
    """Lays layers, or one operation's results at several values, side by side, and scores them."""

    has_preview = False
    tailored = ("layers", "sweep")
    methods = {
        "layers": Method(
            "pick layers",
            Parameter("layers", list[Image], [], "The layers to compare."),
            _REFERENCE,
            _SCORE,
        ),
        "sweep": Method(
            "sweep",
            Parameter("image", Image, description="The layer to run the operation on."),
            _REFERENCE,
            Parameter("operation", str, description="What to run."),
            Parameter("vary", str, description='A parameter, or "operation" for several methods.'),
            Parameter("over", str, "", _VALUES),
            Parameter("and_vary", str, description="A second parameter."),
            Parameter("and_over", str, "", _VALUES),
            Parameter("paired", bool, False, "Take the lists in pairs, and not each with each."),
            _SCORE,
            Parameter("settings", object, description="The parameters that do not vary."),
        ),
    }
    controls = {
        "operation": lambda _: Choice(_operations(), _FIRST_OPERATION),
        "vary": lambda _: Choice(_NOTHING),
        "and_vary": lambda _: Choice(_NOTHING),
        "settings": lambda _: SettingsControl(),
    }

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        self.column.insertWidget(
            self.column.indexOf(self.bar.native), self.settings.controls.native
        )
        self._on_operation()
        self.operation.changed.connect(self._on_operation)
        self.vary.changed.connect(lambda: self._on_vary(self.vary, self.over))
        self.and_vary.changed.connect(lambda: self._on_vary(self.and_vary, self.and_over))
        self.method.changed.connect(self._offer_operations)
        for control in (self.method, self.image, self.settings.shown):
            control.changed.connect(self._show_sweep_controls)
        self.reset.changed.connect(self._on_operation)
        if len(chosen := [x for x in self.layers.choices if x in self.viewer.layers.selection]) > 1:
            self.layers.value = chosen

    def compute(self, request: Request) -> Iterator[Output]:
        reference, score = request["reference"], request["score"]
        if request.name == "layers":
            entries = [Entry(one.source.name, one, is_layer=True) for one in request["layers"]]
            if len(entries) + (reference is not None) < 2:
                raise InputError('Tick the layers to compare, or choose the method "sweep".')
            yield from self.outputs(scored("Comparison", entries, reference, score))
            return
        image, name = request["image"], request["operation"]
        if request["vary"] is None:
            raise InputError(f"{name} has nothing to vary; choose another operation.")
        lists = [(request["vary"], request["over"]), (request["and_vary"], request["and_over"])]
        lists = [pair for pair in lists if pair[0]]
        split = 0.95 if reference is None else 0.6
        with progress.portion(0, split):
            entries = sweeps.sweep(
                image, name, lists, request["paired"], request["settings"].arguments
            )
        try:
            result, entries = stacked(entries)
            swept = "method" if sweeps.OPERATION in dict(lists) else name.rpartition(".")[2]
            stack = NewLayer(result, f"{swept.replace('_', ' ')} sweep")
        except InputError as error:  # they can still be compared, and kept one by one
            stack = None
            yield Message(f"No stack was added. {error}", warning=True)
        title = f"{name} on {image.source.name}, by {' and '.join(key for key, _ in lists)}"
        with progress.portion(split, 1):
            comparison = scored(title, entries, reference, score)
        yield from self.outputs(comparison, stack)

    def reset_choices(self, *_: Any) -> None:
        super().reset_choices()
        if "_form" in vars(self):
            self.settings.follow_layers()

    def _offer_operations(self) -> None:
        self.operation.offer(_operations(), self.operation.value)

    def _on_operation(self) -> None:
        names = {name.replace("_", " "): name for name in sweeps.variables(self.operation.value)}
        self.vary.offer(names or _NOTHING, None)
        self.and_vary.offer(_NOTHING | names, None)
        self._on_vary(self.vary, self.over)

    def _on_vary(self, chooser: Any, line: Any) -> None:
        name, parameter = self.operation.value, chooser.value
        if parameter == sweeps.OPERATION:
            line.value = ", ".join(sweeps.likely_alternatives(name))
        else:
            parameters = sweeps.variables(name)
            line.value = suggest_values(parameters[parameter], self._limits) if parameter else ""
        self.settings.offer(self.viewer, name, (self.vary.value, self.and_vary.value))
        self._show_sweep_controls()

    def _show_sweep_controls(self) -> None:
        is_sweep = self.method.value == "sweep"
        self.and_over.visible = self.paired.visible = is_sweep and bool(self.and_vary.value)
        self.settings.show_controls(is_sweep, self._limits)

    @property
    def _limits(self) -> Any:
        return getattr(self.image.value, "contrast_limits", BYTE_RANGE)
