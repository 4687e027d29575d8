"""PolarityTrust kept up to date, at a cost that follows what changed.

This module decides what to do next: push, sweep, tighten limits or read out. The numerics are in
its neighbours, and the package's docstring defines their words. It reads the opinion graph, and
writes the `trust` block of the score table.
"""

import math

import numpy as np

from trustcore.graph.pairs import Changes, PairGraph
from trustcore.polarity import audit, bias, precision, push, readout
from trustcore.polarity.flow import empty_flow, grown_flow, renew_limits
from trustcore.polarity.sweeper import Goal, Sweeper
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown
from trustcore.table import Block

# How the tolerance is shared out. Each is a multiple of it.
EPSILON = 0.06
"""A residual that is left alone. Errors add up along paths, so this is well under 1."""
SCALE_DRIFT = 1.0
"""The relative drift of `typical` before all are read out again. Confidence moves by 0.16 of it."""
STANDING_STEP = 0.3
"""The relative change in a standing before voters are told. Trust moves by at most half of it."""
FAINTEST = 0.02
"""The confidence below which mass counts as none."""

_CROWD = 0.6
"""A round of pushes over this part of the edges costs more than a sweep."""
_SWEEP_OVERHEAD = 5000
"""In edges pushed: what a run of sweeps costs however small the graph."""
_AIM = 0.5
"""Sweeps take the bias down to this part of what is tolerable."""
_RETRY_SWEEPS = 2, 4, 8, 16, 24
"""The least sweeps of each try at an error that is too large. What outlasts them is rounding."""
_NO_LIMIT = 1e18
_SMALL_GRAPH = 200_000
"""Below this many edges, accuracy is cheap and errors have fewer paths to average over."""
_RESET_SWEEPS = 10
"""Precision that is no longer needed is dropped after this many passes' worth of work."""


