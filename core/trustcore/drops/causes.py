"""Gives each drop its likeliest cause. Causes are hints: no score depends on them.

For trust there are three suspects: the user's own penalty rose, events harmed them directly, or
someone upstream lost `net`. The search walks up the vouchers who lost most, and the origin is
whoever on that path took the direct harm of which most reaches the user.
"""

from typing import Any, NamedTuple

import numpy as np

from trustcore import blame
from trustcore.blame import HARM, note_harm
from trustcore.drops.peaks import Falls
from trustcore.graph.pairs import Adjacency, Changes, PairGraph
from trustcore.polarity.flow import Flow, base_of
from trustcore.polarity.readout import penalty_of
from trustcore.polarity.solver import PolaritySolver
from trustcore.results import WATCHED
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, inline, kernel, prefetch

_MARK = record(since="f8", net="f4", high_net="f4", penalty="f4", low_penalty="f4")
_VOUCHER = record(search="i4", voucher="i4", share="f4", opposition="f4")
_MAX_HOPS = 16
_TRUST, _REPUTATION = WATCHED.index("trust"), WATCHED.index("reputation")


class Attributions(NamedTuple):
    kind: Array
    by: Array
    """A user, or -1."""
    origin: Array


class _Evidence(NamedTuple):
    trust_harms: Array
    reputation_harms: Array
    marks: Array
    """Net and penalty as last published, and at their best in the period."""
    vouchers: Array
    """The voucher through whom a user lost most, kept for the length of one search."""
    readings: Array


@kernel
def _note_changes(
    flow: Flow, totals: Array, changes: Changes, harms: Array, since: float, now: float
) -> None:
    for change in range(len(changes.source)):
        prefetch(flow.nodes, ahead(changes.source, change))
        prefetch(harms, ahead(changes.target, change))
        source, old, new = changes.source[change], changes.old[change], changes.new[change]
        net = flow.nodes[source].net + base_of(flow.nodes[source], flow.rules[0])
        unit = net / max(totals[source], abs(old), abs(new))
        if net >= 0:
            size, kind = (old - new) * unit, blame.OPPOSED if new < 0 else blame.ABANDONED
        else:
            size = (max(old, 0.0) - max(new, 0.0)) * unit * flow.rules[0].spreads
            kind = blame.TAINTED
        note_harm(harms[changes.target[change]], size, kind, source, since, now)


@kernel
def _note_one(harms: Array, user: int, size: float, kind: Any, since: float, now: float) -> None:
    note_harm(harms[user], size, kind, -1, since, now)


@kernel
def _mark(
    changed: Array, evidence: _Evidence, judgements: Array, slack: float, since: float, now: float
) -> None:
    for place, user in enumerate(changed):
        prefetch(judgements, ahead(changed, place, 2))
        prefetch(evidence.marks, ahead(changed, place, 2))
        prefetch(evidence.readings, ahead(changed, place, 2))
        mark = evidence.marks[user]
        if mark.since < since:
            mark.since, mark.high_net, mark.low_penalty = now, mark.net, mark.penalty
        reading = evidence.readings[user]
        mark.net, mark.penalty = reading.net, penalty_of(judgements[user], slack)
        mark.high_net = max(mark.high_net, mark.net)
        mark.low_penalty = min(mark.low_penalty, mark.penalty)


@inline
def _recent(harm: Any, since: float) -> Any:
    return harm.total if harm.since >= since else 0.0


@inline
def _find_voucher(
    evidence: _Evidence, flow: Flow, graph: Adjacency, user: int, search: int, since: float
) -> Any:
    step = evidence.vouchers[user]
    if step.search != search:
        step.search, step.voucher, step.opposition = search, -1, 0
        most = 0.0
        span = graph.in_spans[user]
        for place in range(span.start, span.start + span.length):
            entry = graph.in_entries[place]
            mark = evidence.marks[entry.other]
            if entry.weight < 0:
                step.opposition -= entry.weight * max(flow.nodes[entry.other].sent_net, 0.0)
            elif entry.weight > 0 and mark.since >= since:
                share = entry.weight / graph.totals[entry.other]
                loss = share * (mark.high_net - mark.net)
                if loss > most and mark.high_net - mark.net > 0.05 * abs(mark.high_net):
                    most, step.voucher, step.share = loss, entry.other, share
    return step


@inline
def _direct_harm(evidence: _Evidence, user: int, since: float) -> Any:
    """Call after `_find_voucher`. Opposition that came with a user's first scores left no note."""
    recorded = _recent(evidence.trust_harms[user], since)
    if evidence.marks[user].high_net > 0:
        return recorded
    return max(recorded, evidence.vouchers[user].opposition)


