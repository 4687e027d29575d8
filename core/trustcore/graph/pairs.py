"""A graph that can be walked both ways and finds any edge in O(1).

Weights are whole numbers, so sums are exact. Rows hold them as 32-bit floats, which makes a walk a
third shorter, and what that rounds off a large one is kept apart. A pair is never removed: at
weight 0 it waits in its rows, and casting and withdrawing a vote allocates nothing.
"""

from typing import NamedTuple

import numpy as np

from trustcore.graph.rows import Rows
from trustcore.storage.arrays import Array, grown
from trustcore.storage.index import KeyIndex
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_HALF = np.uint64(32)


class Changes(NamedTuple):
    """Edges whose weight in the rows moved, in order. An edge may occur more than once."""

    source: Array
    target: Array
    old: Array
    new: Array


class Adjacency(NamedTuple):
    """A graph as kernels take it."""

    out_spans: Array
    out_entries: Array
    in_spans: Array
    in_entries: Array
    totals: Array


@inline
def pair_key(source: int, target: int) -> np.uint64:
    return np.uint64(source) << _HALF | np.uint64(target)


def pair_keys(source: Array | int, target: Array | int) -> Array:
    return np.atleast_1d(np.asarray(source, np.uint64) << _HALF | np.asarray(target, np.uint64))


def pair_ends(keys: Array) -> tuple[Array, Array]:
    source = np.right_shift(keys, _HALF, out=np.empty(keys.shape, np.int32), casting="unsafe")
    return source, keys.astype(np.int32)


@kernel
def _add(
    graph: Adjacency,
    keys: Array,
    out_places: Array,
    in_places: Array,
    rests: Array,
    pairs: Array,
    amounts: Array,
    changes: Changes,
) -> int:
    count = 0
    for step in range(len(pairs)):
        far, near, next_ = ahead(pairs, step, 3), ahead(pairs, step, 2), ahead(pairs, step)
        prefetch(keys, far)
        prefetch(out_places, far)
        prefetch(in_places, far)
        if ahead(amounts, step, 2) != 0:
            prefetch(graph.out_spans, keys[near] >> _HALF)
            prefetch(graph.in_spans, np.uint32(keys[near]))
            prefetch(graph.totals, keys[near] >> _HALF)
        if ahead(amounts, step) != 0:
            key = keys[next_]
            prefetch(graph.out_entries, graph.out_spans[key >> _HALF].start + out_places[next_])
            prefetch(graph.in_entries, graph.in_spans[np.uint32(key)].start + in_places[next_])
        if amounts[step] == 0:
            continue
        pair = pairs[step]
        source, target = keys[pair] >> _HALF, np.uint32(keys[pair])
        entry = graph.out_entries[graph.out_spans[source].start + out_places[pair]]
        old = np.float64(entry.weight)
        exact = old + rests[pair] + amounts[step]
        new = np.float64(np.float32(exact))
        if rests[pair] != exact - new:  # So that pages of zeros stay unwritten.
            rests[pair] = exact - new
        entry.weight = new
        graph.in_entries[graph.in_spans[target].start + in_places[pair]].weight = new
        graph.totals[source] += abs(new) - abs(old)
        changes.source[count], changes.target[count] = source, target
        changes.old[count], changes.new[count] = old, new
        count += 1
    return count


@kernel
def _sum_rows(graph: Adjacency, sources: int) -> None:
    for source in range(sources):
        span = graph.out_spans[source]
        for place in range(span.start, span.start + span.length):
            graph.totals[source] += abs(graph.out_entries[place].weight)


class PairGraph:
    """With `numbered`, `outgoing.numbers` gives each outgoing entry's row in the index."""

    def __init__(self, numbered: bool = False) -> None:
        self.index = KeyIndex()
        self.outgoing = Rows(numbered)
        self.incoming = Rows()
        self.totals: Array = np.zeros(0)
        """Σ|weight| over each source's row."""
        self.out_places: Array = np.zeros(0, np.uint32)
        """Where each pair stands in its source's row. That never changes."""
        self._in_places: Array = np.zeros(0, np.uint32)
        self._rests: Array = np.zeros(0)
        self._linked = 0

    @property
    def adjacency(self) -> Adjacency:
        out, into = self.outgoing, self.incoming
        return Adjacency(out.spans, out.entries, into.spans, into.entries, self.totals)

    @property
    def keys(self) -> Array:
        return self.index.keys[: self.index.count]

    def grow(self, sources: int, targets: int) -> None:
        self.outgoing.grow(sources)
        self.incoming.grow(targets)
        self.totals = grown(self.totals, sources)

    def add(self, pairs: Array, amounts: Array) -> Changes:
        """Add to the weights of pairs, given by their rows in the index."""
        self.link_new_pairs()
        size = len(pairs)
        source, target = np.empty((2, size), np.int32)
        old, new = np.empty((2, size))
        changes = Changes(source, target, old, new)
        by_pair = self.index.keys, self.out_places, self._in_places, self._rests
        count = _add(self.adjacency, *by_pair, pairs, amounts, changes)
        return Changes(source[:count], target[:count], old[:count], new[:count])

    def load(self, weights: Array) -> None:
        """Fill a graph that has nothing but its index."""
        keys = self.keys
        self._grow_pairs(len(keys))
        self._linked = len(keys)
        source, target = pair_ends(keys)
        rounded = weights.astype(np.float32)
        self.outgoing.load(source, target, rounded, self.out_places)
        self.incoming.load(target, source, rounded, self._in_places)
        long = np.flatnonzero(rounded != weights)
        self._rests[long] = weights[long] - rounded[long]
        _sum_rows(self.adjacency, len(keys) and int(source.max()) + 1)

    def weights(self, pairs: Array | slice) -> Array:
        source, _ = pair_ends(self.keys[pairs])
        places = self.outgoing.spans["start"][source] + self.out_places[: self._linked][pairs]
        weights: Array = (
            self.outgoing.entries["weight"][places] + self._rests[: self._linked][pairs]
        )
        return weights

    def pair(self, source: int, target: int) -> int:
        """The pair's row in the index, or -1."""
        return int(self.index.rows(pair_keys(source, target))[0])

    def link_new_pairs(self) -> None:
        """Give the pairs that are new in the index their entries, of weight 0."""
        start, stop = self._linked, self.index.count
        if start == stop:
            return
        self._grow_pairs(stop)
        source, target = pair_ends(self.index.keys[start:stop])
        self.outgoing.append(source, target, self.out_places[start:stop])
        self.incoming.append(target, source, self._in_places[start:stop])
        self._linked = stop

    def _grow_pairs(self, pairs: int) -> None:
        self.out_places = grown(self.out_places, pairs)
        self._in_places = grown(self._in_places, pairs)
        self._rests = grown(self._rests, pairs)
