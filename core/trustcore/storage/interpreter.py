"""Runs a kernel as plain Python, on stand-ins that make its arrays behave as they do under numba.

NumPy would compute in an element's own narrow type, refuse to store a number that does not fit,
and give a record no attributes. numba computes in 64 bits, and cuts a number down as it stores it.
Floats stay NumPy's, so that dividing by zero gives infinity.

Three differences remain, which kernels must avoid. NumPy adds two comparisons of floats as `or`,
makes a float of an int64 and a uint64, and refuses an index out of range.
"""

import contextvars
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from trustcore.storage.arrays import Array

running = contextvars.ContextVar("running", default=False)
"""Whether the caller is itself a kernel under `run`."""


def run(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call a kernel's own source. It changes the arrays in place, as it does compiled."""
    if running.get():
        return function(*arguments)
    token = running.set(True)
    try:
        with np.errstate(all="ignore"):
            return _returned(function(*map(_given, arguments)))
    finally:
        running.reset(token)


def _given(value: Any) -> Any:
    """An argument as the kernel sees it."""
    if isinstance(value, np.ndarray):
        return _Array(value)
    if isinstance(value, np.generic):
        return _loader(value.dtype)(value)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_given, value))
    return np.float64(value) if isinstance(value, float) else value


def _returned(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_returned, value))
    return value.item() if isinstance(value, np.generic) else value


class _Array:
    __slots__ = ("_array", "_load", "_store", "shape")

    def __init__(self, array: Array) -> None:
        self._array, self.shape = array, array.shape
        self._load, self._store = _loader(array.dtype), _storer(array.dtype)

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, at: Any) -> Any:
        found = self._array[at]
        return _Array(found) if isinstance(found, np.ndarray) else self._load(found)

    def __setitem__(self, at: Any, value: Any) -> None:
        self._array[at] = self._store(value)


class _Record:
    """A view of one row. Each type of record has a subclass, with a property for each field."""

    __slots__ = ("_row",)

    def __init__(self, row: Any) -> None:
        self._row = row

    def __iter__(self) -> Iterator[Any]:
        return map(_given, self._row)


def _field(name: str, dtype: np.dtype[Any]) -> property:
    load, store = _loader(dtype), _storer(dtype)

    def set_field(record: _Record, value: Any) -> None:
        record._row[name] = store(value)

    return property(lambda record: load(record._row[name]), set_field)


def _unchanged(value: Any) -> Any:
    return value


@functools.cache
def _loader(dtype: np.dtype[Any]) -> Callable[[Any], Any]:
    """From an element to the value that numba would compute with."""
    if dtype.names:
        fields = {name: _field(name, dtype[name]) for name in dtype.names}
        return type("Record", (_Record,), {"__slots__": (), **fields})
    if dtype.itemsize == 8:
        return _unchanged
    # A Python int takes the sign of whatever it meets, as a narrow unsigned number does in numba.
    wider: dict[str, type] = {"b": bool, "u": int, "i": np.int64, "f": np.float64}
    return wider[dtype.kind]


@functools.cache
def _storer(dtype: np.dtype[Any]) -> Callable[[Any], Any]:
    """From a value to one that fits an element."""
    if dtype.names:
        return lambda record: record._row
    if dtype.kind not in "iu":
        return _unchanged
    least, span = np.iinfo(dtype).min, 1 << 8 * dtype.itemsize
    return lambda number: (int(number) - least) % span + least
