"""Texts as spans of one buffer of UTF-8."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from trustcore.storage.arrays import Array
from trustcore.storage.jit import inline

_ERRORS = "surrogatepass"


class Texts(NamedTuple):
    data: bytes
    starts: Array
    stops: Array

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        """
        >>> Texts.of(["ann", "", "zoë"]).at(np.array([2, 0]))
        ['zoë', 'ann']
        """
        joined = "".join(texts)
        sized = texts if joined.isascii() else (text.encode(errors=_ERRORS) for text in texts)
        lengths = np.fromiter(map(len, sized), np.int64, len(texts))
        stops = lengths.cumsum()
        return cls(joined.encode(errors=_ERRORS), stops - lengths, stops)

    def at(self, places: Array) -> list[str]:
        data, spans = self.data, (self.starts[places].tolist(), self.stops[places].tolist())
        return [data[a:b].decode(errors=_ERRORS) for a, b in zip(*spans, strict=True)]


@inline
def word(data: bytes, at: int, size: int) -> np.uint64:
    """The little-endian number in `size` bytes."""
    value = np.uint64(0)
    for byte in range(size):
        value |= np.uint64(data[np.uint64(at + byte)]) << np.uint64(8 * byte)
    return value


@inline
def rotated(value: np.uint64, bits: int) -> np.uint64:
    return (value << np.uint64(bits)) | (value >> np.uint64(64 - bits))
