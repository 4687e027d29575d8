"""`Reader`, with which an app reads the scores that owners have published to Redis.

It never writes, and needs neither Kafka nor a running worker. Its methods are those of `queries`,
run to their end. The commands and the HTTP API read through it too.
"""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import redis as redis_py

from truststream.client.arguments import client_settings
from truststream.client.feed import Cursor, Entry, Feed, MissedEntries
from truststream.client.key_reader import NewerSchema, Queue, Steps, TurnedOff
from truststream.client.queries import CommunityView, Queries
from truststream.client.records import (
    Case,
    CaseChange,
    Change,
    Drop,
    HistoryPoint,
    RankedBy,
    Score,
    Status,
)
from truststream.client.redis_runner import Runner
from truststream.settings import Settings

__all__ = [
    "Case",
    "CaseChange",
    "Change",
    "Drop",
    "Feed",
    "HistoryPoint",
    "MissedEntries",
    "NewerSchema",
    "RankedBy",
    "Reader",
    "Score",
    "Status",
    "TurnedOff",
]

_P = ParamSpec("_P")
_T = TypeVar("_T")


def _query(
    query: Callable[Concatenate[Queries, _P], Steps[_T]],
) -> Callable[Concatenate["Reader", _P], _T]:
    @functools.wraps(query)
    def method(self: "Reader", /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        return self._runner.run(query(self._queries, *args, **kwargs))

    return method


def _feed(
    query: Callable[Concatenate[Queries, _P], Steps[Cursor[Entry]]],
) -> Callable[Concatenate["Reader", _P], Feed[Entry]]:
    @functools.wraps(query)
    def method(self: "Reader", /, *args: _P.args, **kwargs: _P.kwargs) -> Feed[Entry]:
        return Feed(self._runner.run(query(self._queries, *args, **kwargs)), self._runner)

    return method


class Reader(CommunityView):
    """One community's scores. An unknown user is None, never zero.

    Calls block, and threads may share a reader. Any call raises `Unreachable` if Redis fails it,
    `NewerSchema` if a later release wrote the scores, and `ValueError` for a name that no user or
    community can have. A call for a rank or a history that the workers do not keep raises
    `TurnedOff`. Without `settings`, what is not given comes from `TRUSTSTREAM_*` variables.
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

    def read(self, queue: Queue) -> list[Any]:
        """The answers to the reads of this community's keys that `queue` adds to a pipeline."""
        return self._runner.run(self._queries.read(queue))

    @property
    def redis(self) -> redis_py.Redis:
        """A client of the primary that holds this community now. Ask again after a failover."""
        return self._runner.client_for(self.keys.status)

    def close(self) -> None:
        self._runner.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self, settings: Settings) -> Runner:
        """`truststream.testing` replaces this."""
        return Runner(settings)
