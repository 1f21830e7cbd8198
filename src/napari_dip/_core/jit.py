"""The one way that kernels are compiled.

Kernels are serial and release the GIL; the thread pool runs them side by side. numba's own
``parallel=True`` aborts the process when two threads enter it under the workqueue layer, and napari
uses it for Labels, so no lock of ours could make it safe.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial, update_wrapper
from typing import Any, TypeVar, overload

import numba
from numba.core import event

from napari_dip._core.errors import PRIVATE_API_ERRORS, InputError

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(
    *, inline: bool = False, fastmath: bool | set[str] = False
) -> Callable[[Function], Function]: ...
def kernel(
    function: Callable[..., Any] | None = None,
    /,
    *,
    inline: bool = False,
    fastmath: bool | set[str] = False,
) -> Any:
    """Compile a function on its first call, and keep the machine code where a cache is writable.

    ``inline`` merges a small helper into its callers, so that their loops can vectorize.
    """
    if function is None:
        return partial(kernel, inline=inline, fastmath=fastmath)
    if numba.config.DISABLE_JIT:
        return update_wrapper(_Uncompiled(), function)
    compiled = numba.njit(
        nogil=True,
        error_model="numpy",  # no zero-division branch in inner loops
        fastmath=fastmath,
        forceinline=inline,
    )(function)
    with suppress(*PRIVATE_API_ERRORS):
        if hasattr(compiled.targetdescr.options, "no_cfunc_wrapper"):
            compiled.targetoptions["no_cfunc_wrapper"] = True  # never used, and slow to compile
    with suppress(RuntimeError, *PRIVATE_API_ERRORS):  # also no writable folder, or no source file
        from napari_dip._core.kernel_cache import KernelCache

        compiled._cache = KernelCache(function, compiled.targetoptions)
    return compiled


class _Uncompiled:
    """Python cannot stand in: kernels use LLVM intrinsics, and integers that wrap."""

    def __call__(self, *_arguments: object, **_keywords: object) -> None:
        raise InputError("napari-dip's kernels run only as machine code; unset NUMBA_DISABLE_JIT.")

    stats = property(__call__)


def is_compiling() -> bool:
    """Say whether any thread is waiting for machine code to be made."""
    return _compilations.depth > 0


class _Compilations(event.Listener):
    depth = 0  # numba holds its own lock while it tells us

    def on_start(self, _event: event.Event) -> None:
        self.depth += 1

    def on_end(self, _event: event.Event) -> None:
        self.depth -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)
