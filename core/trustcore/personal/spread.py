"""Spreads net and mass from one source, by Gauss-Seidel sweeps in which each user pushes.

`query` decides how long to go on. The words are those of `trustcore.polarity`.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.frozen import FrozenGraph
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import inline, kernel, prefetch

_AMOUNT = record(net="f8", mass="f8")
_RULES = record(damping="f8", ramp="f8", spreads="?", slack="f8", floor="f8")
_AHEAD = np.uint64(24)
_NO_CONFIDENCE = 1e-4
"""Less than this may be what rounding leaves behind a gate that opened and shut again."""


class _State(NamedTuple):
    spans: Array
    entries: Array
    totals: Array
    rules: Array
    held: Array
    """What has reached each user."""
    sent: Array
    """What they held when they last pushed."""
    waiting: Array


@inline
def _gated(amount: Any, ramp: Any) -> tuple[Any, Any]:
    """The net and mass that pass the gate."""
    if amount.net >= 0:
        return amount.net, amount.mass
    return 0.0, max(amount.mass + amount.net / ramp, 0.0) if ramp > 0 else 0.0


@kernel
def _sweep(state: _State, epsilon: float) -> int:
    """Push the waiting users whose residual is over `epsilon` of what they send, and count them."""
    rules, held, waiting, pushes = state.rules[0], state.held, state.waiting, 0
    final = np.uint64(len(state.entries) - 1)
    for user in range(len(waiting)):
        if not waiting[user]:
            continue
        waiting[user] = False
        if state.totals[user] <= 0:
            continue
        now, before = held[user], state.sent[user]
        gated_net, gated_mass = _gated(now, rules.ramp)
        old_net, old_mass = _gated(before, rules.ramp)
        blame_net, blame_mass = gated_net - old_net, gated_mass - old_mass
        praise_net, praise_mass = now.net - before.net, now.mass - before.mass
        if max(abs(praise_net), abs(praise_mass)) <= epsilon * abs(now.mass) + rules.floor:
            continue
        if not rules.spreads:
            praise_net, praise_mass = blame_net, blame_mass
        before.net, before.mass = now.net, now.mass
        pushes += 1
        # An odd and an even part in the weight, so that its sign needs no branch.
        half = 0.5 * rules.damping / state.totals[user]
        odd_net, even_net = half * (praise_net + blame_net), half * (praise_net - blame_net)
        odd_mass, even_mass = half * (praise_mass - blame_mass), half * (praise_mass + blame_mass)
        span = state.spans[user]
        for place in range(span.start, span.start + span.length):
            entry = state.entries[place]
            prefetch(held, state.entries[min(place + _AHEAD, final)].other)
            target, weight = held[entry.other], np.float64(entry.weight)
            target.net += weight * odd_net + abs(weight) * even_net
            target.mass += weight * odd_mass + abs(weight) * even_mass
            waiting[entry.other] = True
    return pushes


@kernel
def _residuals(state: _State) -> tuple[float, float]:
    """The senders' residual mass, and the size of their residuals as a part of all mass."""
    signed = size = mass = 0.0
    for user in range(len(state.totals)):
        now, before, sends = state.held[user], state.sent[user], state.totals[user] > 0
        signed += (now.mass - before.mass) * sends
        size += max(abs(now.mass - before.mass), abs(now.net - before.net)) * sends
        mass += now.mass
    return signed, size / mass


@inline
def _polarity_and_confidence(amount: Any, scale: float) -> tuple[Any, Any]:
    if amount.mass <= _NO_CONFIDENCE**3 * scale:
        return 0.0, 0.0
    polarity = min(max(amount.net / amount.mass, -1.0), 1.0)
    return polarity, np.cbrt(amount.mass / (amount.mass + scale))


@kernel
def _read_out(state: _State, scale: float, users: Array, out: Array) -> None:
    for row, user in enumerate(users):
        span, wrong, weighed = state.spans[user], 0.0, 0.0
        for place in range(span.start, span.start + span.length):
            entry = state.entries[place]
            polarity, confidence = _polarity_and_confidence(state.held[entry.other], scale)
            agreement = np.sign(entry.weight) * polarity * confidence
            wrong += max(-agreement, 0.0)
            weighed += abs(agreement)
        polarity, confidence = _polarity_and_confidence(state.held[user], scale)
        penalty = wrong / (weighed + state.rules[0].slack)
        out[row, 0] = (polarity - penalty * (1 + polarity)) * confidence + 0.0
        out[row, 1] = confidence


@kernel
def _cubed_standings(held: Array, scale: float, out: Array) -> None:
    for user in range(len(held)):
        net, mass = held[user].net, max(held[user].mass, _NO_CONFIDENCE**3 * scale)
        out[user] = min(max(net, 0.0), mass) ** 3 / (mass * mass * (mass + scale))


class Spread:
    """PolarityTrust from one source, on its way to the fixed point."""

    def __init__(self, graph: FrozenGraph, source: int) -> None:
        settings, users = graph.settings, len(graph.names)
        self._source, self._own = source, 1.0
        self._confidence_scale = settings.confidence_scale
        # The typical mass is about 1 / users at the least, so this never shows in a confidence.
        floor = _NO_CONFIDENCE**3 * settings.confidence_scale / users
        rules = settings.damping, settings.ramp, settings.distrust_spreads, settings.penalty_slack
        held, sent = np.zeros((2, users), _AMOUNT)
        held[source] = self._own
        self._state = _State(
            *(graph.spans, graph.entries, graph.totals),
            *(np.array([(*rules, floor)], _RULES), held, sent, np.zeros(users, np.bool_)),
        )

    def sweep(self, *, extrapolate: bool) -> float:
        """Have everyone push. Returns the residuals that are left, as a part of all mass.

        Most of the error is that all but the source hold too little. Scores do not depend on the
        scale, so `extrapolate` takes what has yet to reach the others off the source instead.
        """
        self._state.waiting[:] = True
        _sweep(self._state, 0.0)
        unsent, left = _residuals(self._state)
        if extrapolate:
            less = min(unsent, 0.75 * self._own)
            self._own -= less
            for part in ("net", "mass"):
                self._state.held[part][self._source] -= less
        return left

    def settle(self, epsilon: float) -> None:
        """Push until no residual is over this part of its user's mass."""
        while _sweep(self._state, epsilon):
            pass

    def scale(self) -> float:
        """c·typical, which the read-outs take."""
        mass = np.maximum(self._state.held["mass"], 1e-30).astype(np.float32)
        typical = np.exp((mass * np.log(mass)).sum(dtype=float) / mass.sum(dtype=float))
        return float(self._confidence_scale * typical)

    def scores(self, users: Array, scale: float) -> Array:
        """A row of trust and confidence for each user."""
        out = np.empty((len(users), 2))
        _read_out(self._state, scale, users.astype(np.int64), out)
        return out

    def cubed_standings(self, scale: float) -> Array:
        """By user: the cube of a positive standing, or 0. No trust is above its standing."""
        out = np.empty(len(self._state.held))
        _cubed_standings(self._state.held, scale, out)
        return out
