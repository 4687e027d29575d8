"""Folding events into a community. How they are cut into batches makes no difference."""

from collections.abc import Sequence

import numpy as np

from trustcore import admission
from trustcore.batch import Admitted, Columns, to_batch, to_columns, types_of
from trustcore.events import Event, EventType
from trustcore.graph.pairs import Changes
from trustcore.packed import Packed
from trustcore.queries import CommunityQueries
from trustcore.results import Applied
from trustcore.settings import CommunitySettings
from trustcore.storage.arrays import Array

_BATCH = 4096
"""Small enough for a batch's objects to stay in the cache from one column to the next."""
_TYPES = tuple(EventType)


class CommunityFold(CommunityQueries):
    def __init__(self, settings: CommunitySettings | None = None) -> None:
        super().__init__(settings)
        self._erased: dict[str, None] = {}

    def apply(self, events: Sequence[Event]) -> Applied:
        """Fold events that `trustcore.wire` has validated. Scores move at the next solve."""
        applied = Applied()
        if isinstance(events, Packed):
            self._account(applied, 0, events.columns.type, self._apply_batch((), events.columns))
            return applied
        for offset in range(0, len(events), _BATCH):
            chunk = events[offset : offset + _BATCH]
            types = types_of(chunk)
            marks, start = types.tobytes(), 0
            while start < len(chunk):
                # Names are looked up once per batch, so an erasure must end its batch.
                stop = marks.find(EventType.ERASE, start) + 1 or len(chunk)
                part = chunk[start:stop]
                verdicts = self._apply_batch(part, to_columns(part, types[start:stop]))
                self._account(applied, offset + start, types[start:stop], verdicts)
                start = stop
        return applied

    def _apply_batch(self, events: Sequence[Event], columns: Columns) -> Array:
        """`events` is read only for seeds, profiles and erasures."""
        batch, unknown = to_batch(columns, self._users, self._contacts.kinds)
        admitted = self._admission.prepare(batch)
        newcomers = np.full(len(unknown), -1, np.int32)
        verdicts = np.zeros(len(batch.type), np.int8)
        start, cycle_closed = 0, False
        while True:
            stop = self._admission.admit(batch, start, cycle_closed, newcomers, verdicts, admitted)
            if unknown:
                self._welcome(unknown, newcomers)
            self._fold(events[start:stop], Admitted(*(column[start:stop] for column in admitted)))
            if stop == len(verdicts) or self._social is None:
                return verdicts
            self._social.close_cycle(self.alive(), *self.edges())
            self._read_out_social()
            start, cycle_closed = stop, True

    def _welcome(self, unknown: list[str], newcomers: Array) -> None:
        admitted = np.flatnonzero(newcomers >= len(self.names))
        in_order = admitted[np.argsort(newcomers[admitted])]
        self._users.add([unknown[place] for place in in_order.tolist()])
        self._grow()

    def _fold(self, events: Sequence[Event], admitted: Admitted) -> None:
        types, now = admitted.type.tobytes(), self.clock
        if EventType.VOTE in types or EventType.RATING in types:
            self._spread(self._opinions.fold(admitted))
        if EventType.RATING in types:
            since = now - self.settings.drops.period
            self._ratings.fold(admitted, self._causes.reputation_harms, since, now)
        if EventType.INTERACTION in types:
            self._contacts.fold(admitted)
        for place in np.flatnonzero(admitted.type >= EventType.SEED).tolist():
            event, user = events[place], int(admitted.source[place])
            if event.type == EventType.SEED:
                self._seed(user, float(event.value))
            elif event.type == EventType.PROFILE:
                self._profiles.replace(user, event.fields or {})
            else:
                self._erase(event.source, float(event.time))

    def _spread(self, changes: Changes) -> None:
        self._solver.change(changes)
        self._causes.note_changes(changes, self.clock)

    def _seed(self, user: int, weight: float) -> None:
        lowered_by = (self._solver.seeds[user] - weight) * (1 - self.settings.polarity.damping)
        self._causes.note_seed(user, lowered_by, self.clock)
        self._solver.set_seed(user, weight)

    def _erase(self, name: str, time: float) -> None:
        self.erasures += 1
        self._erased[name] = None
        user = self.index(name)
        if user is not None:
            changes, opinions = self._opinions.erase(user, self._users.alive)
            self._spread(changes)
            self._admission.release(opinions + self._contacts.erase(user, self._users.alive))
            self._solver.set_seed(user, 0.0)
            self._profiles.replace(user, {})
            for part in (self._ratings, self._board, self._peaks, self._causes):
                part.erase(user)
            if self._social is not None:
                self._social.forget(user)
        self._users.erase(name, time)

    def _account(self, applied: Applied, offset: int, types: Array, verdicts: Array) -> None:
        if verdicts.any():
            applied.repeats += int((verdicts == admission.REPEAT).sum())
            for place in np.flatnonzero(verdicts > admission.REPEAT).tolist():
                applied.refused.append((offset + place, admission.REFUSALS[verdicts[place]]))
            types = types[verdicts == admission.COUNTED]
        for type_, count in zip(_TYPES, np.bincount(types).tolist(), strict=False):
            if count:
                applied.counts[type_] = applied.counts.get(type_, 0) + count
                self.events += count
                self._unsolved = self._unpublished = True
