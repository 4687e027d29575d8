"""Estimates the error that the users at the gate really have, from the residuals upstream of them.

Residuals that each keep to their limit still add up when a close-knit group all lean one way, as
after a source changes its mind. A walk follows opinions backwards for as long as a voter's
influence pays for reading their row. The residuals where it stops are a sample of those further on.
"""

from typing import Any

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.polarity.bias import MAX_GATE_ERROR
from trustcore.polarity.flow import Flow, base_of, is_gated, whole_mass
from trustcore.polarity.precision import required_precision
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_BEYOND = 0.7
"""The part of the sample's bias that is taken to go on upstream. A fit on Epinions gives 0.3."""
_THOROUGH = 2.4e-3
"""With the default tolerance and a precision of 500,000, a walk reads about 7,000 edges."""
_MOST_STEPS = 8
_VISIT_COST = 4

_STEP = record(user="u8", net="f8", mass="f8")
"""How much of the error is due to a unit of this user's net, and of their mass."""


def stack() -> Array:
    return np.empty(4096, _STEP)


@inline
def _through(step_net: Any, step_mass: Any, weight: Any, voter: Any, rules: Any) -> tuple[Any, Any]:
    """The same for a unit that the voter sends."""
    net, mass = rules.damping * weight * step_net, rules.damping * abs(weight) * step_mass
    if not is_gated(weight, rules) or voter.sent_net >= 0:
        return net, mass
    if voter.sent_net > -rules.ramp * voter.sent_mass:
        return mass / rules.ramp, mass
    return 0.0, 0.0


@inline
def _owed(flow: Flow, user: Any, total: Any) -> tuple[Any, Any]:
    """What a user has yet to send, per unit of weight."""
    node, residual = flow.nodes[user], flow.residuals[user]
    base = base_of(node, flow.rules[0])
    net, mass = node.net + base + residual.net, node.mass + abs(base) + residual.mass
    return net / total - node.sent_net, mass / total - node.sent_mass


@kernel
def estimate(
    flow: Flow, graph: Adjacency, steps: Array, user: int, least: float
) -> tuple[float, int]:
    """A generous estimate of the error in a user's opening, and the edges read for it.

    A row is read if the voter's influence is at least `least` for each of its edges.
    """
    rules, own, first = flow.rules[0], flow.residuals[user], steps[0]
    per_mass = 1 / whole_mass(flow.nodes[user], rules)
    first.user, first.net, first.mass = user, per_mass, rules.ramp * per_mass
    near, far, waiting, work = first.net * own.net + first.mass * own.mass, 0.0, 1, 0
    while waiting > 0 and work * least < _MOST_STEPS:
        waiting -= 1
        step = steps[waiting]
        span, step_net, step_mass = graph.in_spans[step.user], step.net, step.mass
        row = graph.in_entries[np.int64(span.start) : np.int64(span.start + span.length)]
        work += len(row) + 1
        for place, entry in enumerate(row):
            coming = ahead(row, place).other
            prefetch(flow.nodes, coming)
            prefetch(flow.residuals, coming)
            prefetch(graph.totals, coming)
            prefetch(graph.in_spans, coming)
            if entry.weight == 0:
                continue
            voter, total = flow.nodes[entry.other], graph.totals[entry.other]
            net, mass = _through(step_net, step_mass, entry.weight, voter, rules)
            owed_net, owed_mass = _owed(flow, entry.other, total)
            cost = least * (graph.in_spans[entry.other].length + _VISIT_COST)
            if (abs(net) + abs(mass)) * voter.sent_mass > cost and waiting < len(steps):
                step = steps[waiting]
                step.user, step.net, step.mass = entry.other, net / total, mass / total
                waiting += 1
                near += net * owed_net + mass * owed_mass
            else:
                far += net * owed_net + mass * owed_mass
    return abs(near + far) + _BEYOND * rules.damping / (1 - rules.damping) * abs(far), work


@kernel
def passes(flow: Flow, graph: Adjacency, steps: Array, size: int) -> bool:
    """Whether every sensitive user has a small error. No, if finding out costs a sweep or more."""
    rules, work = flow.rules[0], 0
    user = bits.find(flow.sensitive, 0)
    while user >= 0:
        required = required_precision(flow, graph, user)
        if required * rules.epsilon > MAX_GATE_ERROR:  # Errors add up to about ε at the most.
            least = max(_THOROUGH / (required * rules.epsilon), _MOST_STEPS / size)
            error, more = estimate(flow, graph, steps, user, least)
            work += more
            if required * error > MAX_GATE_ERROR or work > size:
                return False
        user = bits.find(flow.sensitive, user + 1)
    return True