@inline
def _worst_opinion(flow: Flow, graph: Adjacency, user: int, opposed: bool) -> tuple[Any, Any]:
    """With no record of a change, the standing opinion that takes most away."""
    kind, by, most = blame.DIFFUSE, -1, 0.0
    span = graph.in_spans[user]
    for place in range(span.start, span.start + span.length):
        entry = graph.in_entries[place]
        loss = -entry.weight * flow.nodes[entry.other].sent_net
        if loss > most and (entry.weight < 0 or (flow.rules[0].spreads and not opposed)):
            kind = blame.OPPOSED if entry.weight < 0 else blame.TAINTED
            by, most = entry.other, loss
    return kind, by


@kernel
def _judge(
    falls: Falls,
    evidence: _Evidence,
    flow: Flow,
    graph: Adjacency,
    search: int,
    since: float,
    out: Attributions,
) -> None:
    for fall in range(len(falls.user)):
        user, size = falls.user[fall] + 0, falls.high[fall] - falls.low[fall]
        out.by[fall], out.origin[fall] = -1, user
        if falls.score[fall] == _REPUTATION:
            harm = evidence.reputation_harms[user]
            out.kind[fall] = blame.BAD_CONTACTS
            if _recent(harm, since) >= size / 3:
                out.kind[fall], out.by[fall] = harm.kind, harm.by
            continue
        mark, reading = evidence.marks[user], evidence.readings[user]
        cost = (mark.penalty - mark.low_penalty) * (1 + reading.polarity) * reading.confidence
        if cost >= size / 2:
            out.kind[fall] = blame.INCOHERENT
            continue

        most, reach, at, origin = 0.0, 1.0, user, user
        for _ in range(_MAX_HOPS + 1):
            step = _find_voucher(evidence, flow, graph, at, search, since)
            arrives = reach * _direct_harm(evidence, at, since)
            if arrives > most or most == 0:
                most, origin = arrives, at
            if step.voucher < 0 or step.voucher == user:
                break
            at, reach = step.voucher, reach * step.share * flow.rules[0].damping
        harm = evidence.trust_harms[user]
        if origin != user:
            out.kind[fall], out.by[fall] = blame.UPSTREAM, evidence.vouchers[user].voucher
            out.origin[fall] = origin
        elif _recent(harm, since) > most / 2:
            out.kind[fall], out.by[fall] = harm.kind, harm.by
        else:
            out.kind[fall], out.by[fall] = _worst_opinion(flow, graph, user, most > 0)


class Causes:
    """None of this is saved: after a restart, causes rest on the standing opinions at first."""

    def __init__(
        self, settings: CommunitySettings, graph: PairGraph, solver: PolaritySolver
    ) -> None:
        self._graph, self._solver = graph, solver
        self._period = settings.drops.period
        self._slack = float(settings.polarity.penalty_slack)
        self.reputation_harms: Array = np.zeros(0, HARM)
        self._trust_harms: Array = np.zeros(0, HARM)
        self._marks: Array = np.zeros(0, _MARK)
        self._vouchers: Array = np.zeros(0, _VOUCHER)
        self._searches = 0
        self._was_open: bool | None = None

    def grow(self, users: int) -> None:
        self.reputation_harms = grown(self.reputation_harms, users)
        self._trust_harms = grown(self._trust_harms, users)
        self._marks = grown(self._marks, users)
        self._vouchers = grown(self._vouchers, users)

    def note_changes(self, changes: Changes, now: float) -> None:
        flow, totals = self._solver.flow, self._graph.totals
        _note_changes(flow, totals, changes, self._trust_harms, now - self._period, now)

    def note_seed(self, user: int, lowered_by: float, now: float) -> None:
        _note_one(self._trust_harms, user, lowered_by, blame.DEMOTED, now - self._period, now)

    def erase(self, user: int) -> None:
        for table in (self.reputation_harms, self._trust_harms, self._marks, self._vouchers):
            table[user] = 0

    def judge(self, changed: Array, falls: Falls, now: float) -> Attributions:
        """Call for every window, with the users that it publishes."""
        solver, since = self._solver, now - self._period
        harms = self._trust_harms, self.reputation_harms
        evidence = _Evidence(*harms, self._marks, self._vouchers, solver.readings)
        _mark(changed, evidence, solver.judgements, self._slack, since, now)
        found = Attributions(*np.empty((3, len(falls.user)), np.int32))
        if len(falls.user):
            self._searches += 1
            graph = self._graph.adjacency
            _judge(falls, evidence, solver.flow, graph, self._searches, since, found)
            if self._was_open == (not solver.open):
                trust = falls.score == _TRUST
                found.kind[trust], found.by[trust] = blame.REGIME, -1
                found.origin[trust] = falls.user[trust]
        if len(changed):
            self._was_open = solver.open
        return found
