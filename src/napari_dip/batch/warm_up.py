"""Compiling the everyday kernels ahead of their first call."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

import numpy as np
import psutil

from napari_dip._core import fingerprint, progress
from napari_dip._core.errors import InputError
from napari_dip.batch.parent_pipe import take_standard_input

_TILT = [[1, 0.1, 0], [0, 1, 0], [0.001, 0, 1]]
# Steps on any picture and on a mask, the most used first.
EVERYDAY: list[tuple[str, dict[str, object]]] = [
    ("to_gray", {}),
    ("halftone.error_diffusion", {}),
    ("halftone.ordered", {}),
    ("enhance.gaussian", {}),
    ("enhance.median", {}),
    ("geometry.rescale", {}),
    ("geometry.affine", {"rotate": 9}),
    ("edges.sobel", {}),
    ("edges.canny", {}),
    ("edges.canny", {"low": 50, "high": 100}),
    ("frequency.lowpass", {}),
    ("frequency.convolve", {"kernel": "gaussian"}),
    ("morphology.binarize", {}),
    ("morphology.segment", {}),
    ("morphology.binarize_page", {}),
    ("enhance.sharpen", {}),
    ("enhance.denoise", {}),
    ("enhance.bilateral", {}),
    ("enhance.equalize", {}),
    ("enhance.clahe", {}),
    ("enhance.stretch", {}),
    ("enhance.demosaic", {}),
    ("geometry.deskew", {}),
    ("geometry.pad", {"width": 1}),  # whose kernel also crops large pictures
    ("geometry.warp", {"matrix": _TILT}),
    ("halftone.error_diffusion", {"kernel": "stucki", "serpentine": True}),
    ("halftone.color_diffusion", {}),
    ("halftone.true_tones", {}),
    ("frequency.remove_periodic_noise", {}),
    ("panel.render", {"panel": "spectra6-7.3"}),
]
ON_MASKS = ("label", "measure", "classify", "erode", "dilate", "fill_holes", "thin")


def compile_everyday() -> None:
    """Fill the kernel cache, reporting progress."""
    if not (stamp := _stamp()):
        raise InputError("No cache folder is writable; set NUMBA_CACHE_DIR to one that is.")
    progress.steps(lambda call: call(), _calls())
    for old in stamp.parent.glob("*.warm"):
        old.unlink(missing_ok=True)
    stamp.touch()


@cache
def start_in_background() -> subprocess.Popen[bytes] | None:
    """Compile in a process of the lowest priority, which ends when this one does."""
    if os.environ.get("NAPARI_DIP_WARM_UP") == "0":
        return None
    with suppress(OSError):  # then each kernel is compiled at its first call
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    return None


def _stamp() -> Path | None:
    """Name the file that says that this very code has been compiled, if there is a cache."""
    from napari_dip._core._kernels.nearest import nearest_set

    folder = nearest_set.stats.cache_path  # type: ignore[attr-defined]
    code = fingerprint.of_package(Path(__file__).parents[1])
    key = fingerprint.of_code(code, sys.version, import_module("numba").__version__)
    return Path(folder, f"{key}.warm") if folder else None


def _calls() -> list[Callable[[], object]]:
    from skimage import data

    from napari_dip import edges, frequency, geometry, halftone, morphology, raw
    from napari_dip.pipeline.catalog import find_operation

    gray, color = data.coins(), data.chelsea()
    corners = [[0, 0], [0, 90], [90, 90], [90, 9]]

    def guess_a_layout() -> None:
        with tempfile.TemporaryDirectory() as folder:
            for picture in (gray, color):
                picture.tofile(path := Path(folder, "picture.raw"))
                raw.guess_layouts(path)

    def on(picture: np.ndarray) -> list[Callable[[], object]]:
        steps = [step for step in EVERYDAY if picture.ndim == 2 or step[0] != "enhance.demosaic"]
        return [partial(find_operation(name), picture, **given) for name, given in steps]

    return [
        guess_a_layout,
        *on(gray),
        *(partial(getattr(morphology, name), gray > 120) for name in ON_MASKS),
        partial(halftone.fidelity, gray, gray),
        *on(color),
        partial(geometry.overlay, color, color, corners),
        # Deep pictures take other kernels where their tones are not whole, or they are large.
        *on(gray * np.uint16(251)),
        *on(data.camera() / np.float32(256)),
        partial(frequency.remove_periodic_noise, gray + 40 * np.sin(np.arange(gray.shape[1]))),
        partial(edges.structured_edges, color),
        *on(color * np.uint16(251)),
        *on(color / np.float32(256)),
    ]


def _end_with_the_parent(pipe: BinaryIO) -> None:
    os.read(pipe.fileno(), 1)  # the pipe closes however the parent ends
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_parent, args=[take_standard_input()], daemon=True).start()
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    if (done := _stamp()) and not done.exists():
        compile_everyday()
