"""Decides how long to sweep, and when to pack the graph again.

After a sweep, what is left is mostly one slow error that all share in proportion to their mass.
Its size follows from the sum of the residuals, so the next sweep starts with it taken off. That
halves the sweeps of a first load.
"""

from typing import NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency, Changes
from trustcore.polarity import bias, layout, sweep
from trustcore.polarity.flow import Flow
from trustcore.polarity.layout import PATCH, SweepGraph
from trustcore.storage.arrays import Array, grown

_QUIET = 0.1
"""Sweeping stops once the users who still move far have this part of the edges."""
_MOST_SWEEPS = 24
_PACKING_COST = 3.0
"""In patches swept, for each edge."""
_MOST_PATCHES = 1 / 24
"""Changes for each edge. Those of users who have since become senders have to be pushed."""
_MOST_AT_ONCE = 1 / 100
"""The same between two runs. So many new senders leave more to push than packing costs."""


class Goal(NamedTuple):
    sweeps: int
    """At least this many,"""
    bias: float
    """and until the `bias.error` is under this,"""
    budget: int
    """unless that takes more work than this."""


class Sweeper:
    """Keeps the packed graph for as long as patching it is cheaper than packing again."""

    def __init__(self) -> None:
        self._copy: SweepGraph | None = None
        self._run = sweep.empty_run()
        self._patches: Array = np.zeros(0, PATCH)
        self._count = self._changes = self._unswept = self._patched = 0

    def change(self, changes: Changes) -> None:
        if self._copy is None:
            return
        self._changes += len(changes.source)
        self._unswept += len(changes.source)
        if self._changes > _MOST_PATCHES * len(self._copy.entries):
            self.forget()
        else:
            self._patches = grown(self._patches, self._count + 2 * len(changes.source))
            self._count = layout.patch(self._copy, changes, self._patches, self._count)

    def forget(self) -> None:
        """Have the next run pack the graph afresh."""
        self._copy = None
        self._count = self._changes = self._unswept = self._patched = 0

    def rest(self) -> None:
        """Give back the memory that only a run needs."""
        self._run = sweep.empty_run()

    def bias(self, flow: Flow, graph: Adjacency, users: int) -> float:
        """The `bias.error` of the residuals."""
        return bias.error(*bias.sums(flow, self._current(flow, graph, users)))

    def run(self, flow: Flow, graph: Adjacency, users: int, goal: Goal) -> int:
        """Sweep until few users move and the goal is met. Returns the work."""
        if self._copy:
            edges = len(self._copy.entries)
            if self._patched > _PACKING_COST * edges or self._unswept > _MOST_AT_ONCE * edges:
                self.forget()
        self._unswept = 0
        copy, patches = self._current(flow, graph, users), self._patches[: self._count]
        senders, size = len(copy.late), len(copy.entries) + len(copy.ends) + len(patches)
        spreads = bool(flow.rules["spreads"][0])
        lengths = senders, senders, 2 * senders, 0 if spreads else senders, 2 * senders
        self._run = sweep.Run(*map(grown, self._run, lengths))
        run = sweep.Run(*(table[:length] for table, length in zip(self._run, lengths, strict=True)))
        if spreads:
            run = run._replace(added=run.slots[:senders])

        own = sweep.take(flow, graph, copy, run, patches)
        sweeps, before = 0, np.inf
        while True:
            net, mass, busy = sweep.sweep(flow, copy, run)
            sweeps += 1
            if sweeps == _MOST_SWEEPS or (sweeps + 2) * size > goal.budget:
                break
            quiet = busy <= _QUIET * len(copy.entries)
            if quiet and sweeps >= goal.sweeps and bias.error(net, mass) <= goal.bias:
                break
            # Doubling every mass would use up as much residual as their own, less what is left.
            growth = mass / max(own - mass, own / 4) if own > 0 and abs(mass) < before else 0.0
            before = abs(mass)
            sweep.prepare(flow, copy, run, patches, growth)
        sweep.prepare(flow, copy, run, patches[:0], 0.0)
        sweep.hand_back(flow, copy, run, patches)
        self._patched += (sweeps + 1) * self._count
        return (sweeps + 1) * size

    def _current(self, flow: Flow, graph: Adjacency, users: int) -> SweepGraph:
        if self._copy is None:
            based = (flow.nodes["seed"][:users] != 0) | (flow.rules[0]["implicit"] != 0)
            self._copy = layout.pack(graph, based)
        return self._copy
