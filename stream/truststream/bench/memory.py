"""A process's memory, as the operating system counts it.

The benchmarks that report memory call it, for themselves or for the worker that they started.
"""

import psutil

MEGABYTE = 1e6


def resident_mb(pid: int | None = None) -> float:
    return float(psutil.Process(pid).memory_info().rss / MEGABYTE)
