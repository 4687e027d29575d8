"""The kernels that turn net and mass into confidence and trust, for the users who moved.

A user's penalty depends on the standing of everyone they have an opinion of. Each user keeps the
two sums behind it, and a standing is *told* to the user's voters only when it has moved enough.
"""

from typing import Any

import numpy as np

from trustcore.graph.pairs import Adjacency, Changes
from trustcore.graph.rows import expect_row
from trustcore.polarity.flow import Flow, own_part, rough_cube_root
from trustcore.storage import bits
from trustcore.storage.arrays import Array, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

READING = record(
    net="f8",
    mass="f8",
    mass_log="f8",
    polarity="f8",
    confidence="f8",
    told="f8",
)
JUDGEMENT = record(wrong="f8", weighed="f8")
"""Σ|standing| of those whom the user is wrong about, and of all they have an opinion of."""
_USERS_AHEAD, _EDGES_AHEAD = 3, np.uint32(32)


@inline
def penalty_of(judgement: Any, slack: float) -> Any:
    return max(judgement.wrong, 0.0) / (judgement.weighed + slack)


@inline
def _cube_root(value: Any) -> Any:
    """Two of Halley's steps give 13 digits, in a third of the library function's time."""
    root = rough_cube_root(value)
    for _ in range(2):
        cube = root * root * root
        root *= (cube + 2 * value) / (2 * cube + value)
    return min(root, 1.0)


@inline
def _wrong(weight: Any, standing: Any) -> Any:
    return max(-np.sign(weight) * standing, 0.0)


@kernel
def judge_changes(readings: Array, judgements: Array, judged: Array, changes: Changes) -> None:
    """Bring the penalty sums in line with changed opinions."""
    for change in range(len(changes.source)):
        prefetch(judgements, ahead(changes.source, change))
        prefetch(readings, ahead(changes.target, change))
        old, new = changes.old[change], changes.new[change]
        if old * new <= 0:
            source, told = changes.source[change], readings[changes.target[change]].told
            judgements[source].wrong += _wrong(new, told) - _wrong(old, told)
            judgements[source].weighed += (int(new != 0) - int(old != 0)) * abs(told)
            bits.add(judged, source)


@kernel
def tally(flow: Flow, readings: Array, users: Array, tallied: Array) -> tuple[float, float]:
    """Take the users' net and mass. Returns the change in Σ mass and in Σ mass·ln(mass)."""
    rules = flow.rules[0]
    more_mass = more_log = 0.0
    for place, user in enumerate(users):
        prefetch(flow.nodes, ahead(users, place))
        prefetch(flow.residuals, ahead(users, place))
        prefetch(readings, ahead(users, place, 2))
        node, residual, reading = flow.nodes[user], flow.residuals[user], readings[user]
        node.unread_net = node.unread_mass = 0
        own = own_part(node, rules)
        net, mass = node.net + residual.net + own, node.mass + residual.mass + abs(own)
        if mass <= rules.floor:
            net = mass = 0.0
        mass_log = mass * np.log(mass) if mass > 0 else 0.0
        more_mass += mass - reading.mass
        more_log += mass_log - reading.mass_log
        reading.net, reading.mass, reading.mass_log = net, mass, mass_log
        bits.add(tallied, user)
    return more_mass, more_log


@kernel
def read_standings(readings: Array, users: Array, scale: float, step: float, judged: Array) -> int:
    """Work out polarity and confidence. Moves the users who must tell to the front, and counts."""
    count = 0
    for place, user in enumerate(users):
        prefetch(readings, ahead(users, place, 2))
        reading = readings[user]
        polarity = confidence = 0.0
        if reading.mass > 0:
            polarity = min(max(reading.net / reading.mass, -1.0), 1.0)
            confidence = _cube_root(reading.mass / (reading.mass + scale))
        reading.polarity, reading.confidence = polarity, confidence
        bits.add(judged, user)
        standing = polarity * confidence
        users[count] = user
        count += abs(standing - reading.told) > step * max(abs(standing), 0.1 * confidence)
    return count


@kernel
def tell_standings(
    graph: Adjacency, readings: Array, judgements: Array, users: Array, judged: Array
) -> None:
    for place, user in enumerate(users):
        prefetch(readings, ahead(users, place))
        prefetch(graph.in_spans, ahead(users, place, 2))
        expect_row(graph.in_entries, graph.in_spans[ahead(users, place)])
        coming = graph.in_spans[users[min(place + _USERS_AHEAD, len(users) - 1)]]
        for at in range(coming.start, coming.start + min(coming.length, _EDGES_AHEAD)):
            prefetch(judgements, graph.in_entries[at].other)
        reading = readings[user]
        standing, told = reading.polarity * reading.confidence, reading.told
        reading.told = standing
        if_praised = max(-standing, 0.0) - max(-told, 0.0)
        if_blamed = max(standing, 0.0) - max(told, 0.0)
        span, in_all = graph.in_spans[user], if_praised + if_blamed
        end = span.start + span.length
        for at in range(span.start, end):
            entry = graph.in_entries[at]
            if at + _EDGES_AHEAD < end:
                prefetch(judgements, graph.in_entries[at + _EDGES_AHEAD].other)
            if entry.weight == 0:
                continue
            voter, more = judgements[entry.other], if_praised if entry.weight > 0 else if_blamed
            bits.add_if(judged, entry.other, (voter.wrong > 0) | (more > 0))
            voter.wrong += more
            voter.weighed += in_all


@kernel
def write_trust(
    readings: Array, judgements: Array, users: Array, slack: float, scores: Array, stale: Array
) -> None:
    for place, user in enumerate(users):
        prefetch(readings, ahead(users, place, 2))
        prefetch(judgements, ahead(users, place, 2))
        prefetch(scores, ahead(users, place, 2))
        reading = readings[user]
        polarity, confidence = reading.polarity, reading.confidence
        penalty = penalty_of(judgements[user], slack)
        scores[user].trust = (polarity - penalty * (1 + polarity)) * confidence + 0.0
        scores[user].confidence = confidence
        bits.add(stale, user)
