"""Tightens the solver's limits where the gate magnifies errors.

Near polarity −τ, a user's negative opinions carry almost no mass, and how much they carry moves
1/τ times faster than the polarity. If such an opinion is all that its target has, the cube root in
confidence magnifies the error again: on Epinions, to ten times the tolerance. So these few users
get the precision that their faintest target requires, and hand a part of it to whoever they draw
their own mass from.
"""

from typing import Any

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.polarity.flow import (
    Flow,
    harmless,
    is_gated,
    near_gate,
    opening,
    renew_limit,
    renew_limits,
    rough_cube_root,
    usual_limit,
    whole_mass,
)
from trustcore.storage import bits
from trustcore.storage.arrays import Array
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_DIFFUSE = 1 / 200
"""Errors also arrive by very many faint paths, so all get this part of the top precision."""
_MAX_PRECISION = 1e13
_SENSITIVE = 4
_COSTLY = 150
"""Precision, times ε, from which it counts as much, and as worth a pass over the users to undo."""
_MARGIN = 30
"""A polarity's error can be many times the user's own limit, since errors upstream add to it."""
_STEP = 1.5
"""Precision is given with this much to spare, so that small moves need no new pass upstream."""


@inline
def _required_by_target(flow: Flow, user: int, weight: Any, target: int) -> Any:
    """1 / the error in the user's polarity that the target of a gated opinion can bear."""
    rules, node = flow.rules[0], flow.nodes[user]
    off_ramp = max(opening(node, rules) - rules.ramp, -opening(node, rules), 0.0)
    # The cube root steepens on the way down to 0, so a faint target bears less than its slope says.
    audible = rough_cube_root(max(flow.nodes[target].mass, 0.0) / (rules.faint + 1e-300))
    tolerable = (
        1.5 * harmless(flow.nodes[target], rules, 1.0) * audible / (audible + 6) + rules.faint
    )
    on_ramp = rules.ramp * tolerable / (rules.damping * abs(weight) * node.sent_mass + 1e-300)
    return 1 / (off_ramp / _MARGIN + on_ramp + 1 / _MAX_PRECISION)


@inline
def required_precision(flow: Flow, graph: Adjacency, user: int) -> Any:
    """The precision that the most delicate target of a user near the gate calls for."""
    if not near_gate(flow.nodes[user], flow.rules[0]):
        return 0.0
    span, precision = graph.out_spans[user], 0.0
    for place in range(span.start, span.start + span.length):
        entry = graph.out_entries[place]
        if is_gated(entry.weight, flow.rules[0]):
            precision = max(precision, _required_by_target(flow, user, entry.weight, entry.other))
    return precision


@inline
def _give(flow: Flow, graph: Adjacency, tightened: Array, user: int, precision: Any) -> None:
    rules, node = flow.rules[0], flow.nodes[user]
    everyones = usual_limit(node, rules) / rules.tightening
    if precision > node.precision and precision * everyones > whole_mass(node, rules):
        node.precision = precision * _STEP
        rules.max_given = max(rules.max_given, precision)
        renew_limit(flow, graph, user)
        bits.add(tightened, user)


@inline
def _require(flow: Flow, graph: Adjacency, tightened: Array, user: int, required: Any) -> None:
    rules = flow.rules[0]
    if required * rules.epsilon > _SENSITIVE:
        rules.max_required = max(rules.max_required, required)
        rules.unaudited = max(rules.unaudited, required)
        bits.add(flow.sensitive, user)
    _give(flow, graph, tightened, user, required)


@inline
def _look_at(flow: Flow, graph: Adjacency, tightened: Array, user: int) -> None:
    rules, node = flow.rules[0], flow.nodes[user]
    if not 0.7 * node.checked_mass <= node.mass <= 1.4 * node.checked_mass + rules.floor:
        if node.precision > 0 or node.mass < node.checked_mass:
            bits.add(tightened, user)
        node.checked_mass = node.mass
    node.checked_opening = 0
    if near_gate(node, rules):
        node.checked_opening = opening(node, rules)
        _require(flow, graph, tightened, user, required_precision(flow, graph, user))


