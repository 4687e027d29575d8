"""Answers "whom should this user trust?" from a `FrozenGraph`.

It solves from cold, and saves time by stopping once the scores that were asked for are steady.
"""

from collections.abc import Callable, Sequence

import numpy as np

from trustcore.explain.users import largest
from trustcore.frozen import FrozenGraph, Report, no_report
from trustcore.personal.results import PersonalScore, PersonalTrust
from trustcore.personal.spread import Spread
from trustcore.storage.arrays import Array

TOLERANCE = 0.02

_EXTRAPOLATED = range(2, 30)
"""The sweeps that extrapolate. Plain sweeps always converge, so it ends with those."""
_READY = 0.4
"""The first read-out waits until residuals are this many tolerances of all mass."""
_STRAGGLER = 0.2
"""Before each read-out, users with a larger relative residual catch up: the ends of long chains."""
_STEADY = 0.75
"""Scores are steady once a sweep moves none by this much of tolerance·(1 − damping)."""
_LARGE_GRAPH = 500_000
"""Below this many edges, accuracy is cheap and errors have fewer paths to average over."""
_MOST_SWEEPS = 5000
"""Only a hard gate that rounding turns on and off can take this many."""


def personal_trust(
    graph: FrozenGraph,
    viewer: int,
    users: Sequence[int] | None = None,
    limit: int = 10,
    report: Report = no_report,
) -> PersonalTrust:
    """The scores of these users, or else of the `limit` others with the highest positive trust.

    >>> from trustcore.community import Community
    >>> from trustcore.events import vote
    >>> from trustcore.frozen import freeze
    >>> forum = Community()
    >>> _ = forum.apply([vote("ann", "bob", 1), vote("bob", "cy", 1), vote("bob", "troll", -1)])
    >>> [score.user for score in personal_trust(freeze(forum), forum.index("ann")).scores]
    ['bob', 'cy']
    """
    spread = Spread(graph, viewer)

    def read_out(scale: float) -> tuple[Array, Array]:
        if users is None:
            return _top(graph, spread, scale, viewer, limit)
        return np.array(users, int), spread.scores(np.array(users), scale)

    chosen, scores = _converge(graph, spread, read_out, report)
    scores[graph.banned[chosen], 0] = -1
    rows = zip(chosen.tolist(), scores.tolist(), strict=True)
    found = [PersonalScore(graph.names[user], *row) for user, row in rows]
    if users is None:
        found.sort(key=lambda score: -score.trust)
    return PersonalTrust(graph.names[viewer], found, [], graph.events)


def _converge(
    graph: FrozenGraph,
    spread: Spread,
    read_out: Callable[[float], tuple[Array, Array]],
    report: Report,
) -> tuple[Array, Array]:
    """The users whom `read_out` picks, and their scores.

    A sweep leaves at most about `damping` of the error, so a step bounds what is still to come.
    """
    size = min(max(int(graph.spans["length"].sum()) / _LARGE_GRAPH, 1e-3), 1.0)
    step = _STEADY * TOLERANCE * size * (1 - graph.settings.damping)
    last: tuple[Array, Array] | None = None
    for sweeps in range(1, _MOST_SWEEPS):
        report("following the viewer's opinions", sweeps / (sweeps + 5))
        left = spread.sweep(extrapolate=sweeps in _EXTRAPOLATED)
        if last is None and left > _READY * TOLERANCE * size:
            continue
        spread.settle(_STRAGGLER)
        scale = spread.scale()
        if last is not None:
            users, before = last
            scores = spread.scores(users, scale)
            if np.abs(scores - before).max(initial=0) <= step:
                return users, scores
        last = read_out(scale)
    return read_out(spread.scale())


def _top(
    graph: FrozenGraph, spread: Spread, scale: float, viewer: int, limit: int
) -> tuple[Array, Array]:
    """Penalties are dear, so only users whose standing could put them on the list are read out."""
    bounds = spread.cubed_standings(scale)
    bounds[graph.banned] = bounds[viewer] = 0
    first = largest(np.arange(len(bounds)), bounds, limit)
    scores = spread.scores(first, scale)
    bounds[first] = 0
    rivals = np.flatnonzero(bounds > max(scores[:, 0].min(initial=1), 0) ** 3)
    users = np.concatenate([first, rivals])
    scores = np.concatenate([scores, spread.scores(rivals, scale)])
    top = largest(users, scores[:, 0], limit)
    return users[top], scores[top]
