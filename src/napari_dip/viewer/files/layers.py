"""Turning a `Picture` into a layer and back.

Pixel size, unit, origin and axes are the layer's own scale, units, translate and axis labels. What
napari has no place for is a dict in the layer's metadata, which results inherit.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.grids import GridChange
from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.picture import Picture
from napari_dip.files.color import fitting_profile
from napari_dip.files.metadata import as_unit
from napari_dip.files.reading import read_picture

FILE_KEY = "dip_file"
LayerData = tuple[Any, dict[str, Any], str]

_OF_THE_TONES = ("icc", "colormaps")
_AXIS_NAMES = {"TIME": "T", "CHANNEL": "C"} | {letter: letter for letter in "TZCYX"}


def open_picture(viewer: Any, path: FilePath) -> Any:
    """Add a picture file to a viewer, and return its layer."""
    return add_layer(viewer, layer_data(read_picture(path), path))


def add_layer(viewer: Any, found: LayerData) -> Any:
    """Add what `layer_data` gave to a viewer."""
    data, settings, kind = found
    return getattr(viewer, f"add_{kind}")(data, **settings)


def layer_data(picture: Picture, path: FilePath) -> LayerData:
    """Return the data, the settings and the type of a picture's layer."""
    path, count = Path(path), len(picture.axes)
    facts = file_facts(picture) | {"folder": str(path.absolute().parent)}
    known = {"path": str(path.absolute()), "layout": picture.layout, FILE_KEY: facts}
    settings: dict[str, Any] = {
        "name": path.stem,
        "metadata": {key: value for key, value in known.items() if value is not None},
    }
    if picture.spacing:
        settings["scale"] = picture.spacing
    if picture.origin:
        # napari cannot slice an oblique volume, so the layer lies along the picture's own axes.
        settings["translate"] = np.linalg.solve(picture.direction or np.eye(count), picture.origin)
    if _napari_unit(picture.unit):
        units = {"T": "s", "C": "pixel"}
        settings["units"] = [units.get(axis, picture.unit) for axis in picture.axes]
    if picture.axes.strip("QYX"):
        numbered = enumerate(picture.axes, -count)
        settings["axis_labels"] = [str(at) if axis == "Q" else axis for at, axis in numbered]
    if picture.labels and not picture.rgb and picture.pixels.dtype.kind != "f":
        return _paintable(picture.pixels), settings, "labels"
    settings |= {"rgb": picture.rgb, "multiscale": False}
    if picture.value_range:
        settings["contrast_limits"] = picture.value_range
    if picture.colormaps is not None and len(picture.colormaps) == 1:
        settings["colormap"] = {"colors": picture.colormaps[0] / 255, "name": f"{path.stem} LUT"}
    return displayable(picture), settings, "image"


def _paintable(pixels: Any) -> Any:
    """Bring labels into memory, unless they are too large for it."""
    try:
        limits.check_memory(pixels.shape, pixels.dtype)
    except InputError:
        return pixels
    if isinstance(pixels, np.ndarray):
        return np.require(lazy_if_mapped(pixels, 0), pixels.dtype.name, ["W", "E"])
    loaded = np.empty(pixels.shape, pixels.dtype.name)
    pixels.store(loaded, lock=False)
    return loaded


def displayable(picture: Picture) -> Any:
    """Return the pixels, with gray and alpha as RGBA, which napari would show as slivers."""
    is_gray_with_alpha = picture.stack.channel_shape == (2,)
    return picture.pixels[..., [0, 0, 0, 1]] if is_gray_with_alpha else picture.pixels


def file_facts(picture: Picture) -> dict[str, Any]:
    """Return what a layer keeps under `FILE_KEY`."""
    facts = {name: getattr(picture, name) for name in ("dpi", "direction", *_OF_THE_TONES)}
    facts["unit"] = None if _napari_unit(picture.unit) else picture.unit
    facts["is_placed"] = True if picture.spacing or picture.origin else None
    if picture.stack.channel_shape == (2,):  # its layer is RGBA, and its profile gray
        facts["icc"] = None
    return {name: value for name, value in facts.items() if value is not None}


def inherited(facts: Mapping[str, Any], *, keeps_tones: bool) -> dict[str, Any]:
    """Return the facts that hold for a result. A profile and colormaps go with the tones."""
    return {k: v for k, v in facts.items() if keeps_tones or k not in _OF_THE_TONES}


def regridded(facts: Mapping[str, Any], change: GridChange) -> dict[str, Any]:
    """Return the facts after a resize, a crop or a quarter turn."""
    changed = {**facts, "step": change.spacing(facts.get("step", (1.0, 1.0)))}
    if dpi := facts.get("dpi"):
        changed["dpi"] = change.density(dpi[::-1])[::-1]
    return changed


def picture_of(data: Any, state: Mapping[str, Any]) -> Picture:
    """Make a picture of what ``layer.as_layer_data_tuple()`` gives, at full size."""
    data = data[0] if state.get("multiscale") else data
    is_labels = "contrast_limits" not in state and "rgb" not in state and "colormap" in state
    plain = Picture(data, bool(state.get("rgb")) if state else None)  # type: ignore[arg-type]
    count, facts = len(plain.axes), state.get("metadata", {}).get(FILE_KEY, {})
    spacing, origin, unit = _in_one_unit(state, count)
    direction: Any = facts.get("direction")
    direction = np.array(direction)[-count:, -count:] if len(direction or ()) >= count else None
    if direction is not None:
        origin = direction @ origin
    # A resized photo is scaled only so that it lies on its source; its pixels have no size.
    if not (unit or facts.get("is_placed")) and np.allclose(spacing[-2:], facts.get("step", 0)):
        spacing[-2:], origin[-2:] = 1, 0
    labels = state.get("axis_labels") or "Q" * count
    colormaps, stack = facts.get("colormaps"), plain.stack
    return Picture(
        lazy_if_mapped(plain.pixels, count - 2),
        plain.rgb,
        "".join(_AXIS_NAMES.get(label.upper(), "Q") for label in labels[:-2]) + "YX",
        spacing=tuple(spacing) if unit or (spacing != 1).any() else None,
        unit=unit or facts.get("unit"),
        origin=tuple(origin) if origin.any() else None,
        direction=direction,
        dpi=facts.get("dpi"),
        icc=None if is_labels else fitting_profile(facts.get("icc"), stack.colors),
        colormaps=None if is_labels or stack.rgb else colormaps,
        labels=is_labels,
    )


def _in_one_unit(state: Mapping[str, Any], count: int) -> tuple[np.ndarray, np.ndarray, str | None]:
    """Return scale and translate, with lengths in the unit of the columns and time in seconds."""
    scale = np.abs(np.array(state.get("scale", np.ones(count)), float))
    translate = np.array(state.get("translate", np.zeros(count)), float)
    units = [_napari_unit(unit) for unit in state.get("units") or [None]]
    for axis, unit in enumerate(units):
        for wanted in (units[-1], "s"):
            if unit and wanted and unit.is_compatible_with(wanted):
                factor = (1 * unit).m_as(wanted)
                scale[axis] *= factor
                translate[axis] *= factor
    return scale, translate, as_unit(f"{units[-1]:~}") if units[-1] else None


def _napari_unit(name: Any) -> Any:
    """Return the unit that napari makes of a name, or None if it knows none."""
    if name is not None:
        import pint

        with suppress(Exception):  # pint evaluates the name as an expression
            return pint.get_application_registry().Unit(name)
    return None