@inline
def _pass_upstream(flow: Flow, graph: Adjacency, tightened: Array, user: int) -> None:
    """Errors from many voters partly cancel, so each needs less than the whole of the precision."""
    rules, node, span = flow.rules[0], flow.nodes[user], graph.in_spans[user]
    per_mass = rules.damping / max(whole_mass(node, rules), rules.floor)
    row = graph.in_entries[np.int64(span.start) : np.int64(span.start + span.length)]
    for place, entry in enumerate(row):
        gated = is_gated(entry.weight, rules)
        if node.precision > 0:
            prefetch(flow.nodes, ahead(row, place, 2).other)
        elif not gated:
            continue
        voter = flow.nodes[entry.other]
        on_ramp = gated and near_gate(voter, rules)
        if on_ramp:
            at_gate = _required_by_target(flow, entry.other, entry.weight, user)
            _require(flow, graph, tightened, entry.other, at_gate)
        if node.precision > 0 and (
            on_ramp or (entry.weight > 0 and not gated) or voter.sent_net > 0
        ):
            part = min(abs(entry.weight) * voter.sent_mass * per_mass, rules.damping)
            if on_ramp:
                part = min(part / max(rules.ramp, 1e-9), 1.0)
            root = rough_cube_root(part)
            _give(
                flow, graph, tightened, entry.other, node.precision / _STEP * min(root * root, 1.0)
            )


@kernel
def reassess(flow: Flow, graph: Adjacency) -> None:
    """Lower `max_required` to what is needed now: users soon move on from the gate's edge."""
    rules = flow.rules[0]
    rules.max_required = 0.0
    user = bits.find(flow.sensitive, 0)
    while user >= 0:
        required = required_precision(flow, graph, user)
        if required * rules.epsilon > _SENSITIVE:
            rules.max_required = max(rules.max_required, required)
        else:
            bits.discard(flow.sensitive, user)
        user = bits.find(flow.sensitive, user + 1)


def is_overdone(flow: Flow, graph: Adjacency) -> bool:
    """Whether costly precision was given that nobody needs any more."""
    rules = flow.rules[0]
    if rules["max_given"] * rules["epsilon"] < _COSTLY:
        return False
    reassess(flow, graph)
    return bool(3 * rules["max_required"] < rules["max_given"])


@kernel
def reset(flow: Flow, graph: Adjacency, users: int) -> None:
    """Loosen every limit again, and have `refine` look at the users at the gate."""
    rules = flow.rules[0]
    everyone = rules.tightening > 1
    rules.max_required, rules.max_given, rules.tightening = 0.0, 0.0, 1.0
    for user in range(users):
        if everyone or flow.nodes[user].precision > 0:
            flow.nodes[user].precision = 0
            renew_limit(flow, graph, user)
        if near_gate(flow.nodes[user], rules):
            bits.add(flow.unchecked, user)


@kernel
def _look_at_unchecked(flow: Flow, graph: Adjacency, tightened: Array) -> None:
    user = bits.take(flow.unchecked, 0)
    while user >= 0:
        _look_at(flow, graph, tightened, user)
        user = bits.take(flow.unchecked, user + 1)


@kernel
def _spread(flow: Flow, graph: Adjacency, tightened: Array) -> bool:
    """Pass precision upstream until it is no more than everyone has. Returns whether any wait."""
    while bits.find(tightened, 0) >= 0:
        user = bits.take(tightened, 0)
        while user >= 0:
            _pass_upstream(flow, graph, tightened, user)
            user = bits.take(tightened, user + 1)
    return bits.find(flow.waiting, 0) >= 0


def refine(flow: Flow, graph: Adjacency, tightened: Array, users: int) -> bool:
    """Give the precision that the unchecked users call for. Returns whether a limit changed."""
    _look_at_unchecked(flow, graph, tightened)
    # Everyone's share first, or high precision would be passed up every edge of the graph.
    _tighten(flow, graph, users)
    return _spread(flow, graph, tightened) or _tighten(flow, graph, users)


def _tighten(flow: Flow, graph: Adjacency, users: int) -> bool:
    """Tighten every limit, if the most sensitive user calls for it. Returns whether it did."""
    rules = flow.rules[0]
    if rules["max_required"] * _DIFFUSE * rules["epsilon"] > rules["tightening"]:
        reassess(flow, graph)
    needed = rules["max_required"] * _DIFFUSE * rules["epsilon"]
    if needed <= rules["tightening"]:
        return False
    rules["tightening"] = needed * 1.25
    renew_limits(flow, graph, users)
    return True
