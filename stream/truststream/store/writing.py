"""Writing a window to Redis, a chunk of users at a time.

A `CommunityPublisher` calls it, under its fence. It writes the changed users and their drops, and
the status last.
"""

import asyncio
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator
from typing import Any

import msgspec
import numpy as np

from trustcore import scores as declared
from trustcore.results import WATCHED, Drop, Window
from trustcore.storage.arrays import Array
from truststream.settings import Settings
from truststream.store.fence import Fence, fenced
from truststream.store.keys import SCHEMA

CHUNK = 1000
"""Users in one script call, which holds Redis for about 20 ms."""

_AHEAD = 5
_WRITE = fenced("write")
_CHECK = fenced("check")


def _order(window: Window, trust: int, dropped: Collection[str]) -> Array:
    """The rows by falling trust, and then those with a drop, as they came.

    Each update of a sorted set then walks the nodes that the last one left in the CPU's cache,
    which more than halves its cost.
    """
    if not window.changed:
        return np.zeros(0, np.intp)
    keys = -window.scores[:, trust]
    if dropped:
        keys[np.fromiter(map(dropped.__contains__, window.changed), np.bool_, len(keys))] = np.inf
    return np.argsort(keys, kind="stable")


class Writer:
    """Writes one community. Every method raises `FenceLost` or `StoreError`."""

    def __init__(self, fence: Fence, settings: Settings, community: str, owner: str) -> None:
        self.fence = fence
        self._settings = settings
        self._owner = owner
        own = settings.community(community)
        self._groups = declared.groups_of(own)
        self._fields = declared.fields_of(own)
        self._ranks = {
            score.name: 1 << place
            for place, group in enumerate(self._groups)
            for score in group.scores
            if score.ranked
        }
        """Each ranked score, and the bit of its group in `Window.groups`."""
        self._period = own.drops.period
        self._decimals = 6 if own.min_change >= 1e-4 else 12
        self._number: int | None = None

    async def write(self, window: Window, number: int, is_live: Callable[[Drop], bool]) -> None:
        """Write the changed users, each in the same call as their drops, and then the status."""
        calls = self._calls(window, number, is_live)
        if len(window.changed) > CHUNK:
            last = await self._all_but_last(calls, math.ceil(len(window.changed) / CHUNK))
        else:
            last = next(calls)
        await self.fence.run_packed(_WRITE, last)
        self._number = number

    async def _all_but_last(self, calls: Iterator[bytes], count: int) -> bytes:
        """Encode chunks while Redis runs others. The last has the status, so it waits for all."""
        running: deque[asyncio.Task[Any]] = deque()
        try:
            call = await asyncio.to_thread(next, calls, b"")
            for sent in range(1, count):
                running.append(asyncio.create_task(self.fence.run_packed(_WRITE, call)))
                call = await asyncio.to_thread(next, calls, b"")
                # The first goes alone, as it may have to load the script.
                while len(running) > (_AHEAD if 1 < sent < count - 1 else 0):
                    await running.popleft()
            return call
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def check(self) -> None:
        """Raise `FenceLost` unless the status and ranks are as the last window left them."""
        if self._number is not None:
            await self.fence.run(_CHECK, window=str(self._number), ranks=list(self._ranks))

    def _calls(
        self, window: Window, number: int, is_live: Callable[[Drop], bool]
    ) -> Iterator[bytes]:
        """The script's input for each chunk."""
        drops: dict[str, list[Drop]] = defaultdict(list)
        for drop in window.drops:
            drops[drop.user].append(drop)
        order = _order(window, self._fields.index("trust"), drops)
        for start in range(0, max(len(order), 1), CHUNK):
            rows = order[start : start + CHUNK]
            users = [window.changed[row] for row in rows.tolist()]
            scores = window.scores[rows].reshape(len(rows), len(self._fields))
            previous = window.previous[rows]
            groups = np.full(len(rows), -1) if window.groups is None else window.groups[rows]
            layouts, layout_of = np.unique(groups, return_inverse=True)
            theirs = [drop for user in users for drop in drops.pop(user, ())] if drops else []
            closing = {}
            if start + CHUNK >= len(order):
                theirs += [drop for rest in drops.values() for drop in rest]
                closing = self._closing(window, number)
            yield msgspec.json.encode(
                dict(
                    window=str(number),
                    clock=repr(round(window.clock, 3)),
                    fields=self._fields,
                    ranks={
                        rank: self._moved(rank, scores, previous, groups) for rank in self._ranks
                    },
                    users=users,
                    layouts=[self._layout(bits) for bits in layouts.tolist()],
                    layout_of=(layout_of + 1).tolist(),
                    values=self._texts(scores),
                    previous=self._texts(previous),
                    drops=[self._entry(drop, is_live(drop)) for drop in theirs],
                    changes_length=str(self._settings.changes_length),
                    drops_length=str(self._settings.drops_length),
                    history_length=self._settings.history_length,
                    notable=self._notable(scores, previous) if window.clock else [],
                    **closing,
                )
            )

    def _layout(self, bits: int) -> dict[str, Any]:
        """What to do for a user with these groups to write. Columns are counted from 1."""
        groups = [group for place, group in enumerate(self._groups) if bits >> place & 1]
        return {
            "columns": [self._fields.index(s.name) + 1 for group in groups for s in group.scores],
            "announced": any(group.announced for group in groups),
        }

    def _moved(self, rank: str, scores: Array, previous: Array, groups: Array) -> list[int]:
        """Whom to place in a rank, best first, counted from 1. The script adds new users itself.

        The first window places everyone, since it also repairs what a takeover found missing.
        """
        values = scores[:, self._fields.index(rank)]
        order = np.argsort(-values, kind="stable")
        if self._number is not None:
            differs = (groups & self._ranks[rank]) != 0
            if rank in WATCHED:
                differs &= values != previous[:, WATCHED.index(rank)]
            order = order[differs[order]]
        moved: list[int] = (order + 1).tolist()
        return moved

    def _notable(self, scores: Array, previous: Array) -> list[int]:
        """Who gets a point in their history: small moves would push a real fall out of it."""
        if not self._settings.history_length:
            return []
        differs = scores[:, [self._fields.index(name) for name in WATCHED]].round(
            2
        ) != previous.round(2)
        notable: list[int] = (np.flatnonzero(differs.any(axis=1)) + 1).tolist()
        return notable

    def _closing(self, window: Window, number: int) -> dict[str, Any]:
        status = {
            "events": window.events,
            "users": window.users,
            "window": number,
            "updated": round(time.time(), 3),
            "schema": SCHEMA,
            "open": int(window.open),
            "clock": window.clock,
            "owner": self._owner,
        }
        return {
            "status": [str(part) for pair in status.items() for part in pair],
            "expired": repr(window.clock - 2 * self._period),
        }

    def _entry(self, drop: Drop, live: bool) -> dict[str, str]:
        return {
            "user": drop.user,
            "score": drop.score,
            "high": str(round(drop.high, self._decimals)),
            "low": str(round(drop.low, self._decimals)),
            "time": str(drop.time),
            "cause": drop.cause,
            "cause_user": drop.cause_user,
            "origin": drop.origin,
            "historical": "0" if live else "1",
        }

    def _texts(self, values: Array) -> msgspec.Raw:
        """A JSON array of the numbers as strings, made without a Python step for each."""
        if not values.size:
            return msgspec.Raw(b"[]")
        rounded = values.astype(np.float64).round(self._decimals) + 0.0  # turns -0.0 into 0.0
        numbers = msgspec.json.encode(rounded.ravel().tolist())[1:-1]
        return msgspec.Raw((b'["%b"]' % numbers.replace(b",", b'","')).replace(b'.0"', b'"'))
