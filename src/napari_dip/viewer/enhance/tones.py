"""The Tones widget."""

from collections.abc import Iterator

from napari_dip import enhance
from napari_dip._core.gray import to_gray
from napari_dip.viewer.dock import Dock, Method, NewLayer, Output, Request
from napari_dip.viewer.enhance.tone_plots import tone_plots


class Tones(Dock):
    """Changes brightness, contrast, color balance or dtype, and plots what that does."""

    methods = {
        "stretch": Method("stretch", enhance.stretch),
        "gamma": Method("gamma", enhance.gamma, defaults={"gamma": 0.5}),
        "log": Method("log", enhance.log),
        "invert": Method("invert", enhance.invert),
        "equalize": Method("equalize", enhance.equalize, fixed={"method": "transfer"}),
        "buckets": Method("equalize by buckets", enhance.equalize, fixed={"method": "buckets"}),
        "clahe": Method("CLAHE", enhance.clahe),
        "match_histogram": Method("match histogram", enhance.match_histogram),
        "white_balance": Method(
            "white balance", enhance.white_balance, fixed={"method": "gray_world"}
        ),
        "white_patch": Method(
            "white balance by highlights", enhance.white_balance, fixed={"method": "white_patch"}
        ),
        "to_gray": Method("to gray", to_gray),
        "convert": Method("change dtype", enhance.convert),
    }
    alternatives = ("stretch", "equalize", "buckets", "clahe", "match_histogram")
    tailored = (
        *alternatives,
        *("gamma", "log", "invert", "white_balance", "white_patch", "to_gray", "convert"),
    )

    def compute(self, request: Request) -> Iterator[Output]:
        result = request.call()
        yield NewLayer(result, request.values.get("dtype"))
        yield from tone_plots(request["image"], result)
