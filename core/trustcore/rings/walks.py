"""Two walks over a directed graph, each in about linear time and without the GIL.

SciPy has no dominators, and its strong components hold the GIL, which would stall a worker.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from trustcore.storage.arrays import Array
from trustcore.storage.jit import kernel


class _Links(NamedTuple):
    """Compressed rows: the links of node k are `others[starts[k] : starts[k + 1]]`."""

    starts: Array
    others: Array


class _Forest(NamedTuple):
    """The trees of a depth-first search. The first three are by node, and -1 where not reached."""

    root: Array
    parent: Array
    number: Array
    """The place in `entered`."""
    entered: Array
    left: Array


@kernel
def _walk(links: _Links, roots: Array, forest: _Forest, cursors: Array) -> int:
    entered = left = 0
    for root in roots:
        if forest.root[root] >= 0:
            continue
        node = root
        while node >= 0:
            if forest.root[node] < 0:
                forest.root[node], forest.number[node] = root, entered
                forest.entered[entered] = node
                entered += 1
            at, end = cursors[node], links.starts[node + 1]
            while at < end and forest.root[links.others[at]] >= 0:
                at += 1
            cursors[node] = at
            if at < end:
                forest.parent[links.others[at]] = node
                node = links.others[at]
            else:
                forest.left[left] = node
                left += 1
                node = forest.parent[node]
    return entered


@kernel
def _semidominators(into: _Links, forest: _Forest, semi: Array, scratch: Array) -> None:
    """Lengauer and Tarjan's first pass, with path compression. All but `into` go by number."""
    above, lowest, path = scratch[0], scratch[1], scratch[2]
    for own in range(len(forest.entered) - 1, 0, -1):
        node, best = forest.entered[own], own
        for other in into.others[into.starts[node] : into.starts[node + 1]]:
            start = forest.number[other]
            if start <= own:
                best = min(best, start) if start >= 0 else best
                continue
            length, at = 0, start
            while above[at] > own:
                path[length], at = at, above[at]
                length += 1
            for place in range(length - 1, -1, -1):
                at = path[place]
                lowest[at], above[at] = min(lowest[at], lowest[above[at]]), above[above[at]]
            best = min(best, lowest[start])
        semi[own] = lowest[own] = best
        above[own] = forest.number[forest.parent[node]]


@kernel
def _tops(forest: _Forest, semi: Array, tops: Array) -> None:
    """A node is under its parent's top, unless its semidominator lets a path go round that."""
    for own in range(1, len(forest.entered)):
        node = forest.entered[own]
        top = tops[forest.parent[node]]
        tops[node] = top if top >= 0 and forest.number[top] <= semi[own] else node


def _links(nodes: int, source: Array, target: Array) -> tuple[_Links, _Links]:
    """By source, and by target."""
    rows = sparse.csr_array((np.ones(len(source), np.bool_), (source, target)), (nodes, nodes))
    out, into = (
        _Links(side.indptr.astype(np.int64), side.indices.astype(np.int32, copy=False))
        for side in (rows, rows.tocsc())
    )
    return out, into


def _search(links: _Links, roots: Array) -> _Forest:
    forest = _Forest(*np.full((5, len(links.starts) - 1), -1, np.int32))
    count = _walk(links, np.array(roots, np.int32), forest, links.starts.copy())
    return forest._replace(entered=forest.entered[:count], left=forest.left[:count])


def top_dominators(nodes: int, source: Array, target: Array, root: int) -> Array:
    """By node: the first after the root that is on every path to it, which may be the node itself.

    It is -1 for the root, and for nodes that no path reaches.

    >>> top_dominators(5, np.array([0, 0, 1, 1, 3]), np.array([1, 2, 2, 3, 1]), root=0).tolist()
    [-1, 1, 2, 1, -1]
    """
    out, into = _links(nodes, source, target)
    forest = _search(out, np.array([root]))
    semi, tops = np.full((2, nodes), -1, np.int32)
    _semidominators(into, forest, semi, np.zeros((3, nodes), np.int32))
    _tops(forest, semi, tops)
    return np.asarray(tops)


def strong_components(nodes: int, source: Array, target: Array) -> Array:
    """By node: one node of its strongly connected component, by Kosaraju's two searches."""
    out, into = _links(nodes, source, target)
    return _search(into, _search(out, np.arange(nodes)).left[::-1]).root
