"""Searches for chains of trust that avoid the accused, from a user back towards the sources.

Independent witnesses are a maximum flow in which each user but a source carries one chain. In the
usual way, a user is split into an entrance and an exit, here called *sides*, and each search finds
one augmenting path. With no chain held, the same search says whether any chain reaches a user.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.risk.sums import Sums
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

MARK = record(
    back="f8", held="i8", reached="i8", towards_witness="i4", towards_source="i4", shortcut="i8"
)
"""By user. `back` is the say that the accused's blame took from them. `held` and `reached` are
true when they equal the search's stamp. The two links are the user's neighbours on a held chain.
`shortcut` outlasts stamps: it is the place, among the user's in-links, of the one that last looked
best. It is only a guess, and is checked at each use."""
SIDE = record(seen="i8", parent="i8")
"""By side: 2·user for the entrance, which is towards the witness, and 2·user + 1 for the exit."""
SEARCH = record(accused="i8", stamp="i8", least="f8", work="i8", shortcuts="i8")
"""`least` is what a link must carry. A new stamp forgets every mark. `work` counts edges read.
`shortcuts` is the most that one search may take: they can lead round in a circle."""


class Ground(NamedTuple):
    """What a search reads, and its scratch space."""

    graph: Adjacency
    sums: Sums
    nodes: Array
    """The solver's, for the seeds."""
    marks: Array
    sides: Array
    stack: Array
    trail: Array
    search: Array


@inline
def heard(ground: Ground, user: Any) -> Any:
    """How well a user is heard on the accused."""
    return ground.sums.sources[user].heard + ground.marks[user].back


@inline
def _is_goal(ground: Ground, user: Any) -> Any:
    return ground.marks[user].reached == ground.search[0].stamp or ground.nodes[user].seed > 0


@inline
def _visit(ground: Ground, side: Any, parent: Any, top: int, visited: int) -> tuple[int, int]:
    own, stamp = ground.sides[side], ground.search[0].stamp
    if own.seen == stamp:
        return top, visited
    own.seen, own.parent = stamp, parent
    ground.stack[top] = ground.trail[visited] = side
    return top + 1, visited + 1


@inline
def _carries(ground: Ground, entry: Any) -> Any:
    """Whether an in-link can be part of a chain."""
    voter, search = np.int64(entry.other), ground.search[0]
    if entry.weight <= 0 or voter == search.accused:
        return False
    loudness = heard(ground, voter)
    carried = ground.sums.rules[0].damping * entry.weight * loudness
    return loudness >= search.least and carried >= search.least * ground.graph.totals[voter]


@inline
def _take_shortcuts(ground: Ground, start: Any) -> Any:
    """Like `_search`, but only along shortcuts, and past no held chain.

    It reads one link of each user, where a search reads all, and popular users have very many.
    """
    user, parent, stamp = np.int64(start), np.int64(-1), ground.search[0].stamp
    for _ in range(ground.search[0].shortcuts):
        mark, entrance = ground.marks[user], ground.sides[2 * user]
        if entrance.seen == stamp:
            break
        entrance.parent = parent
        if _is_goal(ground, user):
            return 2 * user
        span = ground.graph.in_spans[user]
        if mark.held == stamp or mark.shortcut >= np.int64(span.length):
            break
        entry = ground.graph.in_entries[np.int64(span.start) + mark.shortcut]
        ground.search[0].work += 4
        if not _carries(ground, entry):
            break
        ground.sides[2 * user + 1].parent = 2 * user
        user, parent = np.int64(entry.other), 2 * user + 1
    return np.int64(-1)


@inline
def _visit_voters(ground: Ground, user: Any, top: int, visited: int) -> tuple[int, int]:
    """Stack those with a link to the user: on top a goal, or else the one who is heard best."""
    graph, search, span = ground.graph, ground.search[0], ground.graph.in_spans[user]
    row = graph.in_entries[np.int64(span.start) : np.int64(span.start + span.length)]
    best, loudest = -1, 0.0
    for place, entry in enumerate(row):
        prefetch(ground.sums.sources, ahead(row, place, 2).other)
        search.work += 1
        if not _carries(ground, entry):
            continue
        voter, before = np.int64(entry.other), top
        loudness = heard(ground, voter)
        top, visited = _visit(ground, 2 * voter, 2 * user + 1, top, visited)
        if top > before and _is_goal(ground, voter):
            ground.marks[user].shortcut = place
            return top, visited
        if top > before and loudness > loudest:
            best, loudest = before, loudness
            ground.marks[user].shortcut = place
    if best >= 0:
        ground.stack[best], ground.stack[top - 1] = ground.stack[top - 1], ground.stack[best]
    return top, visited


@kernel
def _search(ground: Ground, start: int) -> int:
    """The side at which a path from this user ends at a goal, or -1.

    What a failed search saw stays seen: no later path can get through there either.
    """
    goal = _take_shortcuts(ground, start)
    if goal >= 0:
        return int(goal)
    top, visited = _visit(ground, 2 * start, -1, 0, 0)
    while top > 0:
        top -= 1
        side = np.int64(ground.stack[top])
        user = side >> 1
        mark = ground.marks[user]
        held = mark.held == ground.search[0].stamp
        if side & 1:
            if held:
                top, visited = _visit(ground, side - 1, side, top, visited)
            top, visited = _visit_voters(ground, user, top, visited)
        elif _is_goal(ground, user):
            for place in range(visited):
                ground.sides[ground.trail[place]].seen = 0
            return int(side)
        elif not held:
            top, visited = _visit(ground, side + 1, side, top, visited)
        elif mark.towards_witness >= 0:  # Send the chain that is held here another way.
            top, visited = _visit(
                ground, 2 * np.int64(mark.towards_witness) + 1, side, top, visited
            )
    return -1


@inline
def is_reached(ground: Ground, user: int) -> bool:
    """Whether some chain ends at a user who is heard. Use a stamp under which no chain is held."""
    side = np.int64(_search(ground, user))
    if side < 0:
        return False
    while side >= 0:
        ground.marks[side >> 1].reached = ground.search[0].stamp
        side = ground.sides[side].parent
    return True


@inline
def add_chain(ground: Ground, witness: int) -> bool:
    """Hold one more chain, to this witness, if the others can make room for it."""
    side = np.int64(_search(ground, witness))
    if side < 0:
        return False
    while side >= 0:
        user, parent = side >> 1, ground.sides[side].parent
        if not side & 1:
            mark, before = ground.marks[user], parent >> 1
            mark.held = ground.search[0].stamp * (before != user)
            mark.towards_witness = before
            if before >= 0 and before != user:
                ground.marks[before].towards_source = user
        side = parent
    return True
