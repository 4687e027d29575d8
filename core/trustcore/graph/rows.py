"""Adjacency lists in one arena: compressed sparse rows with room to grow.

A full row moves to the arena's end and grows by half. When the end is reached, all rows are laid
out afresh in order. Both cost O(1) per edge over time, and an entry keeps its place in its row.
"""

from typing import Any, NamedTuple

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


class _Arena(NamedTuple):
    spans: Array
    entries: Array
    numbers: Array


@inline
def _move(old: _Arena, new: _Arena, span: Any, end: int) -> None:
    start, length = np.int64(span.start), np.int64(span.length)
    for place in range(length):
        new.entries[end + place] = old.entries[start + place]
    for place in range(length if len(new.numbers) else 0):
        new.numbers[end + place] = old.numbers[start + place]
    span.start = end


@inline
def _add(arena: _Arena, span: Any, other: int, number: int) -> Any:
    """Put an entry at the end of a row that has room, and return its place in the row."""
    place = span.length
    arena.entries[span.start + place].other = other
    if len(arena.numbers):
        arena.numbers[span.start + place] = number
    span.length += 1
    return place


@inline
def _expect_end(arena: _Arena, span: Any) -> None:
    prefetch(arena.entries, span.start + span.length)
    if len(arena.numbers):
        prefetch(arena.numbers, span.start + span.length)


@kernel
def _append(
    arena: _Arena, end: int, first: int, owners: Array, others: Array, places: Array
) -> tuple[int, int]:
    """Add entries until the arena is full. Returns how many, and the new end."""
    for edge in range(len(owners)):
        prefetch(arena.spans, ahead(owners, edge, 2))
        _expect_end(arena, arena.spans[ahead(owners, edge)])
        span = arena.spans[owners[edge]]
        if span.length == span.room:
            room = np.int64(span.length) * 3 // 2 + 2
            if end + room > len(arena.entries):
                return edge, end
            _move(arena, arena, span, end)
            span.room = room
            end += int(room)
        places[edge] = _add(arena, span, others[edge], first + edge)
    return len(owners), end


@kernel
def _place(arena: _Arena, owners: Array, others: Array, weights: Array, places: Array) -> None:
    """Add the first entries, to rows that have room for them."""
    for edge in range(len(owners)):
        prefetch(arena.spans, ahead(owners, edge, 4))
        _expect_end(arena, arena.spans[ahead(owners, edge, 2)])
        span = arena.spans[owners[edge]]
        arena.entries[span.start + span.length].weight = weights[edge]
        places[edge] = _add(arena, span, others[edge], edge)


@kernel
def _lay_out(old: _Arena, new: _Arena, rooms: Array) -> None:
    end = 0
    for row, room in enumerate(rooms):
        expect_row(old.entries, ahead(old.spans, row))
        if room > 0:
            _move(old, new, old.spans[row], end)
            old.spans[row].room = room
            end += room


class Rows:
    """With `numbered`, `numbers` stands beside `entries`, and says in which order they came."""

    def __init__(self, numbered: bool = False) -> None:
        self.spans: Array = np.zeros(0, SPAN)
        self.entries: Array = np.zeros(0, ENTRY)
        self.numbers: Array = np.zeros(0, np.uint32)
        self._numbered = numbered
        self._rows = self._end = self._count = 0

    def grow(self, rows: int) -> None:
        self.spans, self._rows = grown(self.spans, rows), rows

    def append(self, owners: Array, others: Array, places: Array) -> None:
        """Add entries of weight 0, and write each one's place in its row to `places`."""
        while True:
            added, self._end = _append(self._arena, self._end, self._count, owners, others, places)
            self._count += added
            if added == len(owners):
                return
            owners, others, places = owners[added:], others[added:], places[added:]
            self._compact(owners)

    def load(self, owners: Array, others: Array, weights: Array, places: Array) -> None:
        """Like `append` to empty rows, in one go and with the weights."""
        self._compact(owners)
        _place(self._arena, owners, others, weights, places)
        self._count = len(owners)

    def span(self, owner: int) -> slice:
        """Where one row stands in the arena."""
        start = int(self.spans["start"][owner])
        return slice(start, start + int(self.spans["length"][owner]))

    def row(self, owner: int) -> Array:
        """A view of one row's entries, those of weight 0 included."""
        return self.entries[self.span(owner)]

    @property
    def _arena(self) -> _Arena:
        return _Arena(self.spans, self.entries, self.numbers)

    def _compact(self, coming: Array) -> None:
        rooms = np.bincount(coming, minlength=self._rows)
        rooms += self.spans["length"][: self._rows]
        rooms += (rooms + 5) // 6
        self._end = int(rooms.sum())
        old, size = self._arena, self._end * 5 // 4 + self._rows // 2 + 16
        self.entries = zeros((size,), ENTRY)
        self.numbers = zeros((size * self._numbered,), self.numbers.dtype)
        _lay_out(old, self._arena, rooms)
