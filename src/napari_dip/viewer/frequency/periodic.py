"""The Remove Periodic Noise widget."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from napari_dip import frequency
from napari_dip._core.parameters import Image, Parameter, Points
from napari_dip._core.wording import counted
from napari_dip.viewer.dock import (
    Grid,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Stage,
    Then,
    Traced,
    call,
)
from napari_dip.viewer.frequency.base import FrequencyDock, in_frequency_plane, spectrum_limits

_INPUTS = (
    Parameter("image", Image, description="The picture with stripes."),
    Parameter(
        "frequencies",
        Points | None,
        None,
        "Points on the spectrum, which you can add, move or delete. With none, they are found.",
    ),
)
_MOST_LISTED = 4


class RemovePeriodicNoise(FrequencyDock):
    """Finds stripes and subtracts them. The peaks it finds become its input, to be edited."""

    methods = {
        "remove_periodic_noise": Method(
            "fit and subtract", *_INPUTS, frequency.remove_periodic_noise, without=["harmonics"]
        ),
        "notch": Method("notch", *_INPUTS, frequency.notch, without=["invert"]),
    }
    tailored = ("remove_periodic_noise", "notch")

    def __init__(self, napari_viewer: Any) -> None:
        super().__init__(napari_viewer)
        # The layers of the peaks that a run found, and of their spectrum.
        self._peaks: Any = None
        self._spectrum: Any = None
        self.image.changed.connect(self._forget_peaks)

    def outputs(self, request: Request) -> Iterator[Output]:
        image, points = request["image"], request["frequencies"]
        plane = self.plane_on_view(image)
        found = None if points else call(frequency.find_peaks, image=plane)
        peaks = found.data if found else _in_world(points)
        if request.name == "notch":
            clean = partial(request.call, frequencies=found or peaks.tolist())
            isolate = partial(clean, invert=True)
        else:  # a harmonic whose point was deleted must stay
            chosen = {} if found else {"frequencies": peaks.tolist(), "harmonics": False}
            clean = partial(call, frequency.remove_periodic_noise, image=image, **chosen)
            isolate = partial(call, frequency.periodic_noise, image=image, **chosen)
        cleaned = NewLayer(clean(), "cleaned")
        yield cleaned
        magnitudes = call(frequency.spectrum, image=plane)
        limits = spectrum_limits(np.asarray(magnitudes.data), log=True)
        spectrum = in_frequency_plane(magnitudes, plane, "spectrum", contrast_limits=limits)
        marks = _circles(found, plane, max(magnitudes.data.shape)) if found else points
        removed = NewLayer(isolate(), "removed")
        yield removed
        yield Then(partial(self._lay_out_cells, [cleaned, spectrum, marks, removed]))
        yield Message(_report(peaks, was_searched=bool(found), is_stack=plane is not image))

    def _lay_out_cells(self, items: list[Any], stage: Stage) -> None:
        """Show three cells: the cleaned picture, the spectrum under its peaks, and the stripes."""
        _, new_spectrum, marks, _ = items
        given = stage.layer_of(marks) if isinstance(marks, Traced) else None
        if given is self._peaks and self._spectrum in stage.viewer.layers:
            stage.layers[new_spectrum] = self._spectrum
        else:
            new_spectrum.show(stage)
        if isinstance(marks, NewLayer):
            marks.show(stage)
        cleaned, spectrum, peaks, _ = four = [stage.layer_of(item) for item in items]
        # Laying the grid out is too slow to repeat while a point is being dragged.
        visible = [layer for layer in stage.viewer.layers if layer.visible]
        if visible != four or not stage.request.preview:
            Grid(items).show(stage)
            _pair_the_middle(stage.viewer, four)
            peaks.name_overlay.visible = False
        if not stage.request.preview:
            stage.viewer.reset_view()
            stage.viewer.layers.selection.active = cleaned if given is None else peaks
            if given is None:  # the peaks that were just found are the next run's input
                self._peaks, self._spectrum = peaks, spectrum
                self.frequencies.value = peaks

    def _forget_peaks(self) -> None:
        """Stop using them, since they belong to another picture."""
        if self.frequencies.value is self._peaks:
            self.frequencies.value = None
        self._peaks = self._spectrum = None


def _pair_the_middle(viewer: Any, four: list[Any]) -> None:
    """Put the second and third of four layers in one cell of the grid.

    With a stride of 2, napari pairs layers by their place in the list, hidden ones included.
    """
    layers = viewer.layers
    others = [layer for layer in layers if layer not in four]
    start = len(others) - 1 + len(others) % 2
    for place, layer in enumerate(others[:start] + four + others[start:]):
        if layers[place] is not layer:
            layers.move(layers.index(layer), place)
    viewer.canvas.grid.stride = 2


def _circles(found: Traced, plane: Traced, side: int) -> NewLayer:
    return in_frequency_plane(
        found,
        plane,
        "peaks",
        size=max(side / 24, 3),
        face_color="transparent",
        border_color="orange",
        border_width=0.12,
    )


def _in_world(points: Traced) -> np.ndarray:
    matrix = points.placement.to_world()
    return np.asarray(points.data, float)[:, -2:] @ matrix[:2, :2].T + matrix[:2, 2]


def _report(peaks: np.ndarray, *, was_searched: bool, is_stack: bool) -> str:
    where = " in the plane on view" if is_stack and was_searched else ""
    if not len(peaks):
        lack = "Found no periodic noise" if was_searched else "The Points layer is empty"
        outcome = "" if where else ", so the picture is unchanged"
        return f"{lack}{where}{outcome}. To remove a peak anyway, put a point on it and run again."
    # Adding 0 turns −0.0 into 0.0.
    listed = [f"({v:.1f}, {u:.1f})" for v, u in peaks[:_MOST_LISTED].round(1) + 0.0]
    listed += ["…"] * (len(peaks) > _MOST_LISTED)
    count = counted(len(peaks), "peak")
    return (
        f"{'Found and removed' if was_searched else 'Removed'} {count}{where}, at "
        f"{', '.join(listed)} cycles per image. To change them, edit the points and run again."
    )
