"""Gauss-Seidel sweeps over the packed graph, for when most users have something to pass on.

A run (1) takes the senders' residuals, (2) sweeps towards the change that they call for, and
(3) hands that change back with the exact residuals that it leaves. Any change is valid, so how long
to sweep, and how exactly, is only a matter of speed: `push` finishes the job.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore.graph.pairs import Adjacency
from trustcore.polarity.flow import COLLAPSE, Flow, base_of, blame_between, hold
from trustcore.polarity.layout import SweepGraph
from trustcore.storage import bits
from trustcore.storage import intrinsics as lanes
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import AHEAD, ahead, inline, kernel, prefetch

_ROW = record(net="f8", mass="f8", total="f8", limit="f4", late="f4")
"""Net and mass are what the sender has to pass on before anything more arrives."""
_AMOUNT = record(net="f8", mass="f8")
_ROUGH = record(net="f4", mass="f4")
_STREAM_AHEAD = np.uint64(2048)
_SLOTS_AHEAD = np.uint64(128)
_ONE = np.uint64(1)


class Run(NamedTuple):
    rows: Array
    sent: Array
    """What each sender had sent when the run began."""
    slots: Array
    """What has been delivered since, per unit of weight: by positive opinions, then negative."""
    added: Array
    """What has been sent since. Where distrust spreads, this is the first half of `slots`."""
    rough: Array
    """`slots` in single precision. Sweeps read these, since twice as many stay in the cache."""


def empty_run() -> Run:
    return Run._make(np.zeros(0, kind) for kind in (_ROW, _AMOUNT, _AMOUNT, _AMOUNT, _ROUGH))


@inline
def _unsent(node: Any, total: Any, rules: Any) -> tuple[Any, Any]:
    base = base_of(node, rules)
    return node.net + base - total * node.sent_net, node.mass + abs(base) - total * node.sent_mass


@inline
def _expect_sender(flow: Flow, copy: SweepGraph, run: Run, user: int) -> None:
    """Start fetching what a pass over the users will soon need, if that user is a sender."""
    row = ahead(copy.row_of, user, 3)
    prefetch(flow.nodes, (user + 3 * AHEAD) * (row >= 0))
    prefetch(run.rows, row)


@kernel
def take(flow: Flow, graph: Adjacency, copy: SweepGraph, run: Run, patches: Array) -> float:
    """Returns the mass that senders have of their own."""
    own = 0.0
    for user, at in enumerate(copy.row_of):
        _expect_sender(flow, copy, run, user)
        if at < 0:
            continue
        node, residual, row = flow.nodes[user], flow.residuals[user], run.rows[at]
        row.total = graph.totals[user]
        own += abs(base_of(node, flow.rules[0]))
        net, mass = _unsent(node, row.total, flow.rules[0])
        row.net, row.mass = residual.net + net, residual.mass + mass
        row.limit, row.late = flow.limits[user], copy.late[at]
        run.sent[at].net, run.sent[at].mass = node.sent_net, node.sent_mass
    for slot in run.slots:
        slot.net = slot.mass = 0.0
    for slot in run.rough:
        slot.net = slot.mass = 0.0
    for slot in run.added:
        slot.net = slot.mass = 0.0
    for patch in patches:
        patch.net = patch.mass = 0.0
    return own


@inline
def _inflow(entries: Array, slots: Array, start: Any, end: Any) -> tuple[Any, Any]:
    """Two sums of each kind, so that an addition need not wait for the one before."""
    even = odd = lanes.zero()
    final = np.uint64(len(entries) - 1)
    while start + _ONE < end:
        prefetch(entries, start + _STREAM_AHEAD)
        coming = min(start + _SLOTS_AHEAD, final)
        prefetch(slots, entries[coming].other)
        prefetch(slots, entries[coming - _ONE].other)
        first, second = entries[start], entries[start + _ONE]
        even = lanes.add_scaled(even, first.weight, slots[first.other])
        odd = lanes.add_scaled(odd, second.weight, slots[second.other])
        start += _ONE + _ONE
    if start < end:
        prefetch(entries, start + _STREAM_AHEAD)
        prefetch(slots, entries[min(start + _SLOTS_AHEAD - _ONE, final)].other)
        last = entries[start]
        even = lanes.add_scaled(even, last.weight, slots[last.other])
    net, mass = lanes.sums(even, odd)
    return net, mass


@inline
def _round(run: Run, at: int) -> None:
    run.rough[at].net, run.rough[at].mass = run.slots[at].net, run.slots[at].mass


@inline
def _gate(run: Run, at: int, rules: Any) -> None:
    """Bring what a sender's gated opinions deliver in line with what they have sent."""
    sent, added, blame = run.sent[at], run.added[at], run.slots[len(run.rows) + at]
    net, mass = sent.net + added.net, sent.mass + added.mass
    blame.net, blame.mass = blame_between(sent.net, sent.mass, net, mass, rules.ramp)
    if not rules.spreads:
        run.slots[at].net, run.slots[at].mass = blame.net, -blame.mass
    _round(run, at)
    _round(run, len(run.rows) + at)


