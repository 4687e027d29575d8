"""Adjacency lists in one arena: compressed sparse rows with room to grow.

A full row moves to the arena's end and grows by half. When the end is reached, all rows are laid
out afresh in order. Both cost O(1) per edge over time, and an entry keeps its place in its row.
"""

from typing import Any

import numpy as np

from trustcore.storage.arrays import Array, grown, record, zeros
from trustcore.storage.jit import ahead, inline, kernel, prefetch

SPAN = record(start="u8", length="u4", room="u4")
ENTRY = record(other="u4", weight="f4")
_PER_LINE = 64 // ENTRY.itemsize
_LINES_AHEAD = 12


@inline
def expect_row(entries: Array, span: Any) -> None:
    """Start fetching a row. The processor's own prefetcher takes over in a long one."""
    length = min(int(np.int64(span.length)), _LINES_AHEAD * _PER_LINE)
    for place in range(0, length + _PER_LINE - 1, _PER_LINE):
        prefetch(entries, np.int64(span.start) + place)


@kernel
def _append(
    spans: Array, entries: Array, end: int, owners: Array, others: Array, places: Array
) -> tuple[int, int]:
    """Add entries until the arena is full. Returns how many, and the new end."""
    for edge in range(len(owners)):
        prefetch(spans, ahead(owners, edge, 2))
        coming = spans[ahead(owners, edge)]
        prefetch(entries, coming.start + coming.length)
        span = spans[owners[edge]]
        start, length = np.int64(span.start), np.int64(span.length)
        if length == span.room:
            room = length + length // 2 + 2
            if end + room > len(entries):
                return edge, end
            for place in range(length):
                entries[end + place] = entries[start + place]
            start = np.int64(end)
            span.start, span.room = start, room
            end += int(room)
        entries[start + length].other = others[edge]
        places[edge] = length
        span.length = length + 1
    return len(owners), end


@kernel
def _place(
    spans: Array, entries: Array, owners: Array, others: Array, weights: Array, places: Array
) -> None:
    """Add entries to rows that have room for them."""
    for edge in range(len(owners)):
        prefetch(spans, ahead(owners, edge, 4))
        coming = spans[ahead(owners, edge, 2)]
        prefetch(entries, coming.start + coming.length)
        span = spans[owners[edge]]
        entry = entries[span.start + span.length]
        entry.other, entry.weight, places[edge] = others[edge], weights[edge], span.length
        span.length += 1


@kernel
def _lay_out(spans: Array, rooms: Array, old: Array, new: Array) -> None:
    end = 0
    for row in range(len(spans)):
        expect_row(old, ahead(spans, row))
        if rooms[row] > 0:
            span = spans[row]
            for place in range(np.int64(span.length)):
                new[end + place] = old[np.int64(span.start) + place]
            span.start, span.room = end, rooms[row]
            end += rooms[row]


class Rows:
    def __init__(self) -> None:
        self.spans: Array = np.zeros(0, SPAN)
        self.entries: Array = np.zeros(0, ENTRY)
        self._rows = self._end = 0

    def grow(self, rows: int) -> None:
        self.spans, self._rows = grown(self.spans, rows), rows

    def append(self, owners: Array, others: Array, places: Array) -> None:
        """Add entries of weight 0, and write each one's place in its row to `places`."""
        done = 0
        while True:
            added, self._end = _append(
                self.spans, self.entries, self._end, owners[done:], others[done:], places[done:]
            )
            done += added
            if done == len(owners):
                return
            self._compact(owners[done:])

    def load(self, owners: Array, others: Array, weights: Array, places: Array) -> None:
        """Like `append`, in one go and with the weights."""
        self._compact(owners)
        _place(self.spans, self.entries, owners, others, weights, places)

    def row(self, owner: int) -> Array:
        """A view of one row's entries, those of weight 0 included."""
        start = int(self.spans["start"][owner])
        return self.entries[start : start + int(self.spans["length"][owner])]

    def _compact(self, coming: Array) -> None:
        spans = self.spans[: self._rows]
        rooms = np.bincount(coming, minlength=len(spans))
        rooms += spans["length"]
        rooms += (rooms + 5) // 6
        self._end = int(rooms.sum())
        entries = zeros((self._end * 5 // 4 + len(spans) // 2 + 16,), ENTRY)
        _lay_out(spans, rooms, self.entries, entries)
        self.entries = entries
