"""A hash index from 64-bit keys to dense row numbers, by linear probing."""

from typing import NamedTuple

import numpy as np

from trustcore.storage.arrays import Array, grown, zeros
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_MAX_LOAD = 0.62


class Table(NamedTuple):
    """A `KeyIndex` as kernels take it."""

    slots: Array
    keys: Array
    size: Array
    """One number: the rows in use."""


@inline
def scramble(key: np.uint64) -> np.uint64:
    """The finaliser of SplitMix64: a bijection that spreads every bit over the word."""
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return key ^ (key >> np.uint64(31))


@inline
def _home(slots: Array, key: np.uint64) -> np.int64:
    return np.int64(scramble(key) & np.uint64(len(slots) - 1))


@inline
def probe(slots: Array, keys: Array, key: np.uint64) -> np.int64:
    """The slot that holds `key`, or the empty one where it belongs. A slot holds its row + 1."""
    slot = _home(slots, key)
    while slots[slot] != 0 and keys[slots[slot] - 1] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@inline
def find(table: Table, key: np.uint64) -> np.int64:
    """The key's row, or -1."""
    return np.int64(table.slots[probe(table.slots, table.keys, key)]) - 1


@inline
def put(table: Table, key: np.uint64, row: np.int64) -> np.int64:
    """Give a new key a row: the next one, or one whose key was removed. Returns the row."""
    table.keys[row] = key
    table.slots[probe(table.slots, table.keys, key)] = row + 1
    table.size[0] = max(table.size[0], row + 1)
    return row


@inline
def expect(slots: Array, key: np.uint64) -> None:
    """Start fetching the slot where `probe` will begin."""
    prefetch(slots, _home(slots, key))


@inline
def remove(slots: Array, keys: Array, key: np.uint64) -> None:
    """Take a key out, and move up the keys that had probed past it."""
    mask = len(slots) - 1
    hole = probe(slots, keys, key)
    slot = (hole + 1) & mask
    while slots[slot] != 0:
        if (slot - _home(slots, keys[slots[slot] - 1])) & mask >= (slot - hole) & mask:
            slots[hole] = slots[slot]
            hole = slot
        slot = (slot + 1) & mask
    slots[hole] = 0


@kernel
def _fill(slots: Array, keys: Array, start: int) -> None:
    for row in range(start, len(keys)):
        expect(slots, ahead(keys, row, 2))
        slot = _home(slots, keys[row])
        while slots[slot] != 0:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = row + 1


@kernel
def _look_up(slots: Array, keys: Array, wanted: Array, rows: Array) -> None:
    for place in range(len(wanted)):
        expect(slots, ahead(wanted, place, 2))
        prefetch(keys, slots[_home(slots, ahead(wanted, place))] - 1)
        rows[place] = slots[probe(slots, keys, wanted[place])] - 1


@kernel
def _scramble_all(keys: Array) -> None:
    for place in range(len(keys)):
        keys[place] = scramble(keys[place])


def scrambled(keys: Array) -> Array:
    """`scramble` of each key."""
    result = keys.astype(np.uint64)
    _scramble_all(result)
    return result


class KeyIndex:
    """Holds the arrays. Kernels may insert into `table`, once `reserve` has made room."""

    def __init__(self) -> None:
        self.keys: Array = np.zeros(0, np.uint64)
        self.slots: Array = np.zeros(8, np.int32)
        self._size = np.zeros(1, np.int64)

    @property
    def count(self) -> int:
        return int(self._size[0])

    @property
    def table(self) -> Table:
        return Table(self.slots, self.keys, self._size)

    def reserve(self, total: int) -> None:
        self.keys = grown(self.keys, total)
        if total > len(self.slots) * _MAX_LOAD:
            self._rebuild(total)

    def load(self, keys: Array) -> None:
        self.keys = keys.astype(np.uint64)
        self._size[0] = len(keys)
        self._rebuild(self.count)

    def extend(self, keys: Array) -> None:
        """Append rows. Of rows with the same key, the first is the one that is found."""
        start, stop = self.count, self.count + len(keys)
        self.reserve(stop)
        self.keys[start:stop], self._size[0] = keys, stop
        _fill(self.slots, self.keys[:stop], start)

    def rows(self, keys: Array) -> Array:
        """The row of each key, or -1."""
        rows = np.empty(len(keys), np.int64)
        _look_up(self.slots, self.keys, keys, rows)
        return rows

    def _rebuild(self, total: int) -> None:
        self.slots = zeros((1 << int(total / _MAX_LOAD + 8).bit_length(),), self.slots.dtype)
        self.slots.fill(0)  # A page that is read before it is written faults twice.
        _fill(self.slots, self.keys[: self.count], 0)
