"""Tells the drops that live events caused from those that a history load caused.

Only live drops should raise alerts. The partition's state notes each batch of events here, and the
`CommunityPublisher` asks about each drop. It does no I/O.
"""

import math
from collections.abc import Sequence
from operator import attrgetter

from trustcore.batch.msgpack import EventColumns
from trustcore.events import Event
from trustcore.results import Drop
from trustcore.storage import siphash
from trustcore.storage.texts import Texts
from truststream.kafka.journal import HISTORY_AGE

_SOURCE, _TARGET, _TIME = attrgetter("source"), attrgetter("target"), attrgetter("time")
_MAX_NAMES = 50_000
_AFTERMATH = 60.0
"""A load spans topics, so its seeds, which carry today's time, can trail it by some windows."""


class LiveDropFilter:
    """What one community has folded since its last published window.

    With only live events, every drop is live. Otherwise a drop is live if a live event names its
    user or its origin.
    """

    def __init__(self) -> None:
        self._named: set[str] = set()
        self._keys: set[int] = set()
        """Digests, in place of the names in packed events."""
        self._history_until = -math.inf
        self._may_be_old = False

    def note(self, events: Sequence[Event], recorded: float) -> None:
        """`recorded` is the time of the events' Kafka records."""
        horizon = recorded - HISTORY_AGE
        if isinstance(events, EventColumns):
            live = events.columns.time >= horizon
            history = not live.all()
            if not self._full:
                self._keys.update(
                    events.columns.digests[0].reshape(2, -1)[:, live].ravel().tolist()
                )
        else:
            if history := min(map(_TIME, events)) < horizon:
                events = [event for event in events if event.time >= horizon]
            if not self._full:
                self._named.update(map(_SOURCE, events), map(_TARGET, events))
        if history:
            self._history_until = max(self._history_until, recorded + _AFTERMATH)
        self._may_be_old |= recorded < self._history_until

    def expect_old_drops(self) -> None:
        """The next window may repeat old drops, as it does after Redis lost its data."""
        self._may_be_old = True

    def is_live(self, drop: Drop) -> bool:
        if ((self._named or self._keys) and not self._may_be_old) or self._full:
            return True
        names = [drop.user, drop.origin or drop.user]
        if self._keys and not self._keys.isdisjoint(siphash.digests(Texts.of(names))[0].tolist()):
            return True
        return not self._named.isdisjoint(names)

    def published(self) -> None:
        self._named, self._keys, self._may_be_old = set(), set(), False

    @property
    def _full(self) -> bool:
        return max(len(self._named), len(self._keys)) >= _MAX_NAMES
