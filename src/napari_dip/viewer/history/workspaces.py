"""A viewer's layers to and from a workspace file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from napari.layers import Layer
from napari.utils.colormaps import AVAILABLE_COLORMAPS, CyclicLabelColormap

from napari_dip._core import progress
from napari_dip._core.errors import InputError
from napari_dip._core.operation import pixels_of
from napari_dip._core.parameters import Role, not_one_of
from napari_dip._core.picture import Picture
from napari_dip._core.placement import Placement
from napari_dip._core.tones import as_limits
from napari_dip.pipeline.evaluator import Evaluator
from napari_dip.pipeline.export import same_pixels
from napari_dip.pipeline.graph import Node, Source, rewritten
from napari_dip.pipeline.migration import from_workspace_1
from napari_dip.pipeline.stored_values import to_stored
from napari_dip.pipeline.workspace import LAYER_TYPES, SavedLayer
from napari_dip.pipeline.workspace_reader import read_workspace
from napari_dip.pipeline.workspace_writer import can_store, write_workspace
from napari_dip.viewer.dock.layer_changes import layer_for, type_of
from napari_dip.viewer.dock.sources import (
    MADE_KEY,
    PLACE,
    RECORD_KEY,
    TABLE_KEY,
    VIEW_ONLY_KEY,
    placement_in,
    read_layer,
)
from napari_dip.viewer.dock.traced import Traced
from napari_dip.viewer.files.layers import (
    FILE_KEY,
    file_facts,
    picture_of,
    placement_from,
    placement_of,
)

_COMMON = ("visible", "opacity", "blending", "metadata", *PLACE)
_SETTINGS = {
    "image": (*_COMMON, "rgb", "contrast_limits", "gamma", "colormap", "interpolation2d"),
    "labels": (*_COMMON, "colormap", "contour", "features"),
    "points": (
        *(*_COMMON, "size", "symbol", "face_color", "border_color", "border_width", "features"),
    ),
}
# Under `MADE_KEY`; all else there follows from computing the step again.
_OF_THE_LAYER = ("stem", "name", "place", "color")
_SOURCE_SETTINGS = (*PLACE, "role", "value_range", "file")

Opened = list[tuple[SavedLayer, Any]]  # each layer with its pixels


def prepare_saving(viewer: Any, path: Path) -> Callable[[], str]:
    """Read the layers, and return the work that saves them and says how that went."""
    layers = [layer for layer in viewer.layers if not layer.metadata.get(VIEW_ONLY_KEY)]
    others = [layer.name for layer in layers if type_of(layer) not in LAYER_TYPES]
    seen = [_read(layer) for layer in layers if type_of(layer) in LAYER_TYPES]
    if not seen:
        raise InputError("There is no layer to save; open a picture first.")

    def save() -> str:
        work, frozen = Evaluator(), []

        def checked(pair: tuple[SavedLayer, Traced]) -> SavedLayer:
            """Keep the steps only if they will give these very pixels."""
            layer, value = pair
            table = layer.table if layer.table and can_store(layer.table) else None
            if isinstance(layer.node, Source) or _gives(work, layer.node, value.data):
                return replace(layer, table=table)
            frozen.append(layer.name)
            return replace(layer, node=Source(layer.name, value.value), table=None)

        with progress.portion(0, 0.8):
            saved = progress.steps(checked, seen)
        write_workspace(saved, path, _source_settings)
        lines = [f"Saved {path.name}. Keep it with its sources, and any .npy files named after it."]
        if frozen:
            lines.append(
                f"Kept as pixels, since their steps cannot be run again: {', '.join(frozen)}."
            )
        if others:
            lines.append(f"Left out, being no Image, Labels or Points: {', '.join(others)}.")
        return "\n".join(lines)

    return save


def compute_workspace(path: Path, found: Mapping[Path, Path]) -> Opened:
    """Read a workspace and run its steps, in the background."""
    (layers, version), work = read_workspace(path, _restored, found), Evaluator()
    new: dict[Node, Node] = {}

    def current(node: Node) -> Node:
        if version > 1:
            return node
        return rewritten([node], lambda _, one: from_workspace_1(one, work), new)[node]

    def compute(layer: SavedLayer) -> tuple[SavedLayer, Any]:
        try:
            layer = replace(
                layer, node=current(layer.node), table=layer.table and current(layer.table)
            )
            value = Traced.of(layer.node, work)
            if getattr(value.data, "ndim", 0) < 2:
                raise InputError("Its step gives no picture and no points.")
        except InputError as error:
            raise InputError(f"{path}, line {layer.line}: {layer.name}: {error}") from None
        if isinstance(layer.node, Source):
            is_paintable = layer.type == "labels" and isinstance(value.data, np.ndarray)
            return layer, value.data.copy() if is_paintable else value.data
        result = layer_for(value, layer.type)
        made, metadata = result.options["metadata"][MADE_KEY], layer.settings.get("metadata", {})
        if isinstance(metadata, dict) and isinstance(kept := metadata.get(MADE_KEY, {}), dict):
            made = kept | {key: v for key, v in made.items() if key not in ("stem", "place")}
            layer = replace(
                layer, settings={**layer.settings, "metadata": metadata | {MADE_KEY: made}}
            )
        return layer, result.data

    return progress.steps(compute, layers)


def add_workspace(viewer: Any, opened: Opened, path: Path) -> None:
    """Add a workspace's layers on top: all of them, or none."""
    for layer in [_make_layer(saved, data, path) for saved, data in opened]:
        viewer.add_layer(layer)
    viewer.reset_view()


