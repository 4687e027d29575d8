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

from trustcore.community import Community
from trustcore.polarity.reference import Problem, Solution
from trustcore.storage.arrays import Array

_REPEATS = 3
_STRIDE = 8
_ENOUGH = 5.0
_PRECISION = 1e-8
_ROUGH = 1e-5
"""Enough to judge personal trust, whose tolerance is wider."""
_MAX_ITERATIONS = 1000


class Cold:
    """A community's state at one moment. With a `viewer`, that user is the only source."""

    def __init__(self, community: Community, viewer: int | None = None) -> None:
        users, self._settings = len(community.names), community.settings.reputation
        polarity = community.settings.polarity
        seeds = community.seeds() if viewer is None else 1.0 * (np.arange(users) == viewer)
        self._problem = Problem(users, *community.edges(), seeds, polarity)
        self.exact: Solution = self._problem.solve(_PRECISION if viewer is None else _ROUGH)
        source, target, share = community.interactions()
        self._contacts = sparse.csr_array((share, (source, target)), (users, users))
        self._cores = community.cores()
        self.error = max(
            self._distance(community.column("trust"), community.column("confidence")),
            float(np.abs(community.column("reputation") - self._reputation()).max()),
        )
        """The community's largest error in trust, confidence or reputation."""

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
            return self._distance(*self._problem.read_out(*step)[:2]) <= max(error, 1e-6)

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
        self._problem.read_out(*next(steps))
        self._reputation()
        return time.perf_counter() - start

    def _distance(self, trust: Array, confidence: Array) -> float:
        exact = self.exact
        gaps = np.abs(trust - exact.trust), np.abs(confidence - exact.confidence)
        return float(max(gap.max() for gap in gaps))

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
