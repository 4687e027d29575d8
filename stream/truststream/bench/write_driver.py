"""Writes windows to Redis through whichever truststream is on the path, and times them.

`writes` runs this file as a process, so that the release 069f672 can be measured too. The variable
WRITE_DRIVER has the settings. Each line of input asks for a window, and a line of output answers.
"""

import asyncio
import importlib
import json
import os
import sys
import time
from types import SimpleNamespace
from typing import Any

import numpy as np

from trustcore.results import Window
from truststream.settings import Settings
from truststream.store.keys import Keys
from truststream.store.writing import Writer

_FIELDS = ["trust", "confidence", "reputation", "rated_reputation", "rating_reputation"]
_FIELDS += ["history", "ratings_received"]
_START = [0, 0, 0.505882, 0, 1, 0.5, 0, 0.1, 0, 0, 0]
_TRUST, _REPUTATION, _RISK = 1, 2, 4
"""The bits of `Window.groups`."""
_RELEASED = not hasattr(Window, "groups")


async def _writer(settings: Settings) -> tuple[Any, Any]:
    """A writer that holds the fence, and the last argument of its `write`."""
    keys, any_writer = Keys(settings.prefix, "default"), importlib.import_module(Writer.__module__)
    if _RELEASED:
        link = importlib.import_module("truststream.store.link").Link(settings)
        fence = any_writer.Lease(link, keys, 0)
        made = any_writer.Writer(fence, settings, "default", _FIELDS, ""), lambda _: True
    else:
        link = importlib.import_module("truststream.store.connection").RedisConnection(settings)
        fence = any_writer.Fence(link, keys, 0)
        live: Any = SimpleNamespace(old_cases_remain=False)
        made = any_writer.Writer(fence, settings, "default", ""), live
    await fence.bid()
    await fence.take()
    return made


class _Scores:
    """The same on every side. All who are written move in trust, and one in ten in the rest."""

    def __init__(self, users: int, risk: bool) -> None:
        self._random = np.random.default_rng(0)
        self._risk = risk
        self._rows = np.tile(np.array(_START, np.float64), (users, 1))
        self._rows[:, :3] = self._random.random((users, 3))
        self._loaded = False

    def window(self, count: int, clock: float) -> Window:
        """The first has everyone."""
        rows, random = self._rows, self._random
        users = np.sort(random.choice(len(rows), count, replace=False))
        previous = rows[users][:, [0, 2]]
        rated = random.random(count) < 0.1
        rows[users, :2] += random.normal(0, 0.003, (count, 2))
        moves = random.normal(0, 0.01, (rated.sum(), 7))
        columns = np.array([2, 3, 4, 5, 7, 8, 9])[: 7 if self._risk else 4]
        rows[np.ix_(users[rated], columns)] += moves[:, : len(columns)]
        names = [f"user{user}" for user in users.tolist()]
        scores = rows[users][:, : len(_FIELDS) if _RELEASED else None]
        window = Window(True, 1, len(rows), clock, False, names, scores, previous, [], [], 0)
        if self._loaded:
            window.trust_only = ~rated
            if not _RELEASED:
                window.groups = np.where(rated, _TRUST | _REPUTATION | _RISK * self._risk, _TRUST)
        self._loaded = True
        return window


async def _serve(users: int, risk: bool, settings: dict[str, Any]) -> None:
    (writer, live), scores, number = await _writer(Settings(**settings)), _Scores(users, risk), 0
    while line := await asyncio.to_thread(sys.stdin.readline):
        number += 1
        window = scores.window(int(line), 1.7e9 + number)
        start, cpu = time.perf_counter(), time.process_time()
        await writer.write(window, number, live)
        sys.stdout.write(f"{time.perf_counter() - start} {time.process_time() - cpu}\n")
        sys.stdout.flush()


if __name__ == "__main__":
    asyncio.run(_serve(**json.loads(os.environ["WRITE_DRIVER"])))