def _gives(work: Evaluator, node: Node, data: Any) -> bool:
    try:
        return can_store(node) and same_pixels(pixels_of(work.value(node)), data)
    except (InputError, OSError):  # such as a model file that is gone
        return False


def _read(layer: Any) -> tuple[SavedLayer, Traced]:
    kind, value = type_of(layer), read_layer(layer)
    plain = [name for name in _SETTINGS[kind] if name not in (*PLACE, "metadata", "colormap")]
    settings = {name: _plain(getattr(layer, name)) for name in plain}
    settings |= _place_settings(placement_in(layer)) | _colormap_settings(layer)
    own = {RECORD_KEY, TABLE_KEY, "path", "layout"}
    settings["metadata"] = {
        key: item
        for key, item in layer.metadata.items()
        if isinstance(key, str) and key not in own and _can_store(item)
    }
    if made := settings["metadata"].get(MADE_KEY):
        settings["metadata"][MADE_KEY] = {key: v for key, v in made.items() if key in _OF_THE_LAYER}
    settings = {name: v for name, v in settings.items() if not _is_empty(v)}
    return SavedLayer(
        layer.name,
        kind,
        layer.metadata.get(RECORD_KEY, value.node),
        settings,
        layer.metadata.get(TABLE_KEY),
    ), value


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        columns = {str(name): column.to_numpy() for name, column in value.items()}
        return {n: c if c.dtype.kind in "biuf" else c.astype(str) for n, c in columns.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:  # the symbols of points
        return value.astype(str)
    return tuple(value) if isinstance(value, list) else value


def _is_empty(value: Any) -> bool:
    return isinstance(value, dict | np.ndarray) and not len(value)


def _can_store(value: Any) -> bool:
    try:
        to_stored(value, None)
    except (InputError, RecursionError):
        return False
    return True


def _place_settings(placement: Placement) -> dict[str, Any]:
    """Return the transforms that are not as in a new layer."""
    plain = placement_from(placement.ndim, {})
    values = vars(placement) | {"units": tuple(map(str, placement.units))}
    return {
        name: value
        for name, value in values.items()
        if name == "scale" or not np.array_equal(value, getattr(plain, name))
    }


def _colormap_settings(layer: Any) -> dict[str, Any]:
    colormap = getattr(layer, "colormap", None)
    if colormap is None or isinstance(colormap, CyclicLabelColormap):
        return {}
    if hasattr(colormap, "color_dict"):
        return {"colormap": {label: tuple(rgba) for label, rgba in colormap.color_dict.items()}}
    if colormap.name in AVAILABLE_COLORMAPS and " " not in colormap.name:
        return {"colormap": colormap.name}
    parts = {"colors": np.asarray(colormap.colors), "controls": np.asarray(colormap.controls)}
    return {"colormap": parts | {"name": colormap.name}}


def _source_settings(value: Any) -> dict[str, Any]:
    if not isinstance(value, Picture):
        return {"role": Role.POINTS.value}
    role = Role.LABELS if value.labels else Role.IMAGE
    settings = {"role": role.value} | _place_settings(placement_of(value))
    settings |= {"value_range": value.value_range} if value.value_range else {}
    facts = {name: fact for name, fact in file_facts(value).items() if name != "value_range"}
    return settings | ({"file": facts} if facts else {})


def _restored(array: Any, settings: Mapping[str, Any], **file: Any) -> Any:
    """Undo `_source_settings`."""
    _check_names(settings, _SOURCE_SETTINGS)
    if settings.get("role") == Role.POINTS.value or not np.size(array):
        return array
    if not settings:
        return Picture(array, **file)
    try:
        is_labels, limits = Role(settings["role"]) is not Role.IMAGE, settings.get("value_range")
        placement = placement_from(len(settings["scale"]), settings)
        placement.to_world(), placement.as_options()
        state = vars(placement) | {"rgb": array.ndim > placement.ndim}
        state["metadata"] = {FILE_KEY: dict(settings.get("file", {}))}
        more = {
            "placement": placement,
            "look": {} if is_labels else {"gamma": 1.0},
            "labels": is_labels,
        }
        return picture_of(array, state, value_range=limits and as_limits(limits), **more, **file)
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"The settings of its source are not valid ({error}).") from None


def _make_layer(saved: SavedLayer, data: Any, path: Path) -> Any:
    settings = dict(saved.settings)
    own: dict[str, Any]
    try:
        _check_names(settings, _SETTINGS[saved.type])
        if isinstance(saved.node, Source):
            own = {n: v for n in ("path", "layout") if (v := getattr(saved.node.value, n, None))}
        else:
            own = {RECORD_KEY: saved.node} | ({TABLE_KEY: saved.table} if saved.table else {})
        settings["metadata"] = settings.get("metadata", {}) | own
        if saved.type == "image":
            settings["multiscale"] = False
            if settings.get("rgb") and data.shape[-1] == 2:  # gray with alpha, kept as pixels
                data = data[..., [0, 0, 0, 1]]
        if "shear" in settings and np.array_equal(shear := settings["shear"], np.triu(shear)):
            settings["shear"] = shear[np.triu_indices(len(shear), 1)]
        contour = settings.pop("contour", 0)
        layer = Layer.create(data, settings | {"name": saved.name}, saved.type)
        if contour:
            layer.contour = contour
    except (ValueError, TypeError, LookupError, AttributeError, IndexError) as error:
        problem = error if isinstance(error, InputError) else f"A setting is not valid ({error})."
        raise InputError(f"{path}, line {saved.line}: {saved.name}: {problem}") from None
    return layer


def _check_names(settings: Mapping[str, Any], valid: tuple[str, ...]) -> None:
    for name in settings:
        if name not in valid:
            raise InputError(not_one_of("setting", name, valid))
