"""Names and their dense indices.

A dictionary of a million names costs four cache misses a look-up, one after the other. Here a name
is known by its secret 128-bit digest, and a batch is looked up in compiled code, where the misses
overlap. The index holds one half of the digest, and the other half confirms what it finds.
"""

import numpy as np

from trustcore.storage import siphash
from trustcore.storage.arrays import Array, grown
from trustcore.storage.index import KeyIndex
from trustcore.storage.texts import Texts

_SLICE = 1 << 16


class Names:
    def __init__(self) -> None:
        self.by_index: list[str] = []
        """A name that was removed is empty."""
        self._gatherable: Array = np.empty(0, object)
        """The same names. NumPy picks many of them in half the time that a list takes."""
        self._index = KeyIndex()
        self._checks: Array = np.zeros(1, np.uint64)
        self._displaced: dict[str, int] = {}
        """Names whose key an earlier entry has, as when a removed name comes back."""

    def find(self, names: Texts, digests: Array) -> Array:
        """Each name's index, or -1."""
        rows = self._index.rows(digests[0])
        wrong = self._checks[rows] != digests[1]
        wrong &= rows >= 0
        if wrong.any():
            rows[wrong] = [self._displaced.get(name, -1) for name in names.at(wrong)]
        return rows

    def at(self, indices: Array) -> list[str]:
        names: list[str] = self._gatherable[indices].tolist()
        return names

    def extend(self, names: list[str]) -> None:
        total = len(self.by_index) + len(names)
        self._index.reserve(total)
        self._checks = grown(self._checks, total)
        if total > len(self._gatherable):
            room = np.empty(total + total // 8 - len(self._gatherable), object)
            self._gatherable = np.concatenate([self._gatherable, room])
        for start in range(0, len(names), _SLICE):
            self._extend(names[start : start + _SLICE])

    def _extend(self, names: list[str]) -> None:
        start, stop = len(self.by_index), len(self.by_index) + len(names)
        keys, self._checks[start:stop] = siphash.digests(Texts.of(names))
        self.by_index += names
        self._gatherable[start:stop] = np.fromiter(names, object, len(names))
        self._index.extend(keys)
        taken = self._index.rows(keys) != np.arange(start, stop)
        for place in np.flatnonzero(taken).tolist():
            self._displaced[names[place]] = start + place

    def remove(self, index: int) -> None:
        self._displaced.pop(self.by_index[index], None)
        self.by_index[index] = self._gatherable[index] = ""
        self._checks[index] = ~self._checks[index]
