"""What a first call costs, and what every call costs beside its pixels."""

import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np

import napari_dip as dip
from benchmarks.harness import Figure, photo, take_turns
from napari_dip._core import pool
from napari_dip._core.stack import Stack

# Calls on `gray`, `color` and `mask`.
RACED = {
    "ordered": "dip.halftone.ordered(gray)",
    "Floyd-Steinberg": "dip.halftone.error_diffusion(gray)",
    "serpentine Stucki": "dip.halftone.error_diffusion(gray, 'stucki', serpentine=True)",
    "color diffusion": "dip.halftone.color_diffusion(color)",
    "sobel": "dip.edges.sobel(gray)",
    "canny": "dip.edges.canny(gray, 1.4, 50, 100)",
    "erode": "dip.morphology.erode(mask)",
    "thin": "dip.morphology.thin(mask)",
    "label": "dip.morphology.label(mask)",
    "warp": "dip.geometry.warp(color, [[1, 0.1, 0], [0, 1, 0], [0.001, 0, 1]])",
    "lowpass": "dip.frequency.lowpass(gray, 2)",
}
EVERYDAY = RACED | {
    "raw.read": "dip.raw.read(path)",
    "fidelity": "dip.halftone.fidelity(gray, gray)",
    "binarize": "dip.morphology.binarize(gray)",
    "measure": "dip.morphology.measure(mask.astype('int32'))",
    "affine": "dip.geometry.affine(gray, rotate=9)",
    "overlay": "dip.geometry.overlay(color, color, [[0, 0], [0, 90], [90, 90], [90, 9]])",
    "remove_periodic_noise": "dip.frequency.remove_periodic_noise(gray)",
    "automatic canny": "dip.edges.canny(gray)",
    "canny on 16 bits": "dip.edges.canny(gray * np.uint16(16))",
    "gaussian on float colors": "dip.enhance.gaussian(color / np.float32(255))",
}
WARMED = EVERYDAY | {
    "segment": "dip.morphology.segment(gray)",
    "panel.render": "dip.panel.render(gray, 'spectra6-7.3')",
    "structured edges": "dip.edges.structured_edges(color)",
}
WARM_UP = "from napari_dip.batch import warm_up; warm_up.compile_everyday()"
FIRST_CALL = """
import sys, time, numpy as np, napari_dip as dip
path = sys.argv[1]
gray = np.fromfile(path, np.uint8).reshape(512, 512)
color, mask = np.dstack([gray] * 3), gray > 99
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""


def first_call(call: str, cache_folder: str | None = None) -> float:
    """Time a call in a new process, imports included, by default with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        photo(512).tofile(path := f"{folder}/picture.raw")
        command = [sys.executable, "-c", FIRST_CALL.format(call=call), path]
        settings = os.environ | {"NUMBA_CACHE_DIR": cache_folder or folder}
        return float(subprocess.check_output(command, env=settings))


@cache
def warmed_up() -> tuple[float, dict[str, float]]:
    """Return the seconds of a warm-up from an empty cache, and of each first call after it."""
    with tempfile.TemporaryDirectory() as folder:
        taken = first_call(WARM_UP, folder)
        return taken, {name: first_call(call, folder) for name, call in WARMED.items()}


def checks_and_pool(call: str) -> float:
    """Time a 256×256 call without its work on the plane, and add its trips through the pool."""
    gray = photo(256)
    names = {"dip": dip, "gray": gray, "color": np.dstack([gray] * 3), "mask": gray > 99}
    work = partial(eval, compile(call, "call", "eval"), names)
    pool._helpers.cache_clear()
    result = work()
    trips = sum(pool._helpers.cache_info()[:2])
    map_planes = Stack.map_planes

    def without_work(stack: Stack, _work: object, *form: Any) -> object:
        return map_planes(stack, lambda _plane: result, *form)

    with mock.patch.object(Stack, "map_planes", without_work):
        checks, trip = take_turns(work, partial(pool.parallel_map, abs, range(2)), budget=0.2)
    return 1000 * (checks + trips * trip)


FIGURES = [
    Figure("Warm-up", lambda: warmed_up()[0], 300, "s"),
    *(Figure(f"After a warm-up, {n}", lambda n=n: warmed_up()[1][n], 1, "s") for n in WARMED),
    *(
        Figure(f"First call, {name}", partial(first_call, c), 5, "s")
        for name, c in EVERYDAY.items()
    ),
    *(
        Figure(f"Checks and pool, {name}", partial(checks_and_pool, c), 0.2, "ms")
        for name, c in RACED.items()
    ),
]
