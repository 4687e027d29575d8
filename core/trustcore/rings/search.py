"""Finds the rings of a `FrozenGraph`, and lists them a page at a time."""

from typing import NamedTuple

import numpy as np

from trustcore.frozen import FrozenGraph, Report, no_report
from trustcore.graph.records import MILLION
from trustcore.rings import walks
from trustcore.rings.results import MIN_SIZE, Ring, RingLink, Rings
from trustcore.storage.arrays import Array

_DRAWN_MEMBERS, _DRAWN_LINKS = 50, 500


class FoundRings(NamedTuple):
    """All rings, largest first, and oldest first within a size. It keeps no more of the graph."""

    names: list[str]
    members: Array
    ends: Array
    """Ring k has `members[ends[k] : ends[k + 1]]`, oldest first."""
    gates: Array
    """By ring, and -1 for none."""
    accused: Array
    """For each of `members`."""
    links: tuple[Array, Array, Array]
    """Source, target and weight of the links to draw, ring by ring."""
    link_ends: Array
    open: bool
    events: int

    def page(self, offset: int = 0, limit: int | None = None, most: int | None = None) -> Rings:
        """Up to `limit` rings, each with the oldest `most` of its members."""
        chosen = range(len(self.gates))[offset:][:limit]
        rings = [self._ring(ring, most) for ring in chosen]
        return Rings(rings, len(self.gates), self.open, self.events)

    def _ring(self, ring: int, most: int | None) -> Ring:
        names, own, gate = self.names, slice(*self.ends[ring : ring + 2]), self.gates[ring]
        members = self.members[own][:most].tolist()
        shown, drawn = {gate, *members[:_DRAWN_MEMBERS]}, slice(*self.link_ends[ring : ring + 2])
        links = [
            RingLink(names[source], names[target], weight / MILLION)
            for source, target, weight in zip(*(c[drawn].tolist() for c in self.links), strict=True)
            if source in shown and target in shown
        ]
        return Ring(
            gate=names[gate] if gate >= 0 else None,
            members=sorted(names[member] for member in members),
            size=len(self.members[own]),
            accused=int(self.accused[own].sum()),
            links=links[:_DRAWN_LINKS],
        )


def find_rings(
    graph: FrozenGraph, min_size: int = MIN_SIZE, report: Report = no_report
) -> FoundRings:
    """The strongly connected sets of users who share a gate, or whom no source reaches.

    >>> from trustcore.community import Community
    >>> from trustcore.events import seed, vote
    >>> from trustcore.frozen import freeze
    >>> forum = Community()
    >>> _ = forum.apply([seed("s"), *(vote(*pair, 1) for pair in "sg ga ab bc cd da".split())])
    >>> [(ring.gate, ring.members) for ring in find_rings(freeze(forum)).page().rings]
    [('g', ['a', 'b', 'c', 'd'])]
    """
    users, trusted = len(graph.names), graph.seeds > 0
    is_open = not trusted.any()
    report("listing the opinions", 0.0)
    source, target, weight = graph.edges()
    accused = np.zeros(users, np.bool_)
    accused[target[weight < 0]] = True
    kept = (weight > 0) & ~trusted[target] & (not is_open)
    source, target, weight = source[kept], target[kept], weight[kept]

    report("finding the gates", 0.25)
    root = np.int32(users)  # One node stands for all the sources.
    tops = walks.top_dominators(users + 1, np.where(trusted[source], root, source), target, users)
    tops[np.flatnonzero(trusted)] = np.flatnonzero(trusted)

    report("finding the groups behind them", 0.85)
    alike = tops[source] == tops[target]
    source, target, weight = source[alike], target[alike], weight[alike]
    behind = (tops[source] != source) & (tops[target] != target)
    groups = walks.strong_components(users, source[behind], target[behind])
    members, ends = _in_order(groups, min_size)

    rings = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
    drawn = np.arange(len(members)) - ends[rings] < _DRAWN_MEMBERS
    ring_of = np.full(users, -1)
    ring_of[members[drawn]] = rings[drawn]
    to_ring = ring_of[target]
    inside = (ring_of[source] == to_ring) | (source == tops[target])
    links = np.flatnonzero(inside & (to_ring >= 0))
    links = links[np.argsort(to_ring[links], kind="stable")]
    return FoundRings(
        names=graph.names,
        members=members,
        ends=ends,
        gates=tops[members[ends[:-1]]],
        accused=accused[members],
        links=(source[links], target[links], weight[links]),
        link_ends=np.searchsorted(to_ring[links], np.arange(len(ends))),
        open=is_open,
        events=graph.events,
    )


def _in_order(groups: Array, min_size: int) -> tuple[Array, Array]:
    """The `members` and `ends` of the groups that are large enough."""
    members = np.flatnonzero(np.bincount(groups)[groups] >= max(min_size, 2))
    _, first, group, sizes = np.unique(
        groups[members], return_index=True, return_inverse=True, return_counts=True
    )
    ends = np.concatenate([[0], np.cumsum(-np.sort(-sizes))])
    return members[np.lexsort((first[group], -sizes[group]))], ends
