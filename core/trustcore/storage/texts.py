"""Many short texts as spans of one buffer of UTF-8, with no Python object for each."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from xxhash import xxh3_64_intdigest

from trustcore.storage.arrays import Array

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

    def take(self, places: Array) -> "Texts":
        return Texts(self.data, self.starts[places], self.stops[places])

    def hashes(self) -> Array:
        """The 64-bit XXH3 of each text, and 0 for an empty one. Checkpoints store these."""
        given = np.flatnonzero(self.stops > self.starts)
        spans = map(slice, self.starts[given].tolist(), self.stops[given].tolist())
        hashes = np.zeros(len(self.starts), np.uint64)
        found = map(xxh3_64_intdigest, map(self.data.__getitem__, spans))
        hashes[given] = np.fromiter(found, np.uint64, len(given))
        return hashes
