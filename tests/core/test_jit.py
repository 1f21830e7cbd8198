import sys

import numba.core.caching
import pytest

from napari_dip import InputError
from napari_dip._core.intrinsics import simd
from napari_dip._core.jit import kernel


def double(x):
    return 2 * x


def test_kernels_release_the_gil_and_are_never_parallel():
    options = kernel(double).targetoptions
    assert options["nogil"]
    assert options["no_cfunc_wrapper"]
    assert not options.get("parallel")


def test_a_kernel_runs_where_no_cache_is_writable(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = kernel(inline=True)(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.caching.Cache._load_overload",
        "numba.core.caching.Cache._save_overload",
        "numba.core.caching.FunctionCache._impl_class",
        "numba.core.caching.CacheImpl.filename_base",
        "numba.core.caching.FunctionCache",
        "numba.core.serialize.dumps",
        "numba.core.codegen.CPUCodegen.magic_tuple",
        "numba.core.runtime.rtsys",
    ],
)
def test_a_kernel_runs_without_a_private_name(monkeypatch, tmp_path, name):
    kernel(double)(1)  # numba loads the rest of itself
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.delitem(sys.modules, "napari_dip._core.kernel_cache")
    monkeypatch.delattr(name)
    assert [kernel(double)(21), kernel(double)(21)] == [42, 42]


def test_an_option_that_numba_has_dropped_is_left_out(monkeypatch):
    monkeypatch.setattr(type(kernel(double).targetdescr), "options", object)
    assert "no_cfunc_wrapper" not in kernel(double).targetoptions


def test_an_unknown_processor_gets_plain_permutations(monkeypatch):
    monkeypatch.delattr("numba.core.registry.cpu_target")
    assert simd._permutations.__wrapped__() == {}


def test_without_the_compiler_a_kernel_says_so(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(InputError, match="unset NUMBA_DISABLE_JIT"):
        kernel(double)(21)
