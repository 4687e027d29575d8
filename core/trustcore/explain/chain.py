"""The strongest chain of opinions from a source of trust to a user.

A chain carries its source's seed term times `damping · share` for each link. The search walks
backwards from the user. A user's `mass` is at least the sum of what all chains carry to them, so
it bounds the best one: that makes A* exact, and it never enters a ring that no source reaches.
"""

import heapq
import itertools
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustcore.explain.results import Chain, Step
from trustcore.explain.users import Indices, largest

if TYPE_CHECKING:
    from trustcore.community import Community

MAX_USERS = 300
"""One search reads the voters of at most this many users,"""
MAX_OPINIONS = 200_000
"""and starts on no further user after this many opinions, besides those of its own user."""
_BRANCHES = 32
_SETTLED = 300


class _Path(NamedTuple):
    """A chain from `user` onwards. `opinion` is theirs of the first user in `rest`."""

    user: int
    strength: float
    opinion: float = 0.0
    rest: "_Path | None" = None


def strongest_chain(community: "Community", user: int, *, distrust: bool = False) -> Chain:
    """Every link is positive, except that with `distrust` the last one is negative."""
    if community.open:
        return Chain([], 0.0, complete=True)
    search = _Search(community, user, distrust)
    # A* fans out near the user and may run out of budget far from any source. A dive towards
    # heavy users first finds some chain to fall back on, and to prune with.
    search.run(dive=True)
    complete = search.run(dive=False)

    paths = []
    path = search.best
    while path is not None:
        paths.append(path)
        path = path.rest
    if not paths:
        return Chain([], 0.0, complete)
    trust = community.column("trust", np.array([path.user for path in paths]))
    opinions = [None, *(path.opinion for path in paths[:-1])]
    steps = [
        Step(community.names[path.user], float(score), opinion)
        for path, score, opinion in zip(paths, trust, opinions, strict=True)
    ]
    return Chain(steps, paths[0].strength, complete)


def _bounds_without(community: "Community", source: int) -> tuple[dict[int, float], float]:
    """The most that a chain from another source, around this one, carries to each user.

    It is exact for the few users in the table, and the number bounds all the rest. A source's own
    weight is in the mass of everyone around them, so in a search for their chains `mass` prunes
    nothing, even where no other source exists.
    """
    others = np.array(list(community.parts.solver.trusted - {source}), np.int64)
    heap: list[tuple[float, int]] = []

    def offer(users: Indices, carried: NDArray[np.float64]) -> None:
        for at in largest(users, carried * (users != source), _SETTLED + 1):
            heapq.heappush(heap, (-float(carried[at]), int(users[at])))

    offer(others, community.polarity(others)["base"])
    settled: dict[int, float] = {}
    while heap and len(settled) < _SETTLED:
        carried, user = heapq.heappop(heap)
        if user not in settled:
            settled[user] = -carried
            targets, opinions = community.opinions_of(user)
            shares = opinions / np.abs(opinions).sum()
            offer(targets, -carried * community.settings.polarity.damping * shares)
    return settled, -heap[0][0] if heap else 0.0


class _Search:
    def __init__(self, community: "Community", user: int, distrust: bool) -> None:
        self.community = community
        self.start = _Path(user, 1.0)
        self.distrust = distrust
        self.best: _Path | None = None
        self.carried = 0.0
        self.voters: dict[int, list[tuple[int, float, float, float]]] = {}
        self.sources: dict[int, tuple[int, float, float, float]] = {}
        self.left_out: dict[int, float] = {}
        self.opinions_read = 0
        is_source = user in community.parts.solver.trusted
        self.bounds = _bounds_without(community, user) if is_source else None

    def run(self, *, dive: bool) -> bool:
        """Improve `best`, and say whether nothing can beat it."""
        order = itertools.count()
        heap = [(0.0, next(order), np.inf, self.start)]
        seen: set[int] = set()
        missed = 0.0
        while heap and not (dive and self.best):
            _, _, bound, path = heapq.heappop(heap)
            if bound <= self.carried or path.user in seen:
                continue
            seen.add(path.user)
            if path.user not in self.voters:
                if len(self.voters) >= MAX_USERS or self.opinions_read >= MAX_OPINIONS:
                    missed = max(missed, bound)
                    continue
                self._read_voters(path.user)
            missed = max(missed, path.strength * self.left_out[path.user])
            if path.user in self.sources:
                source, opinion, passed, base = self.sources[path.user]
                if (carried := path.strength * passed * base) > self.carried:
                    self.best = _Path(source, path.strength * passed, opinion, path)
                    self.carried = carried
            for voter, opinion, passed, mass in self.voters[path.user]:
                strength = path.strength * passed
                if strength * mass > self.carried:
                    rank = mass if dive else strength * mass
                    longer = _Path(voter, strength, opinion, path)
                    heapq.heappush(heap, (-rank, next(order), strength * mass, longer))
        return missed <= self.carried

    def _read_voters(self, user: int) -> None:
        """Note the user's heaviest voters, and the best source of trust among all of them."""
        community = self.community
        voters, opinions = community.opinions_on(user)
        if user != self.start.user:
            self.opinions_read += len(voters)
        negative = self.distrust and user == self.start.user
        usable = ((opinions < 0) == negative) & (voters != self.start.user)
        voters, opinions = voters[usable], opinions[usable]
        state = community.polarity(voters)
        passed = community.settings.polarity.damping * np.abs(opinions)
        passed /= community.opinion_totals(voters)
        if self.bounds:
            settled, rest = self.bounds
            most = [settled.get(voter, rest) for voter in voters.tolist()]
            state["mass"] = np.minimum(state["mass"], most)
        if negative:
            passed[state["net"] <= 0] = 0

        def row(at: int, field: str) -> tuple[int, float, float, float]:
            return int(voters[at]), float(opinions[at]), float(passed[at]), float(state[field][at])

        for at in largest(voters, passed * state["base"], 1):
            self.sources[user] = row(at, "base")
        flow = passed * state["mass"]
        top = largest(voters, flow, _BRANCHES + 1)
        self.voters[user] = [row(at, "mass") for at in top[:_BRANCHES]]
        self.left_out[user] = float(flow[top[_BRANCHES:]].max(initial=0))
