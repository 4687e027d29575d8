"""The baseline: a vectorised SciPy solve from cold with its read-out, and the exact answer.

The baseline is not charged for building its matrices, for deciding when to stop or for finding who
changed. It is told beforehand how many iterations reach the error that it has to match.

`timing` and the benchmarks built on it call this. It does no I/O.
"""

import time
from bisect import bisect_left
from itertools import islice

import numpy as np
from scipy import sparse

from trustcore import scores
from trustcore.community import Community
from trustcore.polarity.reference import Problem, Solution
from trustcore.storage.arrays import Array
from truststream.bench.cold_risk import ColdRisk

_REPEATS = 3
_STRIDE = 8
_ENOUGH = 5.0
_PRECISION = 1e-8
_ROUGH = 1e-5
"""Enough to judge personal trust, whose tolerance is wider."""
_MAX_ITERATIONS = 1000


class Cold:
    """A community's state at one moment. With a `viewer`, only trust from that user."""

    def __init__(self, community: Community, viewer: int | None = None) -> None:
        users, self._settings = len(community.names), community.settings.reputation
        polarity = community.settings.polarity
        seeds = community.seeds() if viewer is None else 1.0 * (np.arange(users) == viewer)
        self._problem = Problem(users, *community.edges(), seeds, polarity)
        self.exact: Solution = self._problem.solve(_PRECISION if viewer is None else _ROUGH)
        source, target, share = community.interactions()
        self._contacts = sparse.csr_array((share, (source, target)), (users, users))
        self._cores = community.cores()
        self._risk = ColdRisk(community) if viewer is None else None
        self._exact = self._scores(self.exact)
        self.error = self._distance({name: community.column(name) for name in self._exact})
        """The community's largest error, where that of risk counts by its wider tolerance."""

    def seconds(self, error: float) -> float:
        """The best of three runs that stop at this error, or of fewer if they take seconds."""
        iterations = self._iterations(error)
        times = [self._run(iterations)]
        while len(times) < _REPEATS and sum(times) < _ENOUGH:
            times.append(self._run(iterations))
        return min(times)

    def _iterations(self, error: float) -> int:
        """A read-out costs several iterations, so the search goes in strides and then back."""

        def enough(step: tuple[Array, Array]) -> bool:
            return self._distance(self._scores(self._problem.read_out(*step))) <= max(error, 1e-6)

        steps = self._problem.iterate()
        for done in range(0, _MAX_ITERATIONS, _STRIDE):
            stride = list(islice(steps, _STRIDE))
            if enough(stride[-1]):
                return done + 1 + bisect_left(stride, True, key=enough)
        return _MAX_ITERATIONS

    def _run(self, iterations: int) -> float:
        start, steps = time.perf_counter(), self._problem.iterate()
        for _ in range(iterations - 1):
            next(steps)
        self._scores(self._problem.read_out(*next(steps)))
        return time.perf_counter() - start

    def _scores(self, solution: Solution) -> dict[str, Array]:
        found = {"trust": solution.trust, "confidence": solution.confidence}
        if self._risk:
            found |= {"reputation": self._reputation(), "risk": self._risk.risk(solution)}
        return found

    def _distance(self, found: dict[str, Array]) -> float:
        return max(
            float(np.abs(found[name] - exact).max()) / scores.declared()[name].tolerance
            for name, exact in self._exact.items()
        )

    def _reputation(self) -> Array:
        cores, own = self._cores, self._settings
        if not self._contacts.nnz:
            return cores
        following, followers = (
            np.divide(side @ cores, weight, out=cores.copy(), where=weight > 0)
            for side in (self._contacts, self._contacts.T)
            for weight in [side.sum(axis=1)]
        )
        quality = own.following_weight * following + (1 - own.following_weight) * followers
        reputation: Array = cores + own.quality_weight * (quality - cores)
        return reputation
