"""Residual push, in Gauss-Seidel order.

A user is visited when their residual passes their limit: they absorb it and send the difference
on. Waiting users are a bit map, scanned in order. When most users wait, `sweep` is quicker.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency, Changes
from trustcore.graph.rows import expect_row
from trustcore.polarity.flow import (
    COLLAPSE,
    Flow,
    base_of,
    blame_between,
    carried,
    hold,
    near_gate,
    renew_limit,
)
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_BLOCK = 192
_DELAY = 32
_ROWS_AHEAD = 6
_FIRST_ROUND_GROWTH = 10
"""The first round, of the users whose opinions changed, sets off one this many times larger."""
_DELIVERY = record(user="u8", net="f8", mass="f8")


class Scratch(NamedTuple):
    block: Array
    """The next users to visit."""
    ring: Array
    """A ring in which amounts wait while their target's residual is fetched from memory."""


def scratch() -> Scratch:
    return Scratch(np.zeros(_BLOCK + 64, np.int64), np.zeros(_DELAY, _DELIVERY))


@inline
def _deliver(flow: Flow, delivery: Any) -> None:
    residual = flow.residuals[delivery.user]
    residual.net += delivery.net
    residual.mass += delivery.mass
    bits.add(flow.waiting, delivery.user)


@inline
def _flush(flow: Flow, ring: Array) -> None:
    for delivery in ring:
        if delivery.net != 0 or delivery.mass != 0:
            _deliver(flow, delivery)
            delivery.user, delivery.net, delivery.mass = 0, 0.0, 0.0


@inline
def _arrived(flow: Flow, graph: Adjacency, user: int) -> tuple[Any, Any]:
    """The net and mass that have been sent to a user, summed from scratch."""
    net = mass = 0.0
    span = graph.in_spans[user]
    for place in range(span.start, span.start + span.length):
        entry = graph.in_entries[place]
        more_net, more_mass = carried(flow.nodes[entry.other], entry.weight, flow.rules[0])
        net += more_net
        mass += more_mass
    return net, mass


@inline
def _absorb(flow: Flow, graph: Adjacency, ring: Array, user: Any) -> None:
    node, residual = flow.nodes[user], flow.residuals[user]
    net, mass = node.net + residual.net, node.mass + residual.mass
    if mass < node.peak * COLLAPSE:
        _flush(flow, ring)
        net, mass = _arrived(flow, graph, user)
        node.peak = 0
    residual.net = residual.mass = 0.0
    hold(flow, user, net, mass)


@inline
def _resend(node: Any, total: Any, rules: Any) -> tuple[Any, Any]:
    """Spread what the user holds over their total weight. Returns what they had sent before."""
    before, base = (node.sent_net, node.sent_mass), base_of(node, rules)
    per_weight = 1 / total if total > 0 else 0.0
    node.sent_net = (node.net + base) * per_weight
    node.sent_mass = (node.mass + abs(base)) * per_weight
    return before


@inline
def _send(flow: Flow, graph: Adjacency, ring: Array, work: Any, user: Any) -> Any:
    """Pass on what a user holds and has not sent. `work` counts up, and turns the ring."""
    rules, node, span = flow.rules[0], flow.nodes[user], graph.out_spans[user]
    old_net, old_mass = _resend(node, graph.totals[user], rules)
    net, mass, damping, ramp = node.sent_net, node.sent_mass, rules.damping, rules.ramp
    praise_net, praise_mass = damping * (net - old_net), damping * (mass - old_mass)
    blame_net, blame_mass = blame_between(old_net, old_mass, net, mass, ramp)
    blame_net, blame_mass = damping * blame_net, damping * blame_mass
    if not rules.spreads:
        praise_net, praise_mass = blame_net, -blame_mass
    for place in range(span.start, span.start + span.length):
        entry = graph.out_entries[place]
        weight, target = np.float64(entry.weight), entry.other
        prefetch(flow.residuals, target)
        delivery = ring[np.uint64(work & (_DELAY - 1))]
        _deliver(flow, delivery)
        praise, blame = (weight + abs(weight)) * 0.5, (weight - abs(weight)) * 0.5
        delivery.user = target
        delivery.net = praise * praise_net + blame * blame_net
        delivery.mass = praise * praise_mass + blame * blame_mass
        work += 1
    return work


