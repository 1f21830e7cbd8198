"""Keeping machine code on disk, under a name that follows from all that went into it.

numba's own cache looks at the kernel's file alone, so it misses a changed helper or constant. It
also numbers its files through an index, for which two processes can race.

All of this rests on numba's private names. Without one of them, kernels compile in every process.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import serialize
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from napari_dip._core import fingerprint
from napari_dip._core.errors import PRIVATE_API_ERRORS
from napari_dip._core.files import replacing


class KernelCache(FunctionCache):
    """One file for each signature, processor and setting of bounds checks."""

    def __init__(self, function: Callable[..., Any], options: object) -> None:
        super().__init__(function)
        self._function, self._options = function, options
        self._cache_file = self  # numba calls its `load` and `save`

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load with just the runtime. numba would set up its whole compiler, in half a second."""
        with suppress(*PRIVATE_API_ERRORS):
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        with suppress(*PRIVATE_API_ERRORS):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep machine code if there is room."""
        with suppress(OSError, *PRIVATE_API_ERRORS):
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[str, str]:
        # Asked for at the first call, when every name that the kernel uses is defined.
        code = fingerprint.of_code(self._function, self._options, numba.__version__)
        target = repr(signature), codegen.magic_tuple(), bool(numba.config.BOUNDSCHECK)
        return code, fingerprint.of_code(target)

    def load(self, key: tuple[str, str]) -> Any:
        """Return what was saved, or None if it is missing or damaged."""
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(self._path(*key).read_bytes())
        return None

    def save(self, key: tuple[str, str], compiled: Any) -> None:
        """Keep machine code, and delete what older source gave."""
        path = self._path(*key)
        with replacing(path) as draft:
            draft.write_bytes(serialize.dumps(compiled))
        if not self._function.__closure__:  # a factory's kernels share their name
            self._delete(keep=key[0])

    def flush(self) -> None:
        """Delete all of this kernel's machine code."""
        self._delete(keep=None)

    def _delete(self, keep: str | None) -> None:
        for path in Path(self.cache_path).glob(self._path("*", "*").name):
            if path.name.split(".")[-3] != keep:
                path.unlink()

    def _path(self, code: str, target: str) -> Path:
        return Path(self.cache_path, f"{self._impl.filename_base}.{code}.{target}.nbc")
