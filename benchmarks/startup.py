"""What a first call costs, and what every call costs beside its pixels."""

import os
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import napari_dip as dip
from benchmarks.harness import Figure, photo, take_turns
from napari_dip._core import pool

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
}
FIRST_CALL = """
import sys, time, numpy as np, napari_dip as dip
path = sys.argv[1]
gray = np.fromfile(path, np.uint8).reshape(512, 512)
color, mask = np.dstack([gray] * 3), gray > 99
start = time.perf_counter()
{call}
print(time.perf_counter() - start)
"""


def first_call(call: str) -> float:
    """Time a call in a new process with an empty cache, importing its topic and numba included."""
    with tempfile.TemporaryDirectory() as folder:
        photo(512).tofile(path := f"{folder}/picture.raw")
        command = [sys.executable, "-c", FIRST_CALL.format(call=call), path]
        return float(subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": folder}))


def fixed_cost(call: str) -> float:
    """Time a call on 4×4 pixels, and add a trip through the pool if one of 256×256 makes it."""

    def on(side: int) -> partial[object]:
        gray = photo(side)
        names = {"dip": dip, "gray": gray, "color": np.dstack([gray] * 3), "mask": gray > 99}
        return partial(eval, compile(call, "call", "eval"), names)

    pool._executor.cache_clear()
    on(256)()
    trips = sum(pool._executor.cache_info()[:2])
    checks, trip = take_turns(on(4), partial(pool.parallel_map, abs, range(2)), budget=0.2)
    return 1000 * (checks + trips * trip)


FIGURES = [
    *(
        Figure(f"First call, {name}", partial(first_call, c), 5, "s")
        for name, c in EVERYDAY.items()
    ),
    *(
        Figure(f"Fixed cost, {name}", partial(fixed_cost, c), 0.2, "ms")
        for name, c in RACED.items()
    ),
]