class PolaritySolver:
    """Trust and confidence of one community. Tell it of every change, and then call `solve`."""

    def __init__(self, settings: CommunitySettings, graph: PairGraph, scores: Block) -> None:
        self._settings = settings
        self._graph = graph
        self._scores = scores
        self.flow = empty_flow()
        self.readings: Array = np.zeros(0, readout.READING)
        self.judgements: Array = np.zeros(0, readout.JUDGEMENT)
        self._scratch = push.scratch()
        self._tallied, self._judged, self._tightened = (bits.empty() for _ in range(3))
        self._work_done = self._pushed = 0
        self._sweeper = Sweeper()
        self._bias, self._checked_at = 0.0, -math.inf
        self._rules = self.flow.rules[0]
        self._rules["damping"] = settings.polarity.damping
        self._rules["ramp"] = settings.polarity.ramp
        self._rules["spreads"] = settings.polarity.distrust_spreads
        self._users = 0
        self.trusted: set[int] = set()
        """The sources of trust."""
        self.moved: Array = np.zeros(0, np.uint32)
        """The users whose `readings` the last solve renewed. The caller may reorder them."""
        self._warm = False
        self._mass = self._mass_log = 0.0
        self.work = 0
        """Users and edges visited by the last `solve`."""

    @property
    def open(self) -> bool:
        return not self.trusted

    @property
    def seeds(self) -> Array:
        return self.flow.nodes["seed"][: self._users]

    @property
    def typical(self) -> float:
        """The typical mass that the readings are measured by, or 0 if there is none."""
        return float(self._rules["scale"]) / self._confidence_scale()

    def grow(self, users: int) -> None:
        self.flow = grown_flow(self.flow, users)
        self.readings = grown(self.readings, users)
        self.judgements = grown(self.judgements, users)
        self._tallied, self._judged, self._tightened = (
            bits.widened(members, users)
            for members in (self._tallied, self._judged, self._tightened)
        )
        self._users = users

    def set_seed(self, user: int, weight: float) -> None:
        was_open = self.open
        (self.trusted.add if weight > 0 else self.trusted.discard)(user)
        self.seeds[user] = weight
        for members in (self.flow.reshaped, self.flow.unread, self.flow.unchecked):
            bits.add_range(members, user, user + 1)
        self._warm &= self.open == was_open

    def rewrite(self, user: int) -> None:
        """Have the next solve write a user's scores, even if they have not moved."""
        bits.assign(self._judged, user, True)

    def change(self, changes: Changes) -> None:
        """Take note of changes that were made to the graph."""
        if self._warm:
            self._sweeper.change(changes)
            push.absorb_changes(self.flow, self._graph.adjacency, changes)
            readout.judge_changes(self.readings, self.judgements, self._judged, changes)

    def solve(self, sweeps: float) -> bool:
        """Converge and write trust and confidence to the score table.

        After `sweeps` passes' worth of work it returns False and leaves the table as it was.
        """
        graph = self._graph.adjacency
        self.work = 0
        if not self._warm:
            self._start_cold()
        elif self._pushed > _RESET_SWEEPS * self._size() or precision.is_overdone(self.flow, graph):
            self._pushed = 0
            precision.reset(self.flow, graph, self._users)
        if not self._converge(int(min(sweeps * self._size(), _NO_LIMIT)) + 1):
            return False
        self._work_done += self.work
        self._read_out()
        return True

    def terms(self, users: Array) -> dict[str, Array]:
        """The terms behind the users' trust, as of the last solve. See `Community.polarity`."""
        settings = self._settings.polarity
        reading, judgement = self.readings.take(users), self.judgements.take(users)
        seeds = self.seeds[users]
        implicit = (1 - settings.damping) * ((seeds == 0) & self.open)
        weighed = np.maximum(judgement["weighed"], 0)
        return {
            "net": reading["net"] + implicit,
            "mass": reading["mass"] + implicit,
            "base": (1 - settings.damping) * seeds + implicit,
            "polarity": reading["polarity"],
            "confidence": reading["confidence"],
            "standing": reading["polarity"] * reading["confidence"],
            "penalty": np.maximum(judgement["wrong"], 0) / (weighed + settings.penalty_slack),
            "weighed": weighed,
        }

    def snapshot(self) -> dict[str, Array]:
        """The seeds, and the solution so far, which only makes the next solve quicker."""
        self._sweeper.rest()  # Makes room for the copies that a snapshot is made of.
        sources = np.flatnonzero(self.seeds)
        saved = {"source": sources, "weight": self.seeds[sources]}
        if self._warm:
            nodes = self.flow.nodes[: self._users]
            saved |= {"net": nodes["net"].copy(), "mass": nodes["mass"].copy()}
            saved["scale"] = self.flow.rules["scale"].copy()
        return saved

    def restore(self, saved: dict[str, Array]) -> None:
        """Call once the graph is loaded."""
        self.seeds[saved["source"]] = saved["weight"]
        self.trusted = set(saved["source"][saved["weight"] > 0].tolist())
        if "scale" in saved:
            self._start_cold()
            nodes = self.flow.nodes[: self._users]
            nodes["net"], nodes["mass"] = saved["net"], saved["mass"]
            push.resume(self.flow, self._graph.adjacency, self._users)
            self._set_scale(float(saved["scale"][0]))
            self._mass, self._mass_log = self._tally()

    def warm_up(self) -> None:
        """Run the kernels that only rare windows need, so that they are compiled."""
        graph = self._graph.adjacency
        precision.reset(self.flow, graph, self._users)
        precision.reassess(self.flow, graph)
        audit.passes(self.flow, graph, audit.stack(), 1)
        self._sweep(1, 0)
        self._sweeper.bias(self.flow, graph, self._users)
        self.change(self._graph.add(np.zeros(0, np.int64), np.zeros(0)))

    def _converge(self, budget: int) -> bool:
        """Push, and sweep where that is quicker or there is a bias, until every test passes."""
        crowd, retries = _CROWD * self._graph.index.count + _SWEEP_OVERHEAD, list(_RETRY_SWEEPS)
        last_call = budget - 2 * self._size()  # The shortest run of sweeps takes two passes.
        while True:
            if not self._push(budget - self.work, crowd if self.work <= last_call else _NO_LIMIT):
                crowd, sweeps = 1.5 * crowd, 1
                if last_call < self.work < budget:
                    continue
            elif not self._limits_hold():
                continue
            elif retries and not self._gate_errors_are_small():
                sweeps = retries.pop(0)
            elif self._scale_holds():
                return True
            else:
                continue
            if self.work > last_call:
                return False
            self._sweep(sweeps, budget - self.work)

    def _push(self, budget: int, crowd: float) -> bool:
        graph, most = self._graph.adjacency, int(min(crowd, _NO_LIMIT))
        work, converged = push.push(self.flow, graph, self._scratch, budget, most)
        self.work += work
        self._pushed += work
        return converged

    def _sweep(self, sweeps: int, budget: int) -> None:
        goal = Goal(sweeps, _AIM * self._allowed_bias(), budget)
        self.work += self._sweeper.run(self.flow, self._graph.adjacency, self._users, goal)
        self._checked_at = -math.inf

    def _read_out(self) -> None:
        readings, judged, scores = self.readings, self._judged, self._scores
        users, step = bits.drain(self._tallied), STANDING_STEP * self._accuracy()
        self.moved = users.copy()
        telling = readout.read_standings(readings, users, self._rules["scale"], step, judged)
        tables = readings, self.judgements
        readout.tell_standings(self._graph.adjacency, *tables, users[:telling], judged)
        slack = float(self._settings.polarity.penalty_slack)
        readout.write_trust(*tables, bits.drain(judged), slack, scores.current, scores.stale)

    def _tally(self) -> tuple[float, float]:
        return readout.tally(self.flow, self.readings, bits.drain(self.flow.unread), self._tallied)

    def _accuracy(self) -> float:
        size = min(max(self._graph.index.count / _SMALL_GRAPH, 0.02), 1.0)
        return self._settings.tolerance * size

    def _start_cold(self) -> None:
        seeds = self.seeds.copy()
        for array in (self.flow.nodes, self.flow.residuals, self.readings, self.judgements):
            array[: self._users].view(np.uint8)[:] = 0
        self.seeds[:] = seeds
        self._rules["implicit"] = self.open
        self._rules["max_required"] = self._rules["max_given"] = 0
        self._rules["tightening"] = 1
        self._mass = self._mass_log = 0.0
        self._sweeper.forget()
        self._warm, self._checked_at = True, -math.inf
        self._set_scale(0.0)

    def _limits_hold(self) -> bool:
        """Tighten limits where the gate magnifies errors. If any were, push once more."""
        return self._mass <= 0 or not precision.refine(
            self.flow, self._graph.adjacency, self._tightened, self._users
        )

    def _gate_errors_are_small(self) -> bool:
        """Whether the users at the gate can bear the errors that reach them from afar."""
        flow, graph, work = self.flow, self._graph.adjacency, self._work_done + self.work
        if self._allowed_bias() == math.inf:
            return True
        # Looking takes a pass over the users, so it waits for about as much other work.
        due = work - self._checked_at > self._users / 4
        if due:
            self._bias = self._sweeper.bias(flow, graph, self._users)
        if self._bias > self._allowed_bias():
            precision.reassess(flow, graph)
        if self._bias > self._allowed_bias():
            return False
        if due or self._rules["unaudited"] * self._rules["epsilon"] > bias.MAX_GATE_ERROR:
            if not audit.passes(flow, graph, audit.stack(), self._size()):
                return False
            self._rules["unaudited"] = 0
        if due:
            self._checked_at = work
        return True

    def _allowed_bias(self) -> float:
        leak, required = 1 - self._settings.polarity.damping, float(self._rules["max_required"])
        total = self._mass + self.open * leak * self._users
        return (
            bias.MAX_GATE_ERROR * total / required if required > 0 and self._mass > 0 else math.inf
        )

    def _size(self) -> int:
        return self._users + self._graph.index.count

    def _scale_holds(self) -> bool:
        """Whether `typical` is still near the value that limits and confidences were set by.

        If it has drifted, everyone is read out again. If it is far off, limits are set again
        too, and the caller must push once more.
        """
        more_mass, more_log = self._tally()
        self._mass += more_mass
        self._mass_log += more_log
        held = float(self._rules["scale"])
        if abs(self._scale() - held) <= SCALE_DRIFT * self._accuracy() * held:
            return True
        bits.add_range(self.flow.unread, 0, self._users)
        self._tally()
        self._mass = float(self.readings["mass"][: self._users].sum())
        self._mass_log = float(self.readings["mass_log"][: self._users].sum())
        scale = self._scale()
        if scale >= 0.8 * self._limits_scale > 0:
            self._rules["scale"] = scale
            if scale <= 1.25 * self._limits_scale:
                return True
        self._set_scale(scale)
        return scale == held

    def _scale(self) -> float:
        if self._mass <= 0:
            return 0.0
        return self._confidence_scale() * math.exp(min(self._mass_log / self._mass, 700))

    def _confidence_scale(self) -> float:
        polarity = self._settings.polarity
        return polarity.open_confidence_scale if self.open else polarity.confidence_scale

    def _set_scale(self, scale: float) -> None:
        rules, leak = self._rules, 1 - self._settings.polarity.damping
        rules["scale"] = self._limits_scale = scale
        rules["epsilon"] = epsilon = max(EPSILON * self._accuracy() * min(leak / 0.15, 1), 1e-14)
        rules["max_slack"] = min(20 * epsilon, leak / 10)
        rules["floor"] = max((FAINTEST * self._accuracy()) ** 3 * scale, 1e-200)
        rules["faint"] = (self._accuracy() / 4) ** 3 * scale
        renew_limits(self.flow, self._graph.adjacency, self._users)
        for members in (self.flow.unread, self.flow.unchecked):
            bits.add_range(members, 0, self._users)