@inline
def _gather(flow: Flow, queue: Array, word: int, forced: bool, block: Array) -> tuple[int, int]:
    """Take a block of users from `queue`. Returns how many are due, and the next word."""
    taken = count = 0
    while word < len(queue) and taken < _BLOCK:
        members = queue[word]
        if members != 0:
            queue[word] = 0
            while members != 0:
                block[taken] = user = word * 64 + bits.lowest(members)
                prefetch(flow.residuals, user)
                prefetch(flow.limits, user)
                members &= members - np.uint64(1)
                taken += 1
        word += 1
    for place in range(taken):
        block[count] = block[place]
        residual, limit = (
            flow.residuals[np.uint64(block[place])],
            flow.limits[np.uint64(block[place])],
        )
        count += forced | (abs(residual.net) > limit) | (abs(residual.mass) > limit)
    return count, word


@kernel
def push(flow: Flow, graph: Adjacency, spare: Scratch, budget: int, crowd: int) -> tuple[int, bool]:
    """Visit users until no residual is over its limit, `budget` is spent, or a round is crowded.

    A round is one scan of the waiting users, and is crowded once it has taken `crowd` edges.
    Returns the work done and whether it converged. Another call goes on where this one stopped.
    """
    block, ring = spare
    edges = visits = 0
    queue, forced = flow.reshaped, True
    while True:
        word, before, crowded = (
            0,
            visits,
            edges + (crowd // _FIRST_ROUND_GROWTH if forced else crowd),
        )
        while word < len(queue):
            count, word = _gather(flow, queue, word, forced, block)
            if count and (edges + visits >= budget or edges >= crowded):
                for place in range(count):
                    bits.add(queue, block[place])
                _flush(flow, ring)
                return edges + visits, False
            for place in range(count):
                prefetch(flow.nodes, block[place])
                prefetch(graph.out_spans, block[place])
                prefetch(graph.totals, block[place])
            for place in range(count):
                _absorb(flow, graph, ring, np.uint64(block[place]))
            for place in range(min(_ROWS_AHEAD, count)):
                expect_row(graph.out_entries, graph.out_spans[np.uint64(block[place])])
            for place in range(count):
                if place + _ROWS_AHEAD < count:
                    coming = graph.out_spans[np.uint64(block[place + _ROWS_AHEAD])]
                    expect_row(graph.out_entries, coming)
                edges = _send(flow, graph, ring, edges, np.uint64(block[place]))
            visits += count
        _flush(flow, ring)
        if visits == before and not forced:
            return edges + visits, True
        queue, forced = flow.waiting, False


@kernel
def absorb_changes(flow: Flow, graph: Adjacency, changes: Changes) -> None:
    """Bring the residuals in line with changed opinions, at O(1) each."""
    rules = flow.rules[0]
    for change in range(len(changes.source)):
        prefetch(flow.nodes, ahead(changes.source, change))
        prefetch(flow.nodes, ahead(changes.target, change))
        prefetch(flow.residuals, ahead(changes.target, change))
        source, target = changes.source[change], changes.target[change]
        node, residual = flow.nodes[source], flow.residuals[target]
        old_net, old_mass = carried(node, changes.old[change], rules)
        new_net, new_mass = carried(node, changes.new[change], rules)
        residual.net += new_net - old_net
        residual.mass += new_mass - old_mass
        flow.nodes[target].peak = max(flow.nodes[target].peak, old_mass, new_mass)
        bits.add(flow.waiting, target)
        if renew_limit(flow, graph, source) < 0:
            bits.add(flow.reshaped, source)
        if near_gate(node, rules):
            bits.add(flow.unchecked, source)


@kernel
def resume(flow: Flow, graph: Adjacency, users: int) -> None:
    """Work out what is sent and the residuals, from any values of `net` and `mass`."""
    for user in range(users):
        node = flow.nodes[user]
        node.peak = node.mass
        _resend(node, graph.totals[user], flow.rules[0])
    for user in range(users):
        node, residual = flow.nodes[user], flow.residuals[user]
        net, mass = _arrived(flow, graph, user)
        residual.net, residual.mass = net - node.net, mass - node.mass
