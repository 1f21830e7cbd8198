"""Computing records again after an edit, and no more of them than the edit touches."""

from collections import OrderedDict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from napari_dip._core import progress
from napari_dip._core.parameters import Role
from napari_dip._core.stack import has_channels
from napari_dip._core.tones import unless_default
from napari_dip.batch.catalog import find_operation
from napari_dip.batch.steps import FILE_SPACING
from napari_dip.history.editing import bypass_name, operation_of, resting_on
from napari_dip.history.records import Record, inputs_of, map_input
from napari_dip.viewer.dock.form import same_value
from napari_dip.viewer.dock.placement import Placement
from napari_dip.viewer.dock.sources import LayerPixels
from napari_dip.viewer.dock.traced import (
    TO_SRGB,
    Source,
    Traced,
    call_exactly,
    from_layers,
    implied_arguments,
    main_input,
    prepared,
    records_of,
)

CACHE_BYTES = 128 << 20
_MOST_CACHED = 400


@dataclass(frozen=True)
class Edit:
    """What to do to one step: change its arguments, switch it, remove it, or swap a source."""

    arguments: Mapping[str, Any] = field(default_factory=dict)
    off: bool | None = None
    remove: bool = False
    source: Traced | None = None


class ValueCache:
    """The values that were used last, by record. One worker thread uses it at a time."""

    def __init__(self) -> None:
        self._values: OrderedDict[int, Traced] = OrderedDict()
        self.nbytes = 0

    def get(self, record: Record) -> Traced | None:
        """Return a record's value, if it is still here."""
        if id(record) in self._values:
            self._values.move_to_end(id(record))
        return self._values.get(id(record))

    def put(self, value: Traced) -> None:
        """Keep a value, which keeps its record and so that record's id."""
        if "layer" in value.record or self.get(value.record) or not hasattr(value.data, "dtype"):
            return
        self._values[id(value.record)] = replace(value, source=replace(value.source, layer=None))
        self.nbytes += _size(value)
        while self.nbytes > CACHE_BYTES or len(self._values) > _MOST_CACHED:
            self.nbytes -= _size(self._values.popitem(last=False)[1])

    def keep_only(self, ids: Collection[int]) -> None:
        """Forget the values of records that nothing can bring back."""
        for key in self._values.keys() - ids:
            self.nbytes -= _size(self._values.pop(key))


