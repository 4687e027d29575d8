"""Every user's current scores beside their published ones, and the search for who changed."""

from typing import NamedTuple

import numpy as np

from trustcore.results import CONFIDENCE, REPUTATION, TRUST
from trustcore.storage import bits
from trustcore.storage.arrays import Array, grown
from trustcore.storage.jit import kernel
from trustcore.storage.prefetch import ahead, prefetch

_WIDTH = 8
"""Rows are padded to one cache line."""


class News(NamedTuple):
    """By changed user, as in a `Window`."""

    scores: Array
    previous: Array
    trust_only: Array


@kernel
def _find_changed(
    users: Array, current: Array, published: Array, held: Array, alive: Array, min_change: float
) -> int:
    """Move the users who must be written to the front, and count them."""
    count = 0
    for place, user in enumerate(users):
        prefetch(current, ahead(users, place, 2))
        prefetch(published, ahead(users, place, 2))
        moved = not held[user]
        for column in range(_WIDTH):
            moved |= abs(current[user, column] - published[user, column]) >= min_change
        users[count] = user
        count += moved & alive[user]
    return count


@kernel
def _publish(changed: Array, current: Array, published: Array, held: Array, news: News) -> None:
    scores, previous, trust_only = news
    for row in range(len(changed)):
        prefetch(current, ahead(changed, row, 2))
        prefetch(published, ahead(changed, row, 2))
        user = changed[row]
        previous[row, 0], previous[row, 1] = published[user, TRUST], published[user, REPUTATION]
        same = held[user]
        for column in range(scores.shape[1]):
            same &= (column <= CONFIDENCE) | (published[user, column] == current[user, column])
            published[user, column] = scores[row, column] = current[user, column]
        held[user], trust_only[row] = True, same


class Board:
    """Whoever writes a row of `current` adds the user to `stale`."""

    def __init__(self, newcomer: Array, min_change: float) -> None:
        self.newcomer = newcomer
        self.current: Array = np.zeros((0, _WIDTH))
        self.stale = bits.empty()
        self._published: Array = np.zeros((0, _WIDTH))
        self._held: Array = np.zeros(0, np.bool_)
        self._start = np.pad(newcomer, (0, _WIDTH - len(newcomer)))
        self._min_change = max(float(min_change), 1e-300)
        self._users = 0

    def grow(self, users: int) -> None:
        self.current = grown(self.current, users)
        self._published = grown(self._published, users)
        self._held = grown(self._held, users)
        self.stale = bits.widened(self.stale, users)
        self.current[self._users : users] = self._published[self._users : users] = self._start
        bits.add_range(self.stale, self._users, users)
        self._users = users

    def set_column(self, column: int, values: Array) -> None:
        self.current[: self._users, column] = values
        bits.add_range(self.stale, 0, self._users)

    def publish(self, alive: Array) -> tuple[Array, News]:
        """The users to write, and what to write of them."""
        tables = self.current, self._published, self._held
        users = bits.drain(self.stale)
        count = _find_changed(users, *tables, alive, self._min_change)
        changed = users[:count]
        scores, previous = np.empty((count, len(self.newcomer))), np.empty((count, 2))
        news = News(scores, previous, np.empty(count, np.bool_))
        _publish(changed, *tables, news)
        return changed, news

    def forget_published(self) -> None:
        self._held[:] = False
        bits.add_range(self.stale, 0, self._users)

    def adopt(self, users: Array, values: Array) -> None:
        """Take `values` as published. A row with a gap in it will be written again."""
        known = np.isfinite(values)
        rows = self._published[:, : len(self.newcomer)]
        rows[users] = np.where(known, values, rows[users])
        self._held[users] = known.all(axis=1)

    def erase(self, user: int) -> None:
        self.current[user] = self._published[user] = self._start

    def snapshot(self) -> dict[str, Array]:
        published = self._published[: self._users]
        return {"trust": published[:, TRUST].copy(), "reputation": published[:, REPUTATION].copy()}

    def restore(self, saved: dict[str, Array]) -> None:
        self._published[: self._users, TRUST] = saved["trust"]
        self._published[: self._users, REPUTATION] = saved["reputation"]
