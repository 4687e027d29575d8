"""The solver's state, and the limits that say when a user is worth a visit.

Each user has *sent* some `net` and `mass` per unit of opinion weight. What has reached a user is
what they have absorbed plus their residual, and it always equals the sum, over the opinions of
them, of weight times amount sent. So one changed opinion touches one residual, even in a hub's row.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import inline, kernel

COLLAPSE = 1e-4
"""Running sums keep a rounding error in proportion to the largest value they ever had. Once mass
is this part of that, it is summed afresh, or the cube root would show the crumb."""
_UNREAD = 2.0
"""A user is read out again once they have moved by this many usual limits."""

_NODE = record(
    net="f8",
    mass="f8",
    sent_net="f8",
    sent_mass="f8",
    seed="f8",
    peak="f4",  # The largest mass since the sums were last made from scratch.
    precision="f4",  # If not 0, the limit is at most mass / precision: see precision.py.
    checked_mass="f4",  # The mass and the opening of the gate when `refine` last looked.
    checked_opening="f4",
    unread_net="f4",  # What was absorbed since the last read-out.
    unread_mass="f4",
)
_RESIDUAL = record(net="f8", mass="f8")
_RULES = record(
    damping="f8",
    ramp="f8",
    spreads="?",  # Whether positive opinions pass the gate untouched.
    implicit="f8",  # The seed of a user who is not a source: 1 in an open community, else 0.
    scale="f8",  # c·typical: the mass at which confidence is ∛½.
    epsilon="f8",
    max_slack="f8",  # No limit is a larger part of the user's mass than this.
    floor="f8",  # A mass below this counts as none.
    faint="f8",  # A mass whose confidence is a quarter of the tolerance.
    max_required="f8",  # No user at the gate needs more precision than this.
    max_given="f8",  # The most that was given since precision was last forgotten.
    unaudited="f8",  # The most that was required since the last audit.
    tightening="f8",  # Every limit is this many times tighter than usual.
)


class Flow(NamedTuple):
    nodes: Array
    residuals: Array
    limits: Array
    waiting: Array
    """Users whose residual moved since it was last compared with their limit."""
    reshaped: Array
    """Users who must send before anyone else is visited."""
    unread: Array
    """Users whose scores must be read out again."""
    unchecked: Array
    """Users for `refine` to look at."""
    sensitive: Array
    """Users at the gate who needed much precision when `refine` last looked."""
    rules: Array


def empty_flow() -> Flow:
    tables = np.zeros(0, _NODE), np.zeros(0, _RESIDUAL), np.zeros(0)
    return Flow._make([*tables, *(bits.empty() for _ in range(5)), np.zeros(1, _RULES)])


def grown_flow(flow: Flow, users: int) -> Flow:
    tables = [grown(table, users) for table in flow[:3]]
    return Flow._make([*tables, *(bits.widened(s, users) for s in flow[3:-1]), flow.rules])


@inline
def base_of(node: Any, rules: Any) -> Any:
    """(1 − d)·e"""
    return (1 - rules.damping) * (node.seed if node.seed != 0 else rules.implicit)


@inline
def own_part(node: Any, rules: Any) -> Any:
    """The part of `base_of` that counts towards the user's own scores."""
    return (1 - rules.damping) * node.seed


@inline
def whole_mass(node: Any, rules: Any) -> Any:
    return node.mass + abs(base_of(node, rules))


@inline
def is_gated(weight: Any, rules: Any) -> Any:
    """Whether an opinion of this weight goes through the gate."""
    return weight < 0 or (weight > 0 and not rules.spreads)


@inline
def gated(net: Any, mass: Any, ramp: Any) -> Any:
    """The mass that a user's gated opinions carry."""
    if net >= 0:
        return mass
    return max(mass + net / ramp, 0.0) if ramp > 0 else 0.0


@inline
def near_gate(node: Any, rules: Any) -> Any:
    """Whether the user's polarity is on the ramp, or may be."""
    mass, net = whole_mass(node, rules), node.net + base_of(node, rules)
    margin = 6 * rules.max_slack
    return (net < margin * mass) & (net > -(rules.ramp + margin) * mass) & (mass > rules.floor)


