"""Turning a `Picture` into a layer and back.

Pixel size, unit, origin and axes are the layer's own scale, units, translate and axis labels. What
napari has no place for is a dict in the layer's metadata.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from napari_dip._core import limits
from napari_dip._core.errors import InputError
from napari_dip._core.files import FilePath
from napari_dip._core.mapped import lazy_if_mapped
from napari_dip._core.picture import Picture
from napari_dip._core.placement import Placement
from napari_dip.files.color import fitting_profile
from napari_dip.files.metadata import as_unit
from napari_dip.files.reading import read_picture

FILE_KEY = "dip_file"
LayerData = tuple[Any, dict[str, Any], str]

_FACTS = ("dpi", "direction", "icc", "colormaps", "channels", "value_range")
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
    path = Path(path)
    facts = file_facts(picture) | {"folder": str(path.absolute().parent)}
    known = {"path": str(path.absolute()), "layout": picture.layout, FILE_KEY: facts}
    settings: dict[str, Any] = {
        "name": path.stem,
        "metadata": {key: value for key, value in known.items() if value is not None},
        **_place_settings(picture),
    }
    if picture.labels and not picture.rgb and picture.pixels.dtype.kind != "f":
        return _paintable(picture.pixels), settings, "labels"
    settings |= {"rgb": picture.rgb, "multiscale": False}
    if picture.value_range:
        settings["contrast_limits"] = picture.value_range
    if picture.colormaps is not None and len(picture.colormaps) == 1:
        settings["colormap"] = {"colors": picture.colormaps[0] / 255, "name": f"{path.stem} LUT"}
    return displayable(picture), settings, "image"


def placement_of(picture: Picture) -> Placement:
    """Return where a picture's layer lies."""
    return picture.placement or placement_from(len(picture.axes), _place_settings(picture))


def placement_from(count: int, settings: Mapping[str, Any]) -> Placement:
    """Gather the transforms among the settings of a layer with ``count`` axes."""
    plain = Placement().last(count)
    given: dict[str, Any] = {"axis_labels": tuple(map(str, range(-count, 0)))}
    for name in vars(plain).keys() & settings.keys():
        value = getattr(settings[name], "affine_matrix", settings[name])
        given[name] = (
            tuple(value) if isinstance(getattr(plain, name), tuple) else np.array(value, float)
        )
    if np.ndim(given.get("shear", 0)) == 1:  # napari's short form of an upper triangle
        upper, given["shear"] = given["shear"], np.eye(count)
        given["shear"][np.triu_indices(count, 1)] = upper
    return replace(plain, **given)


def _place_settings(picture: Picture) -> dict[str, Any]:
    settings: dict[str, Any] = {"scale": picture.spacing} if picture.spacing else {}
    count = len(picture.axes)
    if picture.origin:
        # napari cannot slice an oblique volume, so the layer lies along the picture's own axes.
        settings["translate"] = np.linalg.solve(picture.direction or np.eye(count), picture.origin)
    if _napari_unit(picture.unit):
        units = {"T": "s"} | dict.fromkeys(f"C{picture.unknown_steps}", "pixel")
        settings["units"] = [units.get(axis, picture.unit) for axis in picture.axes]
    if picture.axes.strip("QYX"):
        numbered = enumerate(picture.axes, -count)
        settings["axis_labels"] = [str(at) if axis == "Q" else axis for at, axis in numbered]
    return settings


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
    facts = {name: getattr(picture, name) for name in _FACTS}
    if not _napari_unit(picture.unit):  # else the layer's units say both
        facts |= {"unit": picture.unit, "unknown_steps": picture.unknown_steps or None}
    if picture.spacing or picture.origin:
        facts["is_placed"] = True
    elif (place := picture.placement) and (any(place.translate) or set(place.scale) != {1}):
        facts["step"] = place.scale[-2:]
    if picture.stack.channel_shape == (2,):  # its layer is RGBA, and its profile gray
        facts["icc"] = None
    return {name: value for name, value in facts.items() if value is not None}


def picture_of(data: Any, state: Mapping[str, Any], **more: Any) -> Picture:
    """Make a picture, with ``more`` fields, of what ``layer.as_layer_data_tuple()`` gives."""
    data = data[0] if state.get("multiscale") else data
    is_labels = more.pop(
        "labels", "colormap" in state and not {"contrast_limits", "rgb"} & state.keys()
    )
    plain = Picture(data, bool(state.get("rgb")) if state else None)  # type: ignore[arg-type]
    count, facts = len(plain.axes), state.get("metadata", {}).get(FILE_KEY, {})
    spacing, origin, unit, is_stated = _in_one_unit(state, count)
    direction: Any = facts.get("direction")
    direction = np.array(direction)[-count:, -count:] if len(direction or ()) >= count else None
    if direction is not None:
        origin = direction @ origin
    # A resized photo is scaled only so that it lies on its source; its pixels have no size.
    if not (unit or facts.get("is_placed")) and np.allclose(spacing[-2:], facts.get("step", 0)):
        spacing[-2:], origin[-2:] = 1, 0
    labels = state.get("axis_labels") or "Q" * count
    axes = "".join(_AXIS_NAMES.get(label.upper(), "Q") for label in labels[: count - 2]) + "YX"
    unknown = "".join(
        axis for axis, known in zip(axes, is_stated, strict=False) if unit and not known
    )
    colormaps, channels, stack = facts.get("colormaps"), facts.get("channels"), plain.stack
    is_named = channels and ("C", len(channels)) in zip(axes, stack.leading, strict=False)
    return Picture(
        lazy_if_mapped(plain.pixels, count - 2),
        plain.rgb,
        axes,
        spacing=tuple(spacing) if unit or (spacing != 1).any() else None,
        unit=unit or facts.get("unit"),
        origin=tuple(origin) if origin.any() else None,
        direction=direction,
        dpi=facts.get("dpi"),
        icc=None if is_labels else fitting_profile(facts.get("icc"), stack.colors),
        colormaps=None if is_labels or stack.rgb else colormaps,
        labels=is_labels,
        channels=channels if is_named else None,
        unknown_steps=unknown or facts.get("unknown_steps", ""),
        **more,
    )


def _in_one_unit(state: Mapping[str, Any], count: int) -> tuple[Any, Any, str | None, list[bool]]:
    """Return scale, translate, the columns' unit, and which axes are in that or in seconds."""
    scale = np.abs(np.array(state.get("scale", np.ones(count)), float))
    translate = np.array(state.get("translate", np.zeros(count)), float)
    units = [_napari_unit(unit) for unit in state.get("units") or [None]]
    is_stated = [False] * len(units)
    for axis, unit in enumerate(units):
        for wanted in (units[-1], "s"):
            if unit and wanted and unit.is_compatible_with(wanted):
                factor = (1 * unit).m_as(wanted)
                scale[axis] *= factor
                translate[axis] *= factor
                is_stated[axis] = True
    return scale, translate, as_unit(f"{units[-1]:~}") if units[-1] else None, is_stated


def _napari_unit(name: Any) -> Any:
    """Return the unit that napari makes of a name, or None if it knows none."""
    if name is not None:
        import pint

        with suppress(Exception):  # pint evaluates the name as an expression
            return pint.get_application_registry().Unit(name)
    return None
