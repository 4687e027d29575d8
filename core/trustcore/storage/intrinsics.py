"""Machine instructions for kernels, each written here as the plain Python that it stands for.

Uncompiled kernels run these bodies. For compiled ones, `numba_internals` emits LLVM code instead.

- `prefetch` asks for memory before it is needed. Graph kernels spend most of their time waiting.
- `zero`, `add_scaled` and `sums` keep two floats in one register, so that a sweep adds up net and
  mass with one instruction. numba cannot vectorise a sum over a row's scattered voters.
"""

from typing import Any, TypeAlias

import numpy as np

Lanes: TypeAlias = tuple[Any, Any]


def prefetch(array: Any, row: Any) -> None:
    """Start fetching a row. One out of range is harmless."""


def trailing_zeros(word: np.uint64) -> int:
    """The place of the lowest set bit of a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


def zero() -> Lanes:
    return np.float64(0), np.float64(0)


def add_scaled(total: Lanes, factor: Any, record: Any) -> Lanes:
    """`total` plus `factor` times a record of two floats of one width."""
    first, second = record
    return total[0] + np.float64(factor) * first, total[1] + np.float64(factor) * second


def sums(first: Lanes, second: Lanes) -> tuple[Any, Any]:
    """The two floats of their sum."""
    return first[0] + second[0], first[1] + second[1]
