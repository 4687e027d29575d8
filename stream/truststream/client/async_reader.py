"""`AsyncReader`, the `Reader` for asyncio apps.

Its methods are those of `queries`, run on redis-py's asyncio client. It never writes.
"""

import functools
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import redis.asyncio as redis_py

from truststream.client.arguments import client_settings
from truststream.client.feed import AsyncFeed, Cursor, Entry
from truststream.client.key_reader import Queue, Steps
from truststream.client.queries import CommunityView, Queries
from truststream.client.redis_runner import AsyncRunner
from truststream.settings import Settings

__all__ = ["AsyncFeed", "AsyncReader"]

_P = ParamSpec("_P")
_T = TypeVar("_T")


def _query(
    query: Callable[Concatenate[Queries, _P], Steps[_T]],
) -> Callable[Concatenate["AsyncReader", _P], Coroutine[Any, Any, _T]]:
    @functools.wraps(query)
    async def method(self: "AsyncReader", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        return await self._runner.run(query(self._queries, *args, **kwargs))

    return method


def _feed(
    query: Callable[Concatenate[Queries, _P], Steps[Cursor[Entry]]],
) -> Callable[Concatenate["AsyncReader", _P], Coroutine[Any, Any, AsyncFeed[Entry]]]:
    @functools.wraps(query)
    async def method(
        self: "AsyncReader", /, *args: _P.args, **kwargs: _P.kwargs
    ) -> AsyncFeed[Entry]:
        cursor = await self._runner.run(query(self._queries, *args, **kwargs))
        return AsyncFeed(cursor, self._runner)

    return method


class AsyncReader(CommunityView):
    """A `Reader` whose methods are awaited, all but `community`.

    The tasks of one event loop may share it, and any call may be cancelled. A feed is awaited too,
    since it takes its place in the stream at once: `async for drop in await reader.drops()`.
    """

    def __init__(
        self,
        redis: str | None = None,
        community: str = "default",
        *,
        prefix: str | None = None,
        settings: Settings | None = None,
    ) -> None:
        settings = client_settings(settings, redis=redis, prefix=prefix)
        self._runner = self._connect(settings)
        super().__init__(settings, community)

    communities = _query(Queries.communities)
    status = _query(Queries.status)
    wait_for = _query(Queries.wait_for)
    get = _query(Queries.get)
    get_many = _query(Queries.get_many)
    top = _query(Queries.top)
    bottom = _query(Queries.bottom)
    rank = _query(Queries.rank)
    percentile = _query(Queries.percentile)
    history = _query(Queries.history)
    cases = _query(Queries.cases)
    case = _query(Queries.case)
    recent_drops = _query(Queries.recent_drops)
    recent_case_log = _query(Queries.recent_case_log)
    changes = _feed(Queries.changes)
    drops = _feed(Queries.drops)
    case_log = _feed(Queries.case_log)

    async def read(self, queue: Queue) -> list[Any]:
        """The answers to the reads of this community's keys that `queue` adds to a pipeline."""
        return await self._runner.run(self._queries.read(queue))

    @property
    def redis(self) -> redis_py.Redis:
        """As `Reader.redis`. Before the first read, it blocks to ask the Sentinels or Cluster."""
        return self._runner.client_for(self.keys.status)

    async def close(self) -> None:
        await self._runner.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _connect(self, settings: Settings) -> AsyncRunner:
        """`truststream.testing` replaces this."""
        return AsyncRunner(settings)