@kernel
def sweep(flow: Flow, copy: SweepGraph, run: Run) -> tuple[float, float, int]:
    """Returns the sums of the residuals left, and the edges of the users who moved far."""
    rules, start = flow.rules[0], np.uint64(0)
    damping, slack = rules.damping, rules.epsilon / rules.tightening
    left_net = left_mass = 0.0
    busy = np.uint64(0)
    for at in range(len(run.rows)):
        row, slot, end = run.rows[at], run.added[at], copy.ends[at]
        net, mass = _inflow(copy.entries, run.rough, start, end)
        if row.total > 0:
            net, mass = row.net + damping * net, row.mass + damping * mass
            step_net, step_mass = net - row.total * slot.net, mass - row.total * slot.mass
            per_weight = 1 / row.total
            slot.net, slot.mass = net * per_weight, mass * per_weight
            if rules.spreads:
                _round(run, at)
            else:
                _gate(run, at, rules)
            left_net += row.late * step_net
            left_mass += row.late * step_mass
            far = max(abs(step_net), abs(step_mass)) > max(row.limit, slack * abs(mass))
            busy += (end - start) * np.uint64(far)
        start = end
    return damping * left_net, damping * left_mass, int(np.int64(busy))


@kernel
def prepare(flow: Flow, copy: SweepGraph, run: Run, patches: Array, growth: float) -> None:
    """Let every sender grow by a part, and bring negative opinions and patches up to date."""
    rules, senders = flow.rules[0], len(run.rows)
    for at in range(senders):
        sent, slot = run.sent[at], run.added[at]
        slot.net += growth * (sent.net + slot.net)
        slot.mass += growth * (sent.mass + slot.mass)
        _gate(run, at, rules)
    for patch in patches:
        if patch.target < len(copy.row_of) and copy.row_of[patch.target] >= 0:
            row, slot = run.rows[copy.row_of[patch.target]], run.slots[patch.slot]
            weight = rules.damping * patch.weight
            row.net += weight * slot.net - patch.net
            row.mass += weight * slot.mass - patch.mass
            patch.net, patch.mass = weight * slot.net, weight * slot.mass


@inline
def _deliver(flow: Flow, user: Any, net: Any, mass: Any) -> None:
    residual = flow.residuals[user]
    residual.net += net
    residual.mass += mass
    bits.add(flow.waiting, user)


@kernel
def hand_back(flow: Flow, copy: SweepGraph, run: Run, patches: Array) -> None:
    """Deliver all that the run has sent, and let the senders hold what they sent it from."""
    rules, start = flow.rules[0], np.uint64(0)
    for at in range(len(copy.ends)):
        net, mass = _inflow(copy.entries, run.slots, start, copy.ends[at])
        start = copy.ends[at]
        if at < len(run.rows):
            run.rows[at].net, run.rows[at].mass = rules.damping * net, rules.damping * mass
        else:
            _deliver(flow, copy.user_of[at], rules.damping * net, rules.damping * mass)
    for patch in patches:
        slot, weight = run.slots[patch.slot], rules.damping * patch.weight
        _deliver(flow, patch.target, weight * slot.net, weight * slot.mass)
        if (patch.weight < 0) != (patch.slot >= len(run.rows)):  # It cancels what an entry sent.
            node = flow.nodes[patch.target]
            node.peak = max(node.peak, abs(weight * slot.mass))

    for user, at in enumerate(copy.row_of):
        _expect_sender(flow, copy, run, user)
        if at < 0:
            continue
        node, row, slot = flow.nodes[user], run.rows[at], run.added[at]
        if row.total == 0:
            _deliver(flow, user, row.net, row.mass)
            continue
        unsent_net, unsent_mass = _unsent(node, row.total, rules)
        net, mass = row.total * slot.net - unsent_net, row.total * slot.mass - unsent_mass
        if abs(mass) + abs(net) < 1e-14 * abs(unsent_mass):  # Only rounding: nothing arrived.
            net = mass = 0.0
        node.sent_net += slot.net
        node.sent_mass += slot.mass
        _deliver(flow, user, row.net - net, row.mass - mass)
        hold(flow, user, node.net + net, node.mass + mass)
        bits.discard(flow.reshaped, user)
        bits.add_if(flow.reshaped, user, node.mass < node.peak * COLLAPSE)
