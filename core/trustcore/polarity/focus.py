"""Tightens the solver's limits where the gate magnifies errors.

Near polarity −τ, a user's negative opinions carry almost no mass, and how much they carry moves
1/τ times faster than the polarity. If such an opinion is all that its target has, the cube root in
confidence magnifies the error again: on Epinions, to ten times the tolerance. So these few users
get the *care* that their most delicate target needs, and hand a part of it to whoever they draw
their own mass from.
"""

from typing import Any

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.polarity.flow import (
    Flow,
    harmless,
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
from trustcore.storage.jit import inline, kernel
from trustcore.storage.prefetch import ahead, prefetch

_DIFFUSE = 1 / 200
"""Errors also arrive by very many faint paths, so everyone gets this part of the largest care."""
_MOST_CARE = 1e13
_NEEDY = 4
_COSTLY = 150
"""Care, times ε, from which it counts as much, and as worth a pass over the users to undo."""
_MARGIN = 30
"""A polarity's error can be many times the user's own limit, since errors upstream add to it."""
_STEP = 1.5
"""Care is given with this much to spare, so that small moves need no new pass upstream."""


@inline
def _care_at_gate(flow: Flow, user: int, weight: Any, target: int) -> Any:
    """1 / the error in the user's polarity that the target of a negative opinion can bear."""
    rules, node = flow.rules[0], flow.nodes[user]
    off_ramp = max(opening(node, rules) - rules.ramp, -opening(node, rules), 0.0)
    # The cube root steepens on the way down to 0, so a faint target bears less than its slope says.
    audible = rough_cube_root(max(flow.nodes[target].mass, 0.0) / (rules.faint + 1e-300))
    bearable = (
        1.5 * harmless(flow.nodes[target], rules, 1.0) * audible / (audible + 6) + rules.faint
    )
    on_ramp = rules.ramp * bearable / (rules.damping * -weight * node.sent_mass + 1e-300)
    return 1 / (off_ramp / _MARGIN + on_ramp + 1 / _MOST_CARE)


@inline
def need_of(flow: Flow, graph: Adjacency, user: int) -> Any:
    """The care that the most delicate target of a user near the gate calls for."""
    if not near_gate(flow.nodes[user], flow.rules[0]):
        return 0.0
    span, care = graph.out_spans[user], 0.0
    for place in range(span.start, span.start + span.length):
        entry = graph.out_entries[place]
        if entry.weight < 0:
            care = max(care, _care_at_gate(flow, user, entry.weight, entry.other))
    return care


@inline
def _give(flow: Flow, graph: Adjacency, caring: Array, user: int, care: Any) -> None:
    rules, node = flow.rules[0], flow.nodes[user]
    if care > node.care and care * usual_limit(node, rules) > whole_mass(node, rules):
        node.care = care * _STEP
        rules.most_care = max(rules.most_care, care)
        renew_limit(flow, graph, user)
        bits.add(caring, user)


@inline
def _meet_need(flow: Flow, graph: Adjacency, caring: Array, user: int, need: Any) -> None:
    rules = flow.rules[0]
    if need * rules.epsilon > _NEEDY:
        rules.most_need = max(rules.most_need, need)
        rules.unaudited = max(rules.unaudited, need)
        bits.add(flow.needy, user)
    _give(flow, graph, caring, user, need)


@inline
def _look_at(flow: Flow, graph: Adjacency, caring: Array, user: int) -> None:
    rules, node = flow.rules[0], flow.nodes[user]
    if not 0.7 * node.focused_mass <= node.mass <= 1.4 * node.focused_mass + rules.floor:
        if node.care > 0 or node.mass < node.focused_mass:
            bits.add(caring, user)
        node.focused_mass = node.mass
    node.focused_opening = 0
    if near_gate(node, rules):
        node.focused_opening = opening(node, rules)
        _meet_need(flow, graph, caring, user, need_of(flow, graph, user))


@inline
def _pass_upstream(flow: Flow, graph: Adjacency, caring: Array, user: int) -> None:
    """Errors from many voters partly cancel, so each needs less than the whole of the care."""
    rules, node, span = flow.rules[0], flow.nodes[user], graph.in_spans[user]
    per_mass = rules.damping / max(whole_mass(node, rules), rules.floor)
    row = graph.in_entries[np.int64(span.start) : np.int64(span.start + span.length)]
    for place, entry in enumerate(row):
        if node.care > 0:
            prefetch(flow.nodes, ahead(row, place, 2).other)
        elif entry.weight >= 0:
            continue
        voter = flow.nodes[entry.other]
        on_ramp = entry.weight < 0 and near_gate(voter, rules)
        if on_ramp:
            at_gate = _care_at_gate(flow, entry.other, entry.weight, user)
            _meet_need(flow, graph, caring, entry.other, at_gate)
        if node.care > 0 and (on_ramp or entry.weight > 0 or voter.sent_net > 0):
            part = min(abs(entry.weight) * voter.sent_mass * per_mass, rules.damping)
            if on_ramp:
                part = min(part / max(rules.ramp, 1e-9), 1.0)
            root = rough_cube_root(part)
            _give(flow, graph, caring, entry.other, node.care / _STEP * min(root * root, 1.0))


@kernel
def reassess(flow: Flow, graph: Adjacency) -> None:
    """Lower `most_need` to what is needed now: users soon move on from the gate's edge."""
    rules = flow.rules[0]
    rules.most_need = 0.0
    user = bits.find(flow.needy, 0)
    while user >= 0:
        need = need_of(flow, graph, user)
        if need * rules.epsilon > _NEEDY:
            rules.most_need = max(rules.most_need, need)
        else:
            bits.discard(flow.needy, user)
        user = bits.find(flow.needy, user + 1)


def is_overdone(flow: Flow, graph: Adjacency) -> bool:
    """Whether costly care was given that nobody needs any more."""
    rules = flow.rules[0]
    if rules["most_care"] * rules["epsilon"] < _COSTLY:
        return False
    reassess(flow, graph)
    return bool(3 * rules["most_need"] < rules["most_care"])


@kernel
def forget_care(flow: Flow, graph: Adjacency, users: int) -> None:
    """Loosen every limit again, and have `focus` look at the users from whom care starts."""
    rules = flow.rules[0]
    everyone = rules.tightening > 1
    rules.most_need, rules.most_care, rules.tightening = 0.0, 0.0, 1.0
    for user in range(users):
        if everyone or flow.nodes[user].care > 0:
            flow.nodes[user].care = 0
            renew_limit(flow, graph, user)
        if near_gate(flow.nodes[user], rules):
            bits.add(flow.suspects, user)


@kernel
def focus(flow: Flow, graph: Adjacency, caring: Array) -> bool:
    """Give the care that the suspects call for. Returns whether a limit changed."""
    user = bits.take(flow.suspects, 0)
    while user >= 0:
        _look_at(flow, graph, caring, user)
        user = bits.take(flow.suspects, user + 1)
    while bits.find(caring, 0) >= 0:
        user = bits.take(caring, 0)
        while user >= 0:
            _pass_upstream(flow, graph, caring, user)
            user = bits.take(caring, user + 1)
    return bits.find(flow.waiting, 0) >= 0


def tighten(flow: Flow, graph: Adjacency, users: int) -> bool:
    """Tighten every limit, if the neediest user calls for it. Returns whether it did."""
    rules = flow.rules[0]
    if rules["most_need"] * _DIFFUSE * rules["epsilon"] > rules["tightening"]:
        reassess(flow, graph)
    needed = rules["most_need"] * _DIFFUSE * rules["epsilon"]
    if needed <= rules["tightening"]:
        return False
    rules["tightening"] = needed * 1.25
    renew_limits(flow, graph, users)
    return True
