"""The Frequency Filter and Convolve widgets."""

from collections.abc import Iterator

from napari_dip import frequency
from napari_dip._core.parameters import Parameter
from napari_dip.viewer.dock import Method, NewLayer, Output, Request, Traced, call
from napari_dip.viewer.frequency.base import Beside, FrequencyDock, in_frequency_plane

_SPECTRA = Parameter(
    "show_spectra", bool, True, "Also show the transfer function and the filtered spectrum."
)
_RESPONSE = Parameter(
    "show_response", bool, False, "Also show the gain that the kernel gives each frequency."
)
_BAND = {"low": 20.0, "high": 60.0}
_LOOK = {"colormap": "viridis"}  # a gain of 0 in gray would vanish on the black canvas


class FrequencyFilter(FrequencyDock):
    """Keeps or removes a range of frequencies."""

    methods = {
        "lowpass": Method("low-pass", frequency.lowpass, _SPECTRA),
        "highpass": Method("high-pass", frequency.highpass, _SPECTRA),
        "bandpass": Method("band-pass", frequency.bandpass, _SPECTRA, defaults=_BAND),
        "bandstop": Method("band-stop", frequency.bandstop, _SPECTRA, defaults=_BAND),
    }
    tailored = ("lowpass", "highpass", "bandpass", "bandstop")

    def outputs(self, request: Request) -> Iterator[Output]:
        image, result = request["image"], NewLayer(request.call())
        yield result
        if request["show_spectra"]:
            gains = _transfer_function(request)
            filtered = call(frequency.filtered_spectrum, image=image, transfer=gains)
            spectra = [
                in_frequency_plane(
                    gains, image, "transfer function", contrast_limits=(0, 1), **_LOOK
                ),
                in_frequency_plane(filtered, image, "filtered spectrum", **_LOOK),
            ]
            yield from spectra
            yield Beside(image, [result, *spectra])


class Convolve(FrequencyDock):
    """Filters with a kernel, in the pixel domain."""

    methods = {
        "convolve": Method(
            "convolved", frequency.convolve, _RESPONSE, defaults={"kernel": "gaussian"}
        )
    }
    tailored = ("convolve",)

    def outputs(self, request: Request) -> Iterator[Output]:
        image, result = request["image"], NewLayer(request.call())
        yield result
        if request["show_response"]:
            gains = request.call(frequency.frequency_response, shape=image.plane_shape)
            response = in_frequency_plane(gains, image, "frequency response", **_LOOK)
            yield response
            yield Beside(image, [result, response])


def _transfer_function(request: Request) -> Traced:
    shape, name = request["image"].plane_shape, request.name
    if name in ("lowpass", "highpass"):
        return request.call(frequency.transfer_function, shape=shape, highpass=name == "highpass")
    return request.call(frequency.band_transfer_function, shape=shape, bandstop=name == "bandstop")