@inline
def opening(node: Any, rules: Any) -> Any:
    """How far the user's polarity is above the point where their gate closes."""
    return (node.net + base_of(node, rules)) / whole_mass(node, rules) + rules.ramp


@inline
def carried(node: Any, weight: Any, rules: Any) -> tuple[Any, Any]:
    """The net and mass that an opinion of this weight delivers."""
    amount = rules.damping * weight
    if not is_gated(weight, rules):
        return amount * node.sent_net, amount * node.sent_mass
    mass = gated(node.sent_net, node.sent_mass, rules.ramp)
    return amount * max(node.sent_net, 0.0), abs(amount) * mass


@inline
def blame_between(old_net: Any, old_mass: Any, net: Any, mass: Any, ramp: Any) -> tuple[Any, Any]:
    """What a change in the amounts sent delivers by a negative opinion, per (signed) weight."""
    return (
        max(net, 0.0) - max(old_net, 0.0),
        gated(old_net, old_mass, ramp) - gated(net, mass, ramp),
    )


@inline
def rough_cube_root(value: Any) -> Any:
    """Within 4%, from the bits of a positive float."""
    third = np.float64(value).view(np.uint64) // np.uint64(3)
    return np.uint64(third + np.uint64(0x2A9F7893782DA1CE)).view(np.float64)


@inline
def harmless(node: Any, rules: Any, max_slack: Any) -> Any:
    """The amount that moves the user's trust by about ε: ε·mass / confidence."""
    mass = max(node.mass + abs(own_part(node, rules)), rules.floor)
    return mass * min(rules.epsilon * rough_cube_root(1 + rules.scale / mass), max_slack)


@inline
def usual_limit(node: Any, rules: Any) -> Any:
    return harmless(node, rules, rules.max_slack)


@inline
def tightened_limit(node: Any, rules: Any, usual: Any) -> Any:
    precise = max(whole_mass(node, rules), rules.floor) / node.precision  # Infinite if that is 0.
    return min(usual / rules.tightening, precise)


@inline
def hold(flow: Flow, user: Any, net: Any, mass: Any) -> None:
    """Give a user new sums and the limit that goes with them, and say who must look at that."""
    rules, node = flow.rules[0], flow.nodes[user]
    node.unread_net += net - node.net
    node.unread_mass += mass - node.mass
    node.net, node.mass, node.peak = net, mass, max(node.peak, mass)

    usual = usual_limit(node, rules)
    flow.limits[user] = tightened_limit(node, rules, usual)
    bits.add_if(flow.unread, user, _unread(node, rules) >= _UNREAD * usual)
    moved = (mass < 0.7 * node.checked_mass) | (mass > 1.4 * node.checked_mass + rules.floor)
    if near_gate(node, rules):
        last = node.checked_opening
        moved |= abs(opening(node, rules) - last) > 0.2 * abs(last)
    bits.add_if(flow.unchecked, user, moved)


@inline
def _unread(node: Any, rules: Any) -> Any:
    """How far trust has moved since the read-out, times mass over confidence."""
    own = own_part(node, rules)
    polarity = (node.net + own) / max(node.mass + abs(own), rules.floor)
    return abs(node.unread_net - polarity * node.unread_mass) + abs(node.unread_mass) / 3


@inline
def renew_limit(flow: Flow, graph: Adjacency, user: int) -> Any:
    """Set a user's limit. What they have not sent, as their total weight moved, uses it up."""
    rules, node, total = flow.rules[0], flow.nodes[user], graph.totals[user]
    limit = tightened_limit(node, rules, usual_limit(node, rules))
    if total > 0:
        mass = whole_mass(node, rules)
        limit -= max(abs(mass - total * node.sent_mass) - 1e-15 * mass, 0.0)
    flow.limits[user] = limit
    bits.add(flow.waiting, user)
    return limit


@kernel
def renew_limits(flow: Flow, graph: Adjacency, users: int) -> None:
    for user in range(users):
        renew_limit(flow, graph, user)
