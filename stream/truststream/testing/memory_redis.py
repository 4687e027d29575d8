"""The few Redis commands that the readers use, over dictionaries.

`publishing` fills the dictionaries. The readers' runners get a client of them in place of
redis-py's, with its method names and the shapes of its answers.
"""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from truststream.client.feed import stream_id
from truststream.client.queries import CASES_OF_KIND

StreamEntry = tuple[str, dict[str, str]]

_POLL = 0.005
"""How long a feed waits before it looks again."""


@dataclass
class Stream:
    entries: list[StreamEntry] = field(default_factory=list)
    added: int = 0
    last: tuple[int, int] = (0, 0)

    def add(self, fields: dict[str, str]) -> None:
        self.last = max((int(time.time() * 1000), 0), (self.last[0], self.last[1] + 1))
        self.entries.append(("{}-{}".format(*self.last), fields))
        self.added += 1


class MemoryRedis:
    """Hold `lock` while you use it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.hashes: dict[str, dict[str, str]] = defaultdict(dict)
        self.sets: dict[str, set[str]] = defaultdict(set)
        self.sorted_sets: dict[str, dict[str, float]] = defaultdict(dict)
        self.lists: dict[str, list[str]] = defaultdict(list)
        self.streams: dict[str, Stream] = defaultdict(Stream)

    def hget(self, key: str, name: str) -> str | None:
        return self.hashes.get(key, {}).get(name)

    def hgetall(self, key: str) -> dict[str, str]:
        return dict(self.hashes.get(key, {}))

    def smembers(self, key: str) -> set[str]:
        return set(self.sets[key])

    def lrange(self, key: str, first: int, last: int) -> list[str]:
        return self.lists.get(key, [])[first : last + 1 or None]

    def zcard(self, key: str) -> int:
        return len(self.sorted_sets[key])

    def zscore(self, key: str, member: str) -> float | None:
        return self.sorted_sets[key].get(member)

    def zcount(self, key: str, above: str, below: str) -> int:
        """Neither end is included."""
        low, high = float(above.lstrip("(")), float(below.lstrip("("))
        return sum(low < score < high for score in self.sorted_sets[key].values())

    def zrange(self, key: str, first: int, last: int, desc: bool) -> list[str]:
        scores = self.sorted_sets[key]
        return sorted(scores, key=lambda one: (scores[one], one), reverse=desc)[first : last + 1]

    def eval(
        self, script: str, _: int, key: str, first: int, last: int, hashes: str, kind: str
    ) -> list[str]:
        if script != CASES_OF_KIND:
            raise NotImplementedError("the stand-in runs no other script than the readers' own")
        users = self.zrange(key, first, last, True)
        return [user for user in users if self.hget(hashes + user, "kind") == kind]

    def xinfo_stream(self, key: str) -> dict[str, Any]:
        stream = self.streams[key]
        return {
            "length": len(stream.entries),
            "entries-added": stream.added,
            "first-entry": next(iter(stream.entries), None),
            "last-generated-id": "{}-{}".format(*stream.last),
        }

    def xrange(self, key: str, after: str, count: int) -> list[StreamEntry]:
        place = stream_id(after.lstrip("("))
        return [it for it in self.streams[key].entries if stream_id(it[0]) > place][:count]

    def xrevrange(self, key: str, before: str, count: int) -> list[StreamEntry]:
        entries = self.streams[key].entries[::-1]
        if before != "+":
            entries = [it for it in entries if stream_id(it[0]) < stream_id(before.lstrip("("))]
        return entries[:count]


class _Pipeline:
    def __init__(self, redis: MemoryRedis) -> None:
        self._redis = redis
        self._queued: list[Callable[[], object]] = []
        self._pause = 0.0

    def __getattr__(self, name: str) -> Callable[..., None]:
        command = getattr(self._redis, name)
        return lambda *args, **kwargs: self._queued.append(lambda: command(*args, **kwargs))

    def xread(self, *_: object, **__: object) -> None:
        """A feed uses it only to wait, and then reads whatever has come."""
        self._pause = _POLL

    def _answers(self) -> list[object]:
        with self._redis.lock:
            return [command() for command in self._queued]


class _BlockingPipeline(_Pipeline):
    def execute(self, raise_on_error: bool) -> list[object]:
        time.sleep(self._pause)
        return self._answers()


class _AsyncPipeline(_Pipeline):
    async def execute(self, raise_on_error: bool) -> list[object]:
        await asyncio.sleep(self._pause)
        return self._answers()


@dataclass
class MemoryClient:
    redis: MemoryRedis

    def pipeline(self, transaction: bool) -> _BlockingPipeline:
        return _BlockingPipeline(self.redis)

    def close(self) -> None:
        """There is no connection to close."""


@dataclass
class AsyncMemoryClient:
    redis: MemoryRedis

    def pipeline(self, transaction: bool) -> _AsyncPipeline:
        return _AsyncPipeline(self.redis)

    async def aclose(self) -> None:
        """There is no connection to close."""
