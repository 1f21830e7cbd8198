"""The Remove Periodic Noise widget."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from napari_dip import frequency
from napari_dip._core.parameters import Image, Parameter, Points
from napari_dip._core.wording import counted
from napari_dip.viewer.dock import (
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Traced,
    call,
)
from napari_dip.viewer.frequency.base import FrequencyDock, in_frequency_plane, spectrum_limits
from napari_dip.viewer.frequency.peak_view import FoundPeaks, PeakView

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
        self._found = FoundPeaks()  # first, since opening starts a warm-up
        super().__init__(napari_viewer)
        self._found.chooser = self.frequencies
        self.image.changed.connect(self._found.forget)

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
        spectrum = call(frequency.spectrum, image=plane)
        limits = spectrum_limits(np.asarray(spectrum.data), log=True)
        yield PeakView(
            self._found,
            cleaned,
            in_frequency_plane(spectrum, plane, "spectrum", contrast_limits=limits),
            _circles(found, plane, max(spectrum.data.shape)) if found else points,
            NewLayer(isolate(), "removed"),
        )
        yield Message(_report(peaks, was_searched=bool(found), is_stack=plane is not image))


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
