"""How kernels, the functions that numba compiles, are declared.

Kernels never allocate, so numba's reference counting is off: with it, every array handed to a
helper costs two atomic operations. numba's cache watches only the file that defines a kernel.
After editing a helper that another file calls, delete the `__pycache__` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from trustcore.storage.arrays import Array
from trustcore.storage.numba_internals import NO_REFERENCE_COUNTS, prefetch

__all__ = ["AHEAD", "ahead", "inline", "kernel", "prefetch"]

AHEAD = 8
"""How many items ahead of its work a loop prefetches."""

F = TypeVar("F", bound=Callable[..., Any])

_CACHE_EDITION = 2
"""Raise it in a release that renames or moves a tuple that kernels take. pip leaves numba's files
behind in an upgrade, and numba fails on reading one that names a class which is gone."""
_OPTIONS = {"error_model": "numpy", **NO_REFERENCE_COUNTS}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It runs without the GIL."""
    function.__qualname__ += f"_{_CACHE_EDITION}"  # numba names its cache files after this.
    try:
        return cast(F, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # No writable folder for the cache: compile at every start.
        return cast(F, numba.njit(function, nogil=True, **_OPTIONS))


def inline(function: F) -> F:
    """Compile a helper into the kernels that call it. Python must not call it."""
    return cast(F, numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS))


@inline
def ahead(items: Array, place: int, steps: int = 1) -> Any:
    """The item that a loop at `place` should ask for: `steps` times AHEAD on, or the last."""
    return items[np.uint64(min(place + steps * AHEAD, len(items) - 1))]
