"""Hands freed memory back to the operating system.

glibc keeps freed blocks of up to 32 MB in the heap of the thread that made them. After a large
window or a checkpoint, that is memory which nothing uses.

The session calls it every few seconds, on a thread.
"""

import ctypes
import sys

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def trim() -> None:
    """Blocks for some milliseconds, without the GIL. Does nothing with another C library."""
    if _TRIM:
        _TRIM(ctypes.c_size_t(0))
