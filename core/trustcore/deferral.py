"""Decides which of a window's changes are urgent, and holds the others back until there is time.

One window can move a large part of a community slightly, and no store takes that in a second. So
`Community.window` passes what the `ScoreTable` found through here. A cursor goes round the users
who were deferred, and a window's count of events is complete once it has been all the way round.

The cursor goes by falling trust. Users who are handed over together then lie side by side in a
store's rank of trust, which costs Redis about half as much to update as scattered ones do.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from trustcore import scores
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown
from trustcore.storage.jit import kernel
from trustcore.table import COMPARED, ScoreTable, Update


class _Waiting(NamedTuple):
    """The deferred users as a bit set, and a row for each. Other users' rows mean nothing."""

    members: Array
    stored: Array
    """Their `COMPARED` scores, as the store still holds them."""
    groups: Array
    """The groups that they have to write, as in an `Update`."""


class _Mark(NamedTuple):
    """Where the cursor must get to before the store has all that so many events caused."""

    lap: int
    place: int
    events: int


@kernel
def _note(named: Array, users: Array) -> None:
    for user in users:
        if user >= 0:
            bits.add(named, user)


@kernel
def _defer(update: Update, columns: Array, limits: Array, waiting: _Waiting, urgent: Array) -> int:
    """Add these users to the waiting ones, and those who moved far to `urgent` as well.

    Returns how many were not waiting before.
    """
    count = 0
    for row, user in enumerate(update.users):
        if not bits.has(waiting.members, user):
            bits.add(waiting.members, user)
            waiting.groups[user] = 0
            for place in range(len(columns)):
                waiting.stored[user, place] = update.previous[row, place]
            count += 1
        waiting.groups[user] |= update.groups[row]
        for place, column in enumerate(columns):
            gap = abs(update.scores[row, column] - waiting.stored[user, place])
            bits.add_if(urgent, user, gap > limits[place])
    return count


@kernel
def _take(members: Array, order: Array, start: int, count: int, taken: Array) -> int:
    """Move `count` members into `taken`, going round `order`. Returns the last one's place."""
    place = start - 1
    while count > 0:
        place = place + 1 if place + 1 < len(order) else 0
        user = order[place]
        if bits.has(members, user):
            bits.discard(members, user)
            bits.add(taken, user)
            count -= 1
    return place


class Deferral:
    """The table takes a deferred user as published, so drops are found as if nobody had to wait."""

    def __init__(self, settings: CommunitySettings, table: ScoreTable) -> None:
        self._table = table
        self._columns = np.array([table.fields.index(name) for name in COMPARED])
        steps = [scores.declared()[name].tolerance * settings.min_change for name in COMPARED]
        self._limits = settings.urgent_change - np.array(steps)
        """A current score can be a step further off than the one that the table handed over."""
        self.named = bits.empty()
        """Those whom events have named since the last window."""
        self._waiting = _Waiting(bits.empty(), np.zeros((0, len(COMPARED))), np.zeros(0, np.uint16))
        self._marks: deque[_Mark] = deque()
        self._order: Array = np.zeros(0, np.uint32)
        self._unsorted = 0
        """How many users have joined the order, or have had their turn, since it was sorted."""
        self._lap = self._cursor = self._users = 0
        self._store_known = False
        self.count = 0
        """How many users wait."""
        self.events = 0
        """The events of which everything has been handed over."""

    def grow(self, users: int) -> None:
        members, stored, groups = self._waiting
        self._waiting = _Waiting(
            bits.widened(members, users), grown(stored, users), grown(groups, users)
        )
        self.named = bits.widened(self.named, users)
        bits.add_range(self.named, self._users, users)
        self._order = grown(self._order, users)
        self._order[self._users : users] = np.arange(self._users, users)
        self._unsorted += users - self._users
        self._users = users

    def note_named(self, users: Array) -> None:
        """Events name these users. Negative ones are skipped: `grow` notes the newcomers."""
        _note(self.named, users)

    def split(self, update: Update, dropped: Array, events: int, limit: int | None) -> Update:
        """What to write for a window: the urgent users, and up to `limit` of the others."""
        if limit is None or not self._store_known:
            limit = self._users
        if not self.count and len(update.users) <= limit:
            self.named[:], self.events, self._store_known = 0, events, True
            self._marks.clear()
            return update
        if not self.count and 2 * self._unsorted > self._users:  # No mark waits for the cursor.
            self._order[: self._users] = np.argsort(-self._table.column("trust"))
            self._unsorted = self._cursor = 0
        urgent, self.named = self.named, np.zeros_like(self.named)
        _note(urgent, dropped)
        self.count += _defer(update, self._columns, self._limits, self._waiting, urgent)
        members = self._waiting.members
        urgent &= members
        members &= ~urgent
        self.count -= bits.count(urgent)
        self._marks.append(_Mark(self._lap + 1, self._cursor, events))
        return self._hand_over(urgent, limit)

    def take(self, limit: int) -> Update:
        """The next `limit` deferred users."""
        return self._hand_over(np.zeros_like(self.named), limit)

    def forget_published(self) -> None:
        """Have the next window hand over everything. Nobody knows what the last writer deferred."""
        self._waiting.members[:], self.count, self._store_known = 0, 0, False
        self._marks.clear()

    def erase(self, user: int) -> None:
        self.count -= bits.contains(self._waiting.members, user)
        bits.assign(self._waiting.members, user, False)

    def warm_up(self) -> None:
        """Run the kernels that a small community never needs, so that they are compiled."""
        nobody = self.take(0)
        _defer(nobody, self._columns, self._limits, self._waiting, self.named)
        _take(self._waiting.members, self._order, 0, 0, self.named)

    def _hand_over(self, chosen: Array, limit: int) -> Update:
        waiting, marks = self._waiting, self._marks
        if more := min(limit, self.count):
            last = _take(waiting.members, self._order[: self._users], self._cursor, more, chosen)
            self._lap += last < self._cursor
            self._cursor = last + 1
            self.count -= more
            self._unsorted += more
        while marks and (not self.count or marks[0][:2] <= (self._lap, self._cursor)):
            self.events = marks.popleft().events
        users = bits.drain(chosen)
        rows = self._table.published_rows(users)
        return Update(users, rows, waiting.stored[users], waiting.groups[users])
