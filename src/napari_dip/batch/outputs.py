"""What a run's pictures are named, and how they are saved."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np

import napari_dip as dip
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Parameter, Range
from napari_dip._core.picture import Picture
from napari_dip._core.tones import BYTE_RANGE, Limits, as_limits
from napari_dip.files import fitting, writing
from napari_dip.files.formats import PLAIN_SUFFIXES, SUFFIXES, WRITABLE, format_of
from napari_dip.pipeline.recipe import Recipe
from napari_dip.pipeline.sources import data_file
from napari_dip.raw import headers
from napari_dip.raw.signatures import RAW_SUFFIXES
from napari_dip.raw.writing import free_header_path, write_drafts

Format = Literal["raw", "png", "tiff", "jpeg", "bmp", "bin", "h", "py"]
Dots = Annotated[float, Range(1, 100_000)]

_FOR_PANELS = ("bin", "h", "py")
_NOT_FOR_PLAIN_PIXELS = {*RAW_SUFFIXES, *headers.SUFFIXES} - {*PLAIN_SUFFIXES}
_ALIASES = {"tif": "tiff", "jpg": "jpeg"}
_PANEL, _PLATES, _SCREEN = "panel.render", "halftone.plates", "halftone.screen"


@dataclass(frozen=True)
class Outputs:
    """A run's choices for its files. ``last`` names the operation that makes the pictures."""

    format: Format | None
    value_range: writing.Scaling
    compact: bool
    dpi: float | None
    last: str
    panel: Any = None

    @staticmethod
    def of(recipe: Recipe, format: Any, value_range: Any, compact: Any, dpi: Any) -> "Outputs":
        """Check the arguments of `run`. Those left out suit a device that the recipe ends at."""
        step = recipe.steps[-1]
        last = "" if step.pick else step.operation
        if format:
            plain = str(format).lower().lstrip(".")
            format = Parameter("format", Format).check(_ALIASES.get(plain, plain))
        if format in _FOR_PANELS and last != _PANEL:
            raise InputError(
                f"The format {format} is for a recipe that ends in {_PANEL}; for bare pixels, "
                "choose raw."
            )
        if value_range is not None and not (isinstance(value_range, str) and value_range == "auto"):
            value_range = as_limits(value_range)
        return Outputs(
            format or {_PANEL: "png", _PLATES: "tiff", _SCREEN: "tiff"}.get(last),  # type: ignore[arg-type]
            value_range,
            Parameter("compact", bool).check(compact) or last in (_PLATES, _SCREEN),
            Parameter("dpi", Dots | None).check(dpi),
            last,
            step.arguments.get("panel") if last == _PANEL else None,
        )

    def name_for(self, source: Path) -> str:
        """Name an input's result: as the input, if we write that format without loss."""
        source = data_file(source)
        own, format = format_of(source), self.format
        if format is None and own == "raw":
            format = "raw" if source.suffix.lower() in _NOT_FOR_PLAIN_PIXELS else None
        elif format is None and own == "npy":
            format = "tiff"
        elif format is None and (own == "jpeg" or own not in WRITABLE):
            format = "png"
        if format is None:
            return source.name
        return source.stem + SUFFIXES.get(format, [f".{format}"])[0]

    def names_taken(self, output: str) -> list[str]:
        """List the files of an output: a press's four plates, or a raw file and its header."""
        if self._are_plates:
            return [path.name for path in dip.halftone.plate_paths(output)]
        if self._is_for_panel or format_of(output) != "raw":
            return [output]
        return [output, f"{output[:-4] if output.lower().endswith('.raw') else output}.mhd"]

    def write(self, draft: Path, target: Path, result: Picture, source: Picture) -> list[Path]:
        """Save a result beside ``draft``, under the names that it is to have beside ``target``."""
        result = replace(result, dpi=self.dpi or result.dpi)  # type: ignore[arg-type]
        if self._is_for_panel:
            dip.panel.write(draft, result.pixels, self.panel)
            return [draft]
        if self._are_plates:
            if not result.dpi:
                raise InputError(f"Plates need a resolution; give {_PLATES} a dpi, or use --dpi.")
            return dip.halftone.write_plates(draft, result.pixels, result.dpi[0])
        if format_of(target) == "raw":
            result = writing.scaled(result, self.value_range)
            header = draft.with_name(self._header_path(target).name)
            order: Any = source.layout.order if source.layout else "interleaved"
            write_drafts(draft, header, result.stack, order, **writing.raw_options(result))
            return [draft, header]
        if format_of(target) not in fitting.HOLDS_ANYTHING and result.pixels.dtype.kind == "f":
            result = replace(result, value_range=_black_and_white(result, source))
            is_deep = source.pixels.dtype.itemsize == 2 and format_of(target) == "png"
            if is_deep and result.value_range == (0, 1) and not (self.value_range or result.rgb):
                result = fitting.as_shown(result, (0, 1), np.uint16)  # as deep as its source
        if not self.compact:  # labels take 16 bits only when asked to
            result = replace(result, labels=result.labels and format_of(target) == "tiff")
        return writing.write(draft, result, value_range=self.value_range, compact=self.compact)

    @property
    def _is_for_panel(self) -> bool:
        return self.last == _PANEL and self.format in ("png", "bmp", *_FOR_PANELS)

    @property
    def _are_plates(self) -> bool:
        return self.last == _PLATES and self.format == "tiff"

    def _header_path(self, target: Path) -> Path:
        """Keep to the planned name, which no other output has, unless another's file has it."""
        planned, free = target.with_name(self.names_taken(target.name)[1]), free_header_path(target)
        return free if free.exists() or planned.exists() else planned


def _black_and_white(result: Picture, source: Picture) -> Limits:
    """Say which floats are black and white in a PNG or a JPEG."""
    dtype = source.pixels.dtype
    if not result.quantity:
        black, white = result.stack.value_range
        # Signed 16-bit values that a PNG holds as they are stay so.
        keeps_values = dtype.name == "int16" and black >= 0 and white > 1
        return (0.0, 65535.0) if keeps_values else (black, white)
    # A quantity has no white, so it keeps its values, in a file as deep as its source.
    if dtype.kind in "iu":
        return (0.0, 65535.0) if dtype.itemsize == 2 else BYTE_RANGE
    return (0.0, 1.0) if source.stack.value_range == (0, 1) else BYTE_RANGE
