"""Finding each edge map's own truth among several pictures' truths."""

import re
import warnings
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QComboBox, QGridLayout, QLabel, QSizePolicy

from napari_dip import edges
from napari_dip._core import progress
from napari_dip._core.errors import InputError, InputWarning
from napari_dip.edges.scoring.inputs import as_annotators
from napari_dip.pipeline.graph import Call, sources_of
from napari_dip.viewer.dock import Traced
from napari_dip.viewer.dock.controls.values import Composite
from napari_dip.viewer.dock.wheel import guard_from_wheel

ALL = "all ticked"

_TRUTH_WORDS = re.compile(r"(ground)?truth|ground|true|gt|edges?|boundar(y|ies)|annotator|labels?")
_LEAST_AGREEMENT = 0.4  # the F between two annotators of one picture is seldom lower


def own_truths(
    maps: list[Traced], truths: list[Traced], chosen: Mapping[Any, Any]
) -> list[list[Traced]]:
    """List each map's truth layers: as ``chosen`` by layer, else by size and name, else ask."""
    groups = _by_picture(truths)
    fitting = [[g for g in groups if g[0].plane_shape == one.plane_shape] or groups for one in maps]
    named = [_named(one, found) for one, found in zip(maps, fitting, strict=True)]

    def truth_of(one: Traced, candidates: list[list[Traced]], by_name: Any) -> list[Traced]:
        choice = chosen.get(one.source.layer)
        if choice is not None:
            own = (group for group in groups if any(t.source.layer is choice for t in group))
            return next(own, truths)
        if len(by_name) == 1:
            return by_name[0]
        # A lone truth is this map's, unless it is named for another picture that has a map.
        is_claimed = isinstance(one.node, Call) and any(named)
        if len(candidates) == 1 and not (is_claimed and candidates in named):
            truth = candidates[0][0]
            if _files(one) and _files(truth):
                warnings.warn(
                    f'"{one.source.name}" was scored against "{truth.source.name}", although their '
                    "files have different names; check that both are of one picture.",
                    InputWarning,
                    stacklevel=2,
                )
            return candidates[0]
        names = ", ".join(f'"{group[0].source.name}"' for group in by_name or candidates)
        raise InputError(
            f'Which is the truth of "{one.source.name}"? Names and sizes do not tell whether it is '
            f"{'among ' * (len(candidates) > 1)}{names}; choose it under pairs."
        )

    return [truth_of(*row) for row in zip(maps, fitting, named, strict=True)]


def _by_picture(truths: list[Traced]) -> list[list[Traced]]:
    """Group single planes that look like annotators of one picture. A stack is complete."""
    groups: list[list[Traced]] = []
    for truth in truths:
        if group := next((group for group in groups if _agree(group[0], truth)), None):
            group.append(truth)
        else:
            groups.append([truth])
    return groups


def _agree(first: Traced, second: Traced) -> bool:
    if first.is_stack or second.is_stack or first.plane_shape != second.plane_shape:
        return False
    [one], [other] = (as_annotators(t.data, first.plane_shape)[0] for t in (first, second))
    with progress.portion(0, 0):
        result = edges.evaluate(one, other, 1, invert=False)
    # One of them may have drawn only the main outlines.
    return result.best_f > _LEAST_AGREEMENT or max(result.best_precision, result.best_recall) > 0.6


def _named(edge_map: Traced, groups: list[list[Traced]]) -> list[list[Traced]]:
    """Return the groups whose name is the longest that a map, or its picture, carries."""
    own = [set(_words(name)) for name in _names(edge_map)]

    def overlap(group: list[Traced]) -> int:
        keys = [_picture_words(name) for truth in group for name in _names(truth)]
        return max((len(key) for key in keys for words in own if key <= words), default=0)

    overlaps = np.array([overlap(group) for group in groups])
    return [group for group, n in zip(groups, overlaps, strict=True) if n == overlaps.max() > 0]


def _names(layer: Traced) -> list[str]:
    sources = [source.name for source in sources_of(layer.node)]
    return [layer.source.name, *sources, *_files(layer)]


def _files(layer: Traced) -> list[str]:
    paths = (getattr(source.value, "path", None) for source in sources_of(layer.node))
    return [PurePath(str(path)).stem for path in paths if path]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name.casefold())


def _picture_words(name: str) -> set[str]:
    """Return the words of a truth's name, but for "truth", "gt 2" and their like."""
    words = _words(re.sub(r" \[\d+\]$", "", name))
    return {
        word
        for before, word in zip(["", *words], words, strict=False)
        if not _TRUTH_WORDS.fullmatch(word)
        and not (len(word) == 1 and _TRUTH_WORDS.fullmatch(before))
    }


class PairsControl(Composite):
    """A chooser for each map. It holds, by layer, the truths that are not left automatic."""

    def __init__(self) -> None:
        super().__init__([])
        self._rows = QGridLayout()
        self.native.layout().addLayout(self._rows)
        self.boxes: dict[Any, QComboBox] = {}
        self._choices: list[Any] = [None]

    def offer(self, maps: list[Any], truths: list[Any]) -> None:
        """Follow the ticked layers, keeping the choices that still hold."""
        kept = self.get_value()
        while item := self._rows.takeAt(0):
            item.widget().hide()
            item.widget().deleteLater()
        self.boxes, self._choices = {}, [None, *truths, ALL]
        for row, layer in enumerate(maps):
            box = self.boxes[layer] = QComboBox()
            box.addItems(["auto", *(truth.name for truth in truths), ALL])
            for column, part in enumerate(
                (QLabel(layer.name, textFormat=Qt.TextFormat.PlainText), box)
            ):
                part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                self._rows.addWidget(part, row, column)
        guard_from_wheel(self.native)
        self.set_value(kept)

    def get_value(self) -> dict[Any, Any]:
        rows = {layer: box.currentIndex() for layer, box in self.boxes.items()}
        return {layer: self._choices[row] for layer, row in rows.items() if row > 0}

    def set_value(self, value: Mapping[Any, Any]) -> None:
        for layer, box in self.boxes.items():
            choice = value.get(layer)
            box.setCurrentIndex(self._choices.index(choice) if choice in self._choices else 0)
