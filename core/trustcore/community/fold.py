"""Folds events into a community's parts. How they are cut into batches makes no difference.

An event's way: (1) it becomes a row of columns and is checked, (2) its names become user indices,
(3) `admission` decides whether it counts, and (4) each part that it concerns takes it in. No score
moves before the next solve.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from trustcore.batch.checks import with_text_ids
from trustcore.batch.columns import Admitted, Columns, to_batch, to_columns, types_of
from trustcore.batch.edges import Edges
from trustcore.batch.msgpack import EventColumns
from trustcore.community import admission
from trustcore.community.parts import Parts
from trustcore.events import Event, EventType
from trustcore.graph.opinions import Outcome
from trustcore.graph.verdicts import Verdict
from trustcore.results import Applied
from trustcore.storage.arrays import Array

_BATCH = 4096
"""Small enough for a batch's objects to stay in the cache from one column to the next."""
_TYPES = tuple(EventType)


def fold(parts: Parts, events: Sequence[Event]) -> Applied:
    """Raises `Rejected` for a bad event, before any is folded."""
    applied, offset = Applied(), 0
    for batch, columns in list(_batches(events)):
        outcomes = _fold_batch(parts, batch, columns)
        _account(applied, offset, columns.type, outcomes)
        offset += len(outcomes)
    parts.events += sum(applied.counts.values())
    return applied


def _batches(events: Sequence[Event]) -> Iterator[tuple[Sequence[Event], Columns]]:
    if isinstance(events, EventColumns):
        yield (), events.columns
        return
    if isinstance(events, Edges):
        yield from (((), columns) for columns in events.batches())
        return
    for offset in range(0, len(events), _BATCH):
        chunk = events[offset : offset + _BATCH]
        types = types_of(chunk)
        marks, start = types.tobytes(), 0
        while start < len(chunk):
            # Names are looked up once per batch, so an erasure must end its batch.
            stop = marks.find(EventType.ERASE, start) + 1 or len(chunk)
            batch = chunk[start:stop]
            try:
                columns = to_columns(batch, types[start:stop])
            except TypeError:
                batch = [with_text_ids(event) for event in batch]
                columns = to_columns(batch, types[start:stop])
            yield batch, columns
            start = stop


def _fold_batch(parts: Parts, events: Sequence[Event], columns: Columns) -> Array:
    """Returns each event's outcome. `events` is read only for those about one user."""
    batch, unknown = to_batch(columns, parts.users, parts.contacts.kinds)
    parts.deferral.note_named(batch.source)
    parts.deferral.note_named(batch.target)
    admitted = parts.admission.prepare(batch, columns.labels)
    newcomers = np.full(len(unknown), -1, np.int32)
    outcomes = np.zeros(len(batch.type), np.int8)
    start, cycle_closed, marks = 0, False, batch.type.tobytes()
    while True:
        stop = parts.admission.admit(batch, start, cycle_closed, newcomers, outcomes, admitted)
        if unknown:
            _add_users(parts, unknown, newcomers)
        parts.opinions.extend()
        parts.opinions.graph.link_new_pairs()
        # A verdict decides whether the ratings after it count, so it ends a stretch.
        while start < stop:
            end = marks.find(EventType.VERDICT, start, stop) + 1 or stop
            _fold_admitted(
                parts, events[start:end], admitted.between(start, end), columns.labels.data
            )
            start = end
        if stop == len(outcomes) or parts.social is None:
            return outcomes
        parts.social.close_cycle(parts.users.alive, *parts.opinions.edges())
        parts.read_out_social()
        cycle_closed = True


def _add_users(parts: Parts, unknown: list[str], newcomers: Array) -> None:
    admitted = np.flatnonzero(newcomers >= len(parts.users.names))
    in_order = admitted[np.argsort(newcomers[admitted])]
    parts.users.add([unknown[place] for place in in_order.tolist()])
    parts.grow()


def _fold_admitted(
    parts: Parts, events: Sequence[Event], admitted: Admitted, labels: bytes
) -> None:
    types = admitted.type.tobytes()
    if EventType.VOTE in types or EventType.RATING in types or EventType.RETRACT in types:
        _spread(parts, parts.opinions.fold(admitted, labels))
    if EventType.INTERACTION in types:
        parts.contacts.fold(admitted)
    for place in np.flatnonzero(admitted.type >= EventType.SEED).tolist():
        event, user = events[place], int(admitted.source[place])
        if event.type == EventType.SEED:
            _seed(parts, user, float(event.value))
        elif event.type == EventType.PROFILE:
            parts.profiles.replace(user, event.fields or {})
        elif event.type == EventType.VERDICT:
            _judge(parts, user, event)
        elif event.type == EventType.ERASE:
            _erase(parts, event.source, float(event.time))
        elif not event.source:
            row, all_votes = int(admitted.keyed[place]), bool(event.value)
            _spread(parts, parts.opinions.retract_item(row, user, event.time, all_votes))


def _spread(parts: Parts, outcome: Outcome) -> None:
    """Tell those who follow the records of a change to them."""
    parts.solver.change(outcome.changes)
    parts.drops.causes.note_changes(outcome.changes, parts.admission.clock)
    parts.ratings.fold(outcome.ratings, parts.opinions.rating_rows, *parts.harm_notes)
    parts.risk.note(outcome.pairs)


def _judge(parts: Parts, user: int, event: Event) -> None:
    by, reason = (str((event.fields or {}).get(name, "")) for name in ("by", "reason"))
    _spread(parts, parts.opinions.judge(user, Verdict(event.label, float(event.time), by, reason)))
    parts.solver.rewrite(user)
    parts.risk.rewrite(user)


def _seed(parts: Parts, user: int, weight: float) -> None:
    lowered_by = (parts.solver.seeds[user] - weight) * (1 - parts.settings.polarity.damping)
    parts.drops.causes.note_seed(user, lowered_by, parts.admission.clock)
    parts.solver.set_seed(user, weight)


def _erase(parts: Parts, name: str, time: float) -> None:
    parts.erasures += 1
    parts.erased[name] = None
    user, alive = parts.users.index(name), parts.users.alive
    if user is not None:
        outcome, opinions = parts.opinions.erase(user, alive)
        _spread(parts, outcome)
        parts.admission.release(opinions + parts.contacts.erase(user, alive))
        parts.solver.set_seed(user, 0.0)
        parts.profiles.replace(user, {})
        for part in (parts.ratings, parts.table, parts.deferral, parts.drops, parts.cases):
            part.erase(user)
        if parts.social is not None:
            parts.social.forget(user)
    parts.users.erase(name, time)


def _account(applied: Applied, offset: int, types: Array, outcomes: Array) -> None:
    if outcomes.any():
        applied.repeats += int((outcomes == admission.REPEAT).sum())
        for place in np.flatnonzero(outcomes > admission.REPEAT).tolist():
            applied.refused.append((offset + place, admission.REFUSALS[outcomes[place]]))
        types = types[outcomes == admission.COUNTED]
    for type_, count in zip(_TYPES, np.bincount(types).tolist(), strict=False):
        if count:
            applied.counts[type_] = applied.counts.get(type_, 0) + count
