"""Tells the drops and cases that live events caused from those that are old news.

Only live ones should raise alerts. Old ones come from a history load, a changed setting, an upgrade
or a Redis that lost its data. The partition's state notes each batch of events here, and the
`CommunityPublisher` asks about each drop and case. It does no I/O.
"""

import copy
import math
import time
from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter
from typing import Self

import numpy as np

from trustcore.batch.msgpack import EventColumns
from trustcore.events import Event, EventType
from trustcore.results import Drop
from trustcore.storage import siphash
from trustcore.storage.arrays import Array
from trustcore.storage.texts import Texts
from truststream.kafka.journal import HISTORY_AGE

_SOURCE, _TARGET, _TIME = attrgetter("source"), attrgetter("target"), attrgetter("time")
_MODERATION = EventType.RETRACT, EventType.VERDICT
_MAX_NAMES = 50_000
_AFTERMATH = 60.0
"""A load spans topics, so its seeds, which carry today's time, can trail it by some windows."""


class _Users:
    """A set of users, given by name or, for packed events, by digest. Callers stop when `full`."""

    def __init__(self) -> None:
        self._names: set[str] = set()
        self._digests: set[int] = set()

    def __bool__(self) -> bool:
        return bool(self._names or self._digests)

    def __contains__(self, name: str) -> bool:
        return name in self._names or (
            bool(self._digests) and int(siphash.digests(Texts.of([name]))[0, 0]) in self._digests
        )

    @property
    def full(self) -> bool:
        return max(len(self._names), len(self._digests)) >= _MAX_NAMES

    def add_names(self, names: Iterable[str]) -> None:
        self._names.update(names)

    def add_digests(self, digests: Array) -> None:
        self._digests.update(digests.ravel().tolist())

    def add_all(self, others: Self) -> None:
        self._names |= others._names
        self._digests |= others._digests


class LiveFilter:
    """What one community has folded since its last window.

    With only live events, every drop is live. Otherwise a drop is live if a live event names its
    user or its origin.

    Old cases may go on opening until everyone has been examined once more, which can take many
    windows. Until then a case is live only if a live complaint, retraction or verdict is about
    its user.
    """

    def __init__(self) -> None:
        self._named, self._accused = _Users(), _Users()
        self._history_until = -math.inf
        self._old_drops = False
        self._old_cases_until: float | None = None
        """The `case_rounds` at which all old cases are found; infinite until the next window."""
        self.old_cases_remain = False
        """Whether old cases may still open after the window that was last solved."""

    def note(self, events: Sequence[Event], recorded: float) -> None:
        """`recorded` is the time of the events' Kafka records."""
        horizon = recorded - HISTORY_AGE
        # A rebuild into an empty Redis folds the whole journal as if it were new.
        accusing = recorded > time.time() - HISTORY_AGE and not self._accused.full
        if isinstance(events, EventColumns):
            columns = events.columns
            live, ends = columns.time >= horizon, columns.digests[0].reshape(2, -1)
            history = not live.all()
            if not self._named.full:
                self._named.add_digests(ends[:, live])
            if accusing:
                self._accused.add_digests(ends[1, np.flatnonzero(live & (columns.value < 0))])
        else:
            if history := min(map(_TIME, events)) < horizon:
                events = [event for event in events if event.time >= horizon]
            # A note changes nothing, so it must not make an old drop or case raise an alert.
            events = [e for e in events if e.label != "noted" or e.type != EventType.VERDICT]
            if not self._named.full:
                self._named.add_names(chain(map(_SOURCE, events), map(_TARGET, events)))
            if accusing:
                self._accused.add_names(
                    e.target or e.source for e in events if e.value < 0 or e.type in _MODERATION
                )
        if history:
            self._history_until = max(self._history_until, recorded + _AFTERMATH)
        if recorded < self._history_until:
            self.expect_old_drops()
            self.expect_old_cases()

    def expect_old_drops(self) -> None:
        """The next window may repeat old drops, as it does after Redis lost its data."""
        self._old_drops = True

    def expect_old_cases(self) -> None:
        """Cases may open, from the next window on, that no live event caused."""
        self._old_cases_until = math.inf

    def has_found_old_cases(self, rounds: int, cases_due: bool) -> bool:
        """Whether the next window ends the wait for old cases. Takes the community's figures."""
        until = self._old_cases_until
        return until is not None and (rounds >= until or not cases_due)

    def hand_over(self, rounds: int, cases_due: bool) -> Self:
        """Returns the filter for the window that has just closed, and starts on the next."""
        if self._old_cases_until == math.inf:
            self._old_cases_until = rounds + 2  # The round under way has passed some users already.
        waiting = self._old_cases_until is not None
        self.old_cases_remain = waiting and not self.has_found_old_cases(rounds, cases_due)
        closed = copy.copy(self)
        self._named, self._old_drops = _Users(), False
        if not self.old_cases_remain:
            self._accused, self._old_cases_until = _Users(), None
        return closed

    def take_back(self, closed: Self) -> None:
        """Undo `hand_over`, for a window that could not be written."""
        self._named.add_all(closed._named)
        self._accused.add_all(closed._accused)
        self._old_drops |= closed._old_drops
        if self._old_cases_until is None:
            self._old_cases_until = closed._old_cases_until

    def drop_is_live(self, drop: Drop) -> bool:
        named = self._named
        if (named and not self._old_drops) or named.full:
            return True
        return drop.user in named or (drop.origin or drop.user) in named

    def case_is_live(self, user: str) -> bool:
        return self._old_cases_until is None or user in self._accused
