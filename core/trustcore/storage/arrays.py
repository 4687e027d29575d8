"""Arrays that grow. Memory that was never written is never resident, so spare room is free."""

import math
import mmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_CACHE_LINE = 64
_MAPPED = 1 << 20
"""From this many bytes on, an array gets pages of its own."""


def zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """Starts on a cache line, so that a record of 64 bytes costs one miss and not two.

    malloc may serve a large array from its heap. It then clears all of it at once, and keeps the
    memory after the array is gone. Pages straight from the system have neither fault.
    """
    size = math.prod(shape) * dtype.itemsize
    if size < _MAPPED:
        memory = np.zeros(size + _CACHE_LINE, np.uint8)
        start = -memory.__array_interface__["data"][0] % _CACHE_LINE
        return np.ndarray(shape, dtype, memory, start)
    return np.ndarray(shape, dtype, mmap.mmap(-1, size, access=mmap.ACCESS_COPY))


def is_blank(array: Array) -> bool:
    """Whether every byte of a contiguous array is zero."""
    return not array.reshape(-1).view(np.uint8).any()


def grown(array: Array, size: int) -> Array:
    """The array itself if it has `size` rows, or else a longer copy padded with zeros."""
    if size <= len(array):
        return array
    more = 2 * len(array) if 3 * array.nbytes >= _MAPPED else len(array) // 2
    longer = zeros((max(size, len(array) + more), *array.shape[1:]), array.dtype)
    if not is_blank(array):
        longer[: len(array)] = array
    return longer


def record(**fields: str) -> np.dtype[Any]:
    """A record type. Fields that are used together then share a cache line."""
    return np.dtype(list(fields.items()), align=True)
