"""How kernels, the functions that numba compiles, are declared.

numba is imported when the first kernel runs, and not at all under `uncompiled`.

Kernels never allocate, so numba's reference counting is off: with it, every array handed to a
helper costs two atomic operations. numba's cache watches only the file that defines a kernel.
After editing a helper that another file calls, delete the `__pycache__` folders.
"""

import contextlib
import contextvars
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from trustcore.storage import interpreter
from trustcore.storage.arrays import Array
from trustcore.storage.intrinsics import prefetch

__all__ = ["AHEAD", "Kernel", "ahead", "inline", "kernel", "prefetch", "uncompiled"]

AHEAD = 8
"""How many items ahead of its work a loop prefetches."""

F = TypeVar("F", bound=Callable[..., Any])

_CACHE_EDITION = 2
"""Raise it in a release that renames or moves a tuple that kernels take. pip leaves numba's files
behind in an upgrade, and numba fails on reading one that names a class which is gone."""

_uncompiled = contextvars.ContextVar("uncompiled", default=False)
_new_helpers: list[Callable[..., Any]] = []
"""Those that numba has not been told of yet."""
_telling_numba = threading.RLock()


class Kernel:
    """A function that runs compiled, or as plain Python under `uncompiled`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        function.__qualname__ += f"_{_CACHE_EDITION}"  # numba names its cache files after this.
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        if _uncompiled.get():
            return interpreter.run(self.function, arguments)
        return self.compiled(*arguments)

    @functools.cached_property
    def compiled(self) -> Any:
        """numba's dispatcher, which compiles at its first call or loads from the cache."""
        from trustcore.storage import numba_internals

        with _telling_numba:
            while _new_helpers:
                numba_internals.declare_helper(_new_helpers.pop())
            return numba_internals.compile_kernel(self.function)

    @property
    def _numba_type_(self) -> Any:
        """numba reads this when another kernel calls this one."""
        return self.compiled._numba_type_


def kernel(function: F) -> F:
    """Compile a function that Python calls, with positional arguments. It runs without the GIL."""
    return cast(F, Kernel(function))


def inline(function: F) -> F:
    """Compile a helper into the kernels that call it. Python must not call it."""
    _new_helpers.append(function)
    return function


@contextlib.contextmanager
def uncompiled() -> Iterator[None]:
    """Run this thread's kernels as plain Python: far slower, but with no wait for numba.

    The results are the same but for rounding, and a community may go on compiled afterwards.
    """
    token = _uncompiled.set(True)
    try:
        yield
    finally:
        _uncompiled.reset(token)


@inline
def ahead(items: Array, place: int, steps: int = 1) -> Any:
    """The item that a loop at `place` should ask for: `steps` times AHEAD on, or the last."""
    return items[np.uint64(min(place + steps * AHEAD, len(items) - 1))]
