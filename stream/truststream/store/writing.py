"""Writing a window to Redis, a chunk of users at a time.

A `CommunityPublisher` calls it, under its fence. It writes the changed users and their drops, then
the cases, and the status last.
"""

import asyncio
import math
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from typing import Any, Protocol

import msgspec
import numpy as np
import xxhash

from trustcore.results import WATCHED, Case, Drop, Window
from trustcore.storage.arrays import Array
from truststream.settings import Settings
from truststream.store.batches import Packer
from truststream.store.fence import Fence, fenced
from truststream.store.keys import SCHEMA, turned_off

CHUNK = 1000
"""Users in one script call, which holds Redis for about 20 ms."""

_AHEAD = 10
"""Calls that wait their turn: a pipeline of them is ready as the one before it ends."""
_WRITE = fenced("cases", "write_users", "write")
_CHECK = fenced("cases", "check")


class Liveness(Protocol):
    """Says what live events caused. The rest is marked `historical` in the streams."""

    old_cases_remain: bool
    """Kept in Redis for the next owner, as `StoredState.old_cases`."""

    def drop_is_live(self, drop: Drop) -> bool: ...
    def case_is_live(self, user: str) -> bool: ...


def _call_count(window: Window) -> tuple[int, int]:
    """The calls that hold users, and all the calls. The cases start in the last of the former."""
    users = max(1, math.ceil(len(window.changed) / CHUNK))
    cases = max(1, math.ceil((len(window.cases) + len(window.closed_cases)) / CHUNK))
    return users, users + cases - 1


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
        self._packer = Packer(settings, community)
        self._off = turned_off(settings)
        self._period = own.drops.period
        self._decimals = self._packer.decimals
        self._number: int | None = None
        self._script_loaded = False
        scoring = msgspec.json.encode(own.score_settings(), order="deterministic")
        self.fingerprint = xxhash.xxh3_64_hexdigest(scoring)
        """Of the settings that can move a score. It is stored with each window."""

    async def write(self, window: Window, number: int, live: Liveness) -> None:
        """Write the changed users, each in the same call as their drops, and then the rest."""
        await self._write(window, number, live)
        self._number = number

    async def write_deferred(self, window: Window) -> None:
        """Write what `Community.take_deferred` gave, under the last window's number."""
        assert self._number is not None
        await self._write(window, self._number, None)

    async def _write(self, window: Window, number: int, live: Liveness | None) -> None:
        """Without `live`, these are deferred users, who come with no drop and no case."""
        calls, (_, count) = self._calls(window, number, live), _call_count(window)
        if count == 1:
            await self.fence.run_packed(_WRITE, *next(calls))
            return
        running: deque[asyncio.Task[Any]] = deque()
        try:
            # Each is packed while Redis runs those before it.
            while call := await asyncio.to_thread(next, calls, ()):
                running.append(asyncio.create_task(self.fence.run_packed(_WRITE, *call)))
                # A writer's first call goes alone, as it may have to load the script.
                while len(running) > (_AHEAD if self._script_loaded else 0):
                    await running.popleft()
                    self._script_loaded = True
            while running:
                await running.popleft()
        finally:
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)

    async def check(self) -> None:
        """Raise `FenceLost` unless the status, ranks and cases are as the last window left them."""
        if self._number is not None:
            keys = self.fence.keys
            everyone = list({keys.everyone(self._off), *map(keys.rank, self._packer.ranks)})
            await self.fence.run(_CHECK, window=str(self._number), everyone=everyone)

    def _calls(
        self, window: Window, number: int, live: Liveness | None
    ) -> Iterator[tuple[bytes, ...]]:
        """The script's input for each chunk."""
        drops: dict[str, list[Drop]] = defaultdict(list)
        for drop in window.drops:
            drops[drop.user].append(drop)
        # The first window also repairs what a takeover found missing.
        fields, repair = self._packer.fields, self._number is None
        order = _order(window, fields.index("trust"), drops)
        cases: list[tuple[str, Case | None]] = [(user, None) for user in window.closed_cases]
        cases += [(case.user, case) for case in window.cases]
        with_users, count = _call_count(window)
        for call in range(1, count + 1):
            rows = order[(call - 1) * CHUNK : call * CHUNK]
            users = [window.changed[row] for row in rows.tolist()]
            scores = window.scores[rows].reshape(len(rows), len(fields))
            previous = window.previous[rows].reshape(len(rows), len(WATCHED))
            batches, whole = self._packer.pack(
                users,
                np.hstack([scores, previous], dtype=np.float64),
                np.full(len(rows), -1) if window.groups is None else window.groups[rows],
                dated=bool(window.clock),
                repair=repair,
            )
            theirs = [drop for user in users for drop in drops.pop(user, ())] if drops else []
            if call == with_users:
                theirs += [drop for rest in drops.values() for drop in rest]
            first = (call - with_users) * CHUNK
            own_cases = cases[first : first + CHUNK] if first >= 0 else []
            closing = self._closing(window, number, live) if call == count else {}
            packed = msgspec.json.encode(
                dict(
                    window=str(number),
                    # Deferred users may be written before the latest erasures have run.
                    admitted=bool(live) and str(window.admitted),
                    clock=repr(round(window.clock, 3)),
                    fields={name: place for place, name in enumerate(fields)},
                    width=len(fields),
                    batches=batches,
                    repair=repair,
                    drops=[self._entry(drop, live.drop_is_live(drop)) for drop in theirs if live],
                    cases=[self._case_news(*pair, number, live) for pair in own_cases if live],
                    # Until such a window is whole, Redis holds the scores of two settings.
                    settings="" if window.new_baseline and not closing else self.fingerprint,
                    case_log_length=str(self._settings.case_log_length),
                    changes_length=str(self._settings.changes_length),
                    drops_length=str(self._settings.drops_length),
                    history_length=self._settings.history_length,
                    **closing,
                )
            )
            yield packed, whole

    def _closing(self, window: Window, number: int, live: Liveness | None) -> dict[str, Any]:
        if live is None:
            return {"progress": ["events", str(window.events), "updated", f"{time.time():.3f}"]}
        status = {
            "events": window.events,
            "fresh_events": max(window.fresh_events, window.events),
            "users": window.users,
            "window": number,
            "updated": round(time.time(), 3),
            "schema": SCHEMA,
            "open": int(window.open),
            "clock": window.clock,
            "owner": self._owner,
            "cases": sum(window.case_counts.values()),
            "bottleneck": window.bottleneck,
        }
        return {
            "status": [str(part) for pair in status.items() for part in pair],
            "off": " ".join(self._off),
            "expired": repr(window.clock - 2 * self._period),
            "old_cases": str(int(live.old_cases_remain)),
        }

    def _case_news(
        self, user: str, case: Case | None, number: int, live: Liveness
    ) -> dict[str, Any]:
        """With no `case`, the user's case is closed."""
        news: dict[str, Any] = {"user": user, "historical": "0" if live.case_is_live(user) else "1"}
        if case:
            news["case"] = {
                "kind": case.kind,
                "witnesses": str(case.witnesses),
                "risk": str(round(case.risk, self._decimals)),
                "opened": str(case.opened),
                "window": str(number),
            }
        return news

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
