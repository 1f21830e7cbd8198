"""Every method of every widget in the manifest, by task."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pkgutil import resolve_name

from npe2 import PluginManifest

from napari_dip._core.declaration import describe
from napari_dip.viewer.start.other_names import OTHER_NAMES

PLUGIN = "napari-dip"
# In the order of a job. A widget's task follows from its module, or else it is the last one.
_TASKS = {
    "Open": ("open_picture", "files", "raw"),
    "Denoise and adjust tones": ("enhance",),
    "Resize, straighten and warp": ("geometry",),
    "Filter by frequency": ("frequency",),
    "Threshold, clean and count": ("morphology",),
    "Find edges": ("edges",),
    "Halftone, print and display": ("halftone", "panel"),
    "Compare": ("compare",),
    "Repeat and extend": (),
}
TASKS = tuple(_TASKS)


@dataclass(frozen=True)
class Entry:
    """One line of the panel. ``method`` is None for a widget that has no choice of them."""

    task: str
    widget: str
    method: str | None
    label: str
    summary: str
    other_names: str

    def rank(self, query: str) -> int:
        """Say how well a search fits, from 0 for not at all. "cv2.medianBlur" finds the median."""
        query = re.sub(r"^\s*(cv2?|ij|dip\.\w+)(\.|::)", "", query, flags=re.IGNORECASE)
        words = [_squeezed(word) for word in query.split()]
        names = [self.label, self.method or "", *self.other_names.split(";")]
        if "".join(words) in map(_squeezed, names):
            return 3
        for rank, parts in ((2, names), (1, [*names, self.widget, self.summary, self.task])):
            if all(any(word in _squeezed(part) for part in parts) for word in words):
                return rank
        return 0


def all_entries() -> list[Entry]:
    """Import every widget, and list what each offers."""
    offered = PluginManifest.from_distribution(PLUGIN).contributions
    targets = {command.id: command.python_name or "" for command in offered.commands or ()}
    return [
        entry
        for widget in offered.widgets or ()
        if not targets[widget.command].startswith(__package__)
        for entry in _entries_of(widget.display_name, targets[widget.command])
    ]


def _entries_of(name: str, target: str) -> Iterator[Entry]:
    widget = resolve_name(target)
    module = re.split("[.:]", target)[2]
    task = next((task for task, modules in _TASKS.items() if module in modules), TASKS[-1])
    methods = getattr(widget, "methods", {})
    about = (widget.__doc__ or "").partition("\n")[0]
    if not methods:
        yield Entry(task, name, None, name, about, OTHER_NAMES.get(name, ""))
    for key, method in methods.items():
        own = [key, *(function.__name__ for function in method.operations[:1])]
        keys = [name] * (key == next(iter(methods))) + own
        if key not in OTHER_NAMES and len(methods) > 1:
            keys += [function.__name__ for function in method.operations[1:2]]
        others = "; ".join(OTHER_NAMES[key] for key in dict.fromkeys(keys) if key in OTHER_NAMES)
        is_one_of_many = len(methods) > 1
        summary = describe(method.operations[0]).summary if method.operations else about
        label = method.label if is_one_of_many else name
        yield Entry(task, name, key, label, summary if is_one_of_many else about, others)


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
