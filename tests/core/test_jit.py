import numba.core.caching

from napari_dip._core.jit import kernel


def double(x):
    return 2 * x


def test_kernels_release_the_gil_and_are_never_parallel():
    options = kernel(double).targetoptions
    assert options["nogil"]
    assert not options.get("parallel")


def test_a_kernel_runs_where_no_cache_is_writable(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = kernel(inline=True)(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None
