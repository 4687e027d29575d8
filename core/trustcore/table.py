"""Every user's current scores beside their published ones, and the search for who must be written.

The table has a block for each group of `trustcore.scores`. The part that computes a group writes
its block by the scores' names. `Community.window` calls `publish`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trustcore import scores
from trustcore.results import WATCHED
from trustcore.settings import CommunitySettings
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown, record
from trustcore.storage.jit import ahead, kernel, prefetch

COMPARED = (*WATCHED, "risk")
"""The scores in which a large move is urgent, in the order of `Update.previous`."""

_STATE = record(stored="u2", differs="u2", due="u2")
"""A bit for each group: whether the store holds it, whether the current scores differ from the
published ones at all, and whether they differ by enough to be written."""


class Update(NamedTuple):
    """The users to write. The other arrays have a row for each, as in a `Window`."""

    users: Array
    scores: Array
    previous: Array
    """Has a column for each of `COMPARED`."""
    groups: Array


class _Tables(NamedTuple):
    """A block as kernels take it, with a column for each score."""

    current: Array
    published: Array
    steps: Array


@kernel
def _compare(users: Array, block: _Tables, states: Array, bit: int, due: Array) -> None:
    """Note how far one group of these users' scores has moved, and add those to write to `due`."""
    current, published, steps = block
    for place, user in enumerate(users):
        prefetch(current, ahead(users, place, 2))
        prefetch(published, ahead(users, place, 2))
        state = states[user]
        moved = differs = (state.stored & bit) == 0
        for column in range(current.shape[1]):
            gap = abs(current[user, column] - published[user, column])
            step = steps[0, column] + steps[1, column] * abs(current[user, column])
            moved |= gap >= step
            differs |= gap > 0
        state.differs = (state.differs & ~bit) | bit * differs
        state.due |= bit * moved
        bits.add_if(due, user, moved)


@kernel
def _choose(users: Array, states: Array, announced: int, groups: Array) -> None:
    """Decide which groups to write. If one announced group is due, the others go with it."""
    for row, user in enumerate(users):
        state = states[user]
        groups[row] = state.due | (state.differs & announced) * ((state.due & announced) != 0)
        state.stored |= groups[row]
        state.differs &= ~groups[row]
        state.due = 0


@kernel
def _copy_out(update: Update, current: Array, published: Array, bit: int, first: int) -> None:
    """Take one group as published where it is to be written, and copy out what is published."""
    for row, user in enumerate(update.users):
        prefetch(published, ahead(update.users, row, 2))
        prefetch(current, ahead(update.users, row, 2) * ((ahead(update.groups, row, 2) & bit) != 0))
        for column in range(current.shape[1]):
            if update.groups[row] & bit:
                published[user, column] = current[user, column]
            update.scores[row, first + column] = published[user, column]


def _matrix(records: Array) -> Array:
    return records.view(np.float64).reshape(len(records), records.itemsize // 8)


class Block:
    """One group's scores: a record for each user. Whoever writes `current` adds them to `stale`."""

    def __init__(self, group: scores.Group, settings: CommunitySettings) -> None:
        self.group = group
        self.newcomer = tuple(score.start(settings) for score in group.scores)
        self.current: Array = np.zeros(0, [(score.name, "f8") for score in group.scores])
        self.published: Array = self.current.copy()
        self.stale = bits.empty()
        multiples = [(score.tolerance, score.relative_tolerance) for score in group.scores]
        self.steps = np.array(multiples).T.copy() * max(settings.min_change, 1e-300)
        """By score: the absolute and the relative move from which it is written again."""
        self._users = 0
        self.grow(0)

    def grow(self, users: int) -> None:
        self.current, self.published = grown(self.current, users), grown(self.published, users)
        self.stale = bits.widened(self.stale, users)
        self.tables = _Tables(_matrix(self.current), _matrix(self.published), self.steps)
        if any(self.newcomer):  # Pages of zeros take no memory.
            self.current[self._users : users] = self.published[self._users : users] = self.newcomer
        bits.add_range(self.stale, self._users, users)
        self._users = users

    def write(self, name: str, values: Array) -> None:
        """Set one score of every user."""
        self.current[name][: self._users] = values
        bits.add_range(self.stale, 0, self._users)


class ScoreTable:
    """Rows are user indices, and columns are `fields`."""

    def __init__(self, settings: CommunitySettings) -> None:
        self.blocks = {group.name: Block(group, settings) for group in scores.groups_of(settings)}
        self.fields = scores.fields_of(settings)
        self._by_bit = {1 << place: block for place, block in enumerate(self.blocks.values())}
        self._homes = {s.name: block for block in self.blocks.values() for s in block.group.scores}
        self._states: Array = np.zeros(0, _STATE)
        self._due = bits.empty()
        self._users = 0

    @property
    def newcomer(self) -> Array:
        return np.concatenate([block.newcomer for block in self.blocks.values()])

    def grow(self, users: int) -> None:
        for block in self.blocks.values():
            block.grow(users)
        self._states, self._due = grown(self._states, users), bits.widened(self._due, users)
        self._users = users

    def rows(self, users: Array | slice | Sequence[int]) -> Array:
        """A copy of the users' current scores."""
        return np.hstack([b.tables.current[: self._users][users] for b in self.blocks.values()])

    def published_rows(self, users: Array) -> Array:
        """A copy of the users' scores as last published."""
        return np.hstack([b.tables.published.take(users, axis=0) for b in self.blocks.values()])

    def column(self, name: str) -> Array:
        """A view of one current score of every user."""
        return self._homes[name].current[name][: self._users]

    def publish(self, alive: Array) -> Update:
        """Find the users who must be written, and take what is to be written as published."""
        for bit, block in self._by_bit.items():
            if len(stale := bits.drain(block.stale)):
                _compare(stale, block.tables, self._states, bit, self._due)
        users = bits.drain(self._due)
        users = users[alive[users]]
        previous = np.column_stack([self._published(name)[users] for name in COMPARED])
        rows, groups = np.empty((len(users), len(self.fields))), np.empty(len(users), np.uint16)
        update = Update(users, rows, previous, groups)
        announced = sum(bit for bit, block in self._by_bit.items() if block.group.announced)
        _choose(users, self._states, announced, groups)
        for bit, block in self._by_bit.items():
            first = self.fields.index(block.group.scores[0].name)
            _copy_out(update, block.tables.current, block.tables.published, bit, first)
        return update

    def forget_published(self) -> None:
        """Assume that the store holds nobody."""
        self._states["stored"] = 0
        for block in self.blocks.values():
            bits.add_range(block.stale, 0, self._users)

    def adopt(self, users: Array, values: Array) -> None:
        """Take `values` as published. A group with a NaN in it will be written again."""
        stored = np.zeros(len(users), np.uint16)
        for bit, block in self._by_bit.items():
            own = values[:, [self.fields.index(score.name) for score in block.group.scores]]
            known, published = np.isfinite(own), block.tables.published
            published[users] = np.where(known, own, published[users])
            stored[known.all(axis=1)] |= bit
        self._states["stored"][users] = stored

    def erase(self, user: int) -> None:
        for block in self.blocks.values():
            block.current[user] = block.published[user] = block.newcomer

    def snapshot(self) -> dict[str, Array]:
        """The published scores that drops are measured from."""
        return {name: self._published(name).copy() for name in WATCHED}

    def restore(self, saved: dict[str, Array]) -> None:
        for name in WATCHED:
            self._published(name)[:] = saved[name]

    def _published(self, name: str) -> Array:
        return self._homes[name].published[name][: self._users]
