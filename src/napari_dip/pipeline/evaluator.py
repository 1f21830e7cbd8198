"""Computing a graph, for widgets, History, exports and runs alike."""

from collections import Counter, OrderedDict
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.inheritance import implied_arguments, is_picture, tones_of
from napari_dip._core.operation import map_items, pixels_of
from napari_dip._core.picture import Picture
from napari_dip.pipeline.graph import (
    Call,
    Node,
    Pick,
    Source,
    in_order,
    inputs_of,
    kind_of,
    sets_metadata,
)

CACHE_BYTES = 128 << 20
_MOST_CACHED = 400


class Cache:
    """The pictures that were used last, by node. One worker thread uses it at a time."""

    def __init__(self) -> None:
        self.values: OrderedDict[Node, Picture] = OrderedDict()

    @property
    def nbytes(self) -> int:
        """The memory that it keeps alive."""
        arrays = (one.pixels for one in self.values.values() if isinstance(one.pixels, np.ndarray))
        return sum({id(x): x.nbytes for x in map(_owner, arrays)}.values())

    def put(self, node: Node, value: Any) -> None:
        """Keep a step's picture, and drop the oldest ones that leave no room for it."""
        if isinstance(value, Picture) and not isinstance(node, Source):
            self.values[node] = self.values.pop(node, value)
            while len(self.values) > _MOST_CACHED or self.nbytes > CACHE_BYTES:
                self.values.popitem(last=False)

    def keep_only(self, nodes: Container[Node]) -> None:
        """Forget the values of nodes that nothing can bring back."""
        self.values = OrderedDict(pair for pair in self.values.items() if pair[0] in nodes)


class Evaluator:
    """Computes nodes, but none whose value it was given, has been asked for or finds in a cache.

    Without ``keep``, the values on the way are freed as soon as they have served.
    """

    def __init__(
        self, known: Mapping[Node, Any] = {}, cache: Cache | None = None, *, keep: bool = True
    ) -> None:
        self.values = {**(cache.values if cache else {}), **known}
        self._cache, self._keep = cache, keep

    def value(self, node: Node) -> Any:
        """Return a node's value: a `Picture`, or points, a table or the like."""
        if node in self.values:
            return self.values[node]
        plan = in_order(node, known=self.values)
        uses = Counter(given for step in plan for given in inputs_of(step))
        passing = set() if self._keep else set(plan)

        def compute(step: Node) -> None:
            self.values[step] = self._compute(step)
            if self._cache:
                self._cache.put(step, self.values[step])
            for given in inputs_of(step):
                uses[given] -= 1
                if not uses[given] and given in passing:
                    del self.values[given]

        progress.steps(compute, plan)
        return self.values[node]

    def picture(self, node: Node) -> Picture | None:
        """Return a node's picture, or else the one that its points or its table were found in."""
        while not isinstance(value := self.value(node), Picture):
            if not inputs_of(node):
                return None
            node = inputs_of(node)[0]
        return value

    def arguments(self, call: Call) -> dict[str, Any]:
        """Return all that a call is given, with its inputs computed."""
        return {n: map_items(self.value, one) for n, one in call.inputs.items()} | dict(
            call.arguments
        )

    def _compute(self, node: Node) -> Any:
        if isinstance(node, Source):
            return node.value
        value = self._call(node) if isinstance(node, Call) else self._pick(node)
        kind = kind_of(node)
        if kind.holds_pictures and is_picture(value):  # made from numbers, as a chart is
            return Picture(value, **tones_of(kind, [Picture(value)], None))
        return value

    def _call(self, node: Call) -> Any:
        operation, given = node.operation, self.arguments(node)
        if not sets_metadata(node):
            node.implied.update(implied_arguments(operation, given))
        if isinstance(first := given.get(operation.first), Picture):
            node.implied.update(axes=first.axes, labels=first.labels)
        return first if node.off else node.function(**given)

    def _pick(self, node: Pick) -> Any:
        whole = self.values[node.of]
        part = take(pixels_of(whole), node.part)
        if isinstance(whole, Picture) and is_picture(part):
            is_gray = not whole.rgb and part.ndim <= whole.pixels.ndim
            return whole.with_pixels(part, False if is_gray else None)
        return part


def take(value: Any, part: Any) -> Any:
    """Take a public attribute, a key or an index of a result."""
    try:
        if not is_attribute(value, part):
            return value[part]
        if not part.startswith("_"):
            return getattr(value, part)
    except (AttributeError, LookupError, TypeError):
        pass
    raise InputError(f"A {type(value).__name__} has no part {part!r} to pick.")


def is_attribute(value: Any, part: Any) -> bool:
    """Say whether `take` reads this part as an attribute."""
    return isinstance(part, str) and not hasattr(value, "keys")


def _owner(array: np.ndarray) -> np.ndarray:
    return array.base if isinstance(array.base, np.ndarray) else array
