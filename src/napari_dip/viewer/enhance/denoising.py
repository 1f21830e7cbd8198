"""The Denoise and Sharpen widget."""

from collections.abc import Iterator
from typing import Annotated

from napari_dip import enhance
from napari_dip._core.errors import InputError
from napari_dip._core.parameters import Image, Parameter, Range
from napari_dip.enhance.denoising import bilateral_size
from napari_dip.enhance.smoothing import gaussian_size
from napari_dip.viewer.dock import (
    Automatic,
    Dock,
    Message,
    Method,
    NewLayer,
    Output,
    Request,
    Traced,
    call,
)

_CLEAN = Parameter(
    "clean", Image | None, None, "The same picture without noise, to score by PSNR and SSIM."
)
_PERCENT = Parameter(
    "amount",
    Annotated[float, Range(0, 100, step=0.5)],
    5.0,
    "The percentage of pixels that turn black or white.",
)


def _adding(kind: str, label: str, *first: Parameter) -> Method:
    return Method(f"add {label}", *first, enhance.add_noise, _CLEAN, fixed={"kind": kind})


class DenoiseAndSharpen(Dock):
    """Removes or adds noise, sharpens, and evens out the background."""

    methods = {
        "denoise": Method("denoise (BM3D)", enhance.denoise, _CLEAN),
        "non_local_means": Method("non-local means", enhance.non_local_means, _CLEAN),
        "bilateral": Method("bilateral", enhance.bilateral, _CLEAN),
        "median": Method("median", enhance.median, _CLEAN),
        "gaussian": Method("Gaussian", enhance.gaussian, _CLEAN),
        "mean": Method("mean", enhance.mean, _CLEAN),
        "sharpen": Method("unsharp mask", enhance.sharpen, _CLEAN),
        "subtract_background": Method("subtract background", enhance.subtract_background, _CLEAN),
        "gaussian_noise": _adding("gaussian", "Gaussian noise"),
        "uniform_noise": _adding("uniform", "uniform noise"),
        "salt_and_pepper": _adding("salt_and_pepper", "salt and pepper", _PERCENT),
        "poisson_noise": _adding("poisson", "Poisson noise"),
    }
    alternatives = ("denoise", "non_local_means", "bilateral", "median", "gaussian", "mean")
    advanced = ("seed",)

    def compute(self, request: Request) -> Iterator[Output]:
        if _CLEAN.name not in request.values:
            yield from super().compute(request)
            return
        image, result = request["image"], request.call()
        yield NewLayer(result)
        where = " in the first plane" * image.is_stack
        if request.name in ("denoise", "non_local_means") and request["sigma"] is None:
            sigma = call(enhance.estimate_noise, image=image.first_plane()).data
            yield Automatic(sigma=sigma)
            yield Message(f"Noise{where}: σ {image.in_units(sigma) - image.in_units(0):.4g}.")
        elif request.name == "gaussian":
            yield Automatic(size=gaussian_size(request["sigma"]))
        elif request.name == "bilateral":
            yield Automatic(size=bilateral_size(request["sigma_space"]))
        if request["clean"] is not None:
            yield _scores(request["clean"], image, result, where)


def _scores(clean: Traced, before: Traced, after: Traced, where: str) -> Message:
    reference, pair = clean.first_plane(), (before.first_plane(), after.first_plane())
    try:
        psnr, ssim = (
            [call(score, reference=reference, image=image).data for image in pair]
            for score in (enhance.psnr, enhance.ssim)
        )
    except InputError as error:  # the result is still good
        return Message(f"No scores against {clean.source.name}. {error}", warning=True)
    return Message(
        f"PSNR{where} {psnr[1]:.3f} dB (before: {psnr[0]:.3f}).\n"
        f"SSIM {ssim[1]:.4f} (before: {ssim[0]:.4f})."
    )
