"""Changed code gives new results, whichever file it is in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

import napari_dip as dip
from napari_dip._core import fingerprint

HELPER = """from napari_dip._core.jit import kernel
OFFSET = 1

@kernel(inline=True)
def scale(x):
    return 2 * x
"""
CALLER = """from napari_dip._core import a_helper
from napari_dip._core.a_helper import OFFSET
from napari_dip._core.jit import kernel

@kernel
def total(x):
    return a_helper.scale(x) + OFFSET
"""
PROGRAM = """
import napari_dip as dip
from napari_dip._core.a_caller import total
recipe = dip.batch.Recipe.parse("version: 1\\nsteps: [to_gray]")
done = dip.batch.run(recipe, "a.png", "out").done
print(total(10), sum(total.stats.cache_hits.values()), len(done))
"""


def test_an_edited_helper_reaches_cached_kernels_and_finished_runs(tmp_path):
    package = tmp_path / "napari_dip"
    shutil.copytree(Path(dip.__file__).parent, package, ignore=shutil.ignore_patterns("*.nbc"))
    helper = package / "_core/a_helper.py"
    (package / "_core/a_caller.py").write_text(CALLER)
    Image.new("L", (4, 4)).save(tmp_path / "a.png")
    settings = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def fresh_process(text):
        helper.write_text(text)
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=settings, text=True).split()

    assert fresh_process(HELPER) == ["21", "0", "1"]
    assert fresh_process(HELPER) == ["21", "1", "0"]
    assert fresh_process(HELPER.replace("2 * x", "3 * x")) == ["31", "0", "1"]
    assert len(list(package.rglob("a_caller*.nbc"))) == 1


def test_a_fingerprint_follows_constants_closures_and_typed_in_helpers():
    def of(text, **names):
        exec(f"{text}\ndef f(): return [g() for _ in 'a'], TABLE", names)
        return fingerprint.of_code(names["f"])

    closure = "g = (lambda n: lambda: n)({})"
    found = [
        of("def g(): return 1", TABLE=np.arange(9999)),
        of("def g(): return 2", TABLE=np.arange(9999)),
        of("def g(): return 1", TABLE=np.where(np.arange(9999) == 5000, 0, np.arange(9999))),
        of(closure.format(1)),
        of(closure.format(2)),
    ]
    assert len(set(found)) == len(found)
    assert of("def g(): return 1", TABLE=np.arange(9999)) == found[0]


def test_compiling_one_vector_kernel_leaves_the_fingerprint_of_another():
    program = """
import numba, numpy as np
from napari_dip._core import fingerprint
from napari_dip._core._kernels.luma import _weigh
before = fingerprint.of_code(_weigh)
rows, gray = np.zeros((1, 192), "u1"), np.zeros((1, 64), "u1")
numba.njit(_weigh.py_func)(rows, (0, 1, 2), gray, 0, 1)
assert fingerprint.of_code(_weigh) == before
"""
    subprocess.run([sys.executable, "-c", program], check=True)
