"""What several formats say alike: orientation, units, resolution, and our own note."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from napari_dip._core.picture import Dpi, Picture

NOTE_KEY = "napari_dip"
NOTE_VERSION = 2  # a note with none of the `_SINCE_2` fields still says 1
_SINCE_2 = ("channels", "unknown_steps")
_NOTED = ("axes", "spacing", "unit", "origin", "direction", "dpi", "labels", *_SINCE_2)

METERS = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0}
METERS |= {"km": 1e3, "inch": 0.0254}
_SPELLINGS = dict.fromkeys(("um", "μm", "\\u00b5m", "micron", "microns", "micrometer"), "µm")
_SPELLINGS |= {"nanometer": "nm", "millimeter": "mm", "centimeter": "cm", "meter": "m"}
_SPELLINGS |= {"in": "inch", "inches": "inch", "angstrom": "Å", "\\u00c5": "Å"}


def as_unit(name: object) -> str | None:
    """Spell a unit of length in one way. Pixels are no unit."""
    text = str(name or "").strip()
    is_none = text.lower() in ("", "pixel", "pixels", "px")
    return None if is_none else _SPELLINGS.get(text.lower(), text)


def as_dpi(values: Any) -> Dpi | None:
    """Take the resolution that a file states, unless it is nonsense or 1, which means unknown."""
    with suppress(TypeError, ValueError, ZeroDivisionError):
        # PNG and BMP count dots a meter, so that 300 dpi comes back as 299.9994.
        across, down = (
            float(round(dots)) if abs(dots - round(dots)) < 0.013 else round(dots, 4)
            for dots in map(float, values)
            if math.isfinite(dots)
        )
        return (across, down) if min(across, down) > 1 else None
    return None


def upright(picture: Picture, orientation: object) -> Picture:
    """Turn a picture as its EXIF or TIFF orientation says. The pixels are a view, not a copy."""
    if orientation not in range(2, 9):
        return picture
    rows = len(picture.axes) - 2
    pixels = picture.pixels
    changes: dict[str, Any] = {}
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(rows, rows + 1)
        changes["dpi"] = picture.dpi and picture.dpi[::-1]
        if spacing := picture.spacing:
            changes["spacing"] = (*spacing[:-2], spacing[-1], spacing[-2])
    if orientation in (3, 4, 7, 8):
        pixels = np.flip(pixels, rows)
    if orientation in (2, 3, 6, 7):
        pixels = np.flip(pixels, rows + 1)
    return replace(picture, pixels=pixels, **changes)


def note_of(picture: Picture) -> str | None:
    """Put into a line of JSON what PNG and TIFF have no exact place for, if there is any."""
    is_placed = picture.spacing or picture.origin or picture.direction
    if not (is_placed or picture.labels or picture.axes.strip("QYX")):
        return None
    known = {name: value for name in _NOTED if (value := getattr(picture, name))}
    version = NOTE_VERSION if known.keys() & _SINCE_2 else 1
    return json.dumps({"version": version, "shape": _shape(picture)} | known)


def with_note(picture: Picture, text: object) -> Picture:
    """Apply our note, unless it is damaged or another program has since resized the picture."""
    with suppress(TypeError, ValueError, LookupError, AttributeError, RecursionError):
        note = json.JSONDecoder().raw_decode(text)[0]  # type: ignore[arg-type]
        if note["version"] in (1, NOTE_VERSION) and note["shape"] == _shape(picture):
            known: dict[str, Any] = {name: note.get(name) for name in _NOTED}
            known |= {"labels": bool(known["labels"]), "unit": as_unit(known["unit"])}
            known["unknown_steps"] = note.get("unknown_steps", "")
            return replace(picture, **known)
    return picture


def with_channels(picture: Picture, names: Sequence[str]) -> Picture:
    """Name the planes along C if a file lists as many. One without a name gets its number."""
    if any(names) and len(names) == dict(zip(picture.axes, _shape(picture), strict=True)).get("C"):
        return replace(picture, channels=tuple(name or str(at) for at, name in enumerate(names)))
    return picture


def _shape(picture: Picture) -> list[int]:
    return list(picture.pixels.shape[: len(picture.axes)])