class Recomputation:
    """One pass over some records. ``shown`` has the values that layers hold, by their record's id.

    The layers in ``pinned`` stay where they are, since a widget or the user put them there.
    """

    def __init__(
        self,
        shown: Mapping[int, Traced] = {},
        cache: ValueCache | None = None,
        pinned: Collection[int] = (),
    ) -> None:
        self._shown, self._pinned, self._cache = shown, pinned, cache or ValueCache()
        self._values = dict(shown)
        self._stale: set[int] = set()
        self._edits: dict[int, Edit] = {}
        self.revised: dict[int, Traced] = {}  # by the id of the record that each replaces

    def value(self, node: Record) -> Traced:
        """Return a record's own value, computing only what no layer and no cache holds."""
        if id(node) not in self._values:
            value = self._cache.get(node) or replace(self._compute(node), record=node)
            self._cache.put(value)
            self._values[id(node)] = value
        return self._values[id(node)]

    def plan(self, steps: Collection[Record], edit: Edit, records: Collection[Record]) -> None:
        """Say which steps get an edit, and within which records."""
        self._stale, self._edits = resting_on(steps, records), dict.fromkeys(map(id, steps), edit)

    def current(self, node: Record) -> Traced:
        """Return what stands for a record after the edit."""
        if id(node) not in self._stale:
            return self.value(node)
        if id(node) not in self.revised:
            for given in inputs_of(node):
                self.current(given)
            done, count = len(self.revised), len(self._stale)
            with progress.portion(done / count, (done + 1) / count):
                progress.report(0, 1)
                self.revised[id(node)] = self._revise(node, self._edits.get(id(node), Edit()))
        return self.revised[id(node)]

    def follow_recipe(self, node: Record) -> Traced:
        """Run a record from a recipe, giving each call what its pictures imply as a run would."""
        if id(node) not in self.revised:
            if "layer" in node:
                value = self.value(node)
            elif "pick" in node:
                value = _part(self.follow_recipe(node["of"]), node["pick"])
            else:
                operation = operation_of(node)
                given = prepared(operation, _inputs(node, self.follow_recipe) | node["arguments"])
                implied, main = implied_arguments(operation, given), main_input(operation, given)
                if same_value(given.get("spacing"), FILE_SPACING):
                    del given["spacing"]
                else:
                    implied = {n: v for n, v in implied.items() if n not in ("spacing", "unit")}
                is_labels = main and main.role in (Role.MASK, Role.LABELS)
                if is_labels and "interpolation" in operation.parameters:
                    implied["interpolation"] = "nearest"
                value = call_exactly(find_operation(node["operation"]), implied | given)
            self.revised[id(node)] = value
        return self.revised[id(node)]

    def _compute(self, node: Record) -> Traced:
        if "layer" in node:
            return _source(node)
        if "pick" in node:
            return _part(self.value(node["of"]), node["pick"])
        if node.get("off"):
            return self.value(node["inputs"][bypass_name(node)])
        inputs = _inputs(node, self.value)
        progress.checkpoint()
        return call_exactly(find_operation(node["operation"]), inputs | node["arguments"])

    def _revise(self, node: Record, edit: Edit) -> Traced:
        if edit.source is not None:
            return edit.source
        if "pick" in node:
            value = _part(self.current(node["of"]), node["pick"])
        elif edit.remove or node["operation"] == TO_SRGB:  # the next step converts if it must
            return self.current(node["inputs"][bypass_name(node)])
        else:
            value = self._call(node, edit, _inputs(node, self.current))
        if id(node) in self._shown:
            value = as_a_layer_gives_it(value)
        if id(node) in self._pinned:
            placement = self._shown[id(node)].source.placement
            if placement.ndim == value.data.ndim - value.rgb:
                value = replace(value, source=replace(value.source, placement=placement))
        self._cache.put(value)
        return value

    def _call(self, node: Record, edit: Edit, inputs: dict[str, Any]) -> Traced:
        operation, arguments = operation_of(node), node["arguments"] | dict(edit.arguments)
        # What came from the old input, such as its black and white, now comes from the new one.
        implied = implied_arguments(operation, inputs)
        if names := from_layers(operation.parameters) & (arguments.keys() | implied.keys()):
            old = implied_arguments(operation, _inputs(node, self.value))
            for name in sorted(names):
                if same_value(_as_tuple(arguments.get(name)), old.get(name)):
                    arguments.pop(name, None)
                    arguments |= {name: implied[name]} if name in implied else {}
        if not (node.get("off") if edit.off is None else edit.off):
            given = prepared(operation, inputs | arguments)
            return call_exactly(find_operation(node["operation"]), given)
        links = {name: records_of(value) for name, value in inputs.items()}
        record = node | {"arguments": arguments, "inputs": links, "off": True}
        return replace(inputs[bypass_name(node)], record=record)


def as_a_layer_gives_it(value: Traced) -> Traced:
    """Give a result the black and white that a widget would read from its new layer."""
    if getattr(value.data, "ndim", 0) < 2 or value.role is Role.POINTS:
        return value
    limits = (0.0, 1.0) if value.role in (Role.MASK, Role.LABELS) else value.limits
    return replace(value, value_range=unless_default(limits, value.data.dtype))


def _source(node: Record) -> Traced:
    if isinstance(pixels := node["pixels"], LayerPixels):
        return pixels.seen
    placement = Placement().last(pixels.array.ndim - has_channels(pixels.array.shape))
    return Traced(pixels.array, node, Source(node["layer"], placement), Role.IMAGE)


def _part(whole: Traced, part: Any) -> Traced:
    is_plane = hasattr(whole.data, "dtype") and isinstance(part, tuple) and whole.is_stack
    return whole.plane(part) if is_plane else whole.pick(part)


def _inputs(call: Record, value_of: Callable[[Record], Traced]) -> dict[str, Any]:
    return {name: map_input(given, value_of) for name, given in call["inputs"].items()}


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _size(value: Traced) -> int:
    data = value.data
    return getattr(data.base, "nbytes", data.nbytes) if isinstance(data, np.ndarray) else 0
