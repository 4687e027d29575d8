"""Takes a reader's round trip to the right server, through failovers and moving slots.

`route` is the logic, as steps with no I/O, and the runners in `redis_runner` take them. Reads
change nothing, so any of them can be sent again.
"""

import time
from collections.abc import Generator
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeAlias

import redis
from redis.exceptions import AskError, ClusterDownError, MasterDownError, MovedError, TryAgainError

from truststream.client.key_reader import Pause, Queue, RoundTrip
from truststream.store.topology import Topology, slot_is_moving

_FIRST_PAUSE, _LONGEST_PAUSE = 0.01, 0.5


class Send(NamedTuple):
    """Its answer is the round trip's."""

    server: str
    trip: RoundTrip


class Disconnect(NamedTuple):
    """Close the idle connections to a server."""

    server: str


Route: TypeAlias = Generator[Send | Disconnect | Pause | Future[None], Any, list[Any]]
"""A step that fails has its exception thrown in."""


def route(topology: Topology, trip: RoundTrip, patience: float) -> Route:
    """With Sentinels or a Cluster, go on trying for `patience` seconds after the first failure."""
    deadline, pause = None, _FIRST_PAUSE
    while True:
        if (server := topology.primary(trip.key)) is None:
            yield topology.refresh()
            server = topology.require(trip.key)
        try:
            return (yield from _attempt(topology, server, trip))
        except (redis.RedisError, OSError) as error:
            if _is_demoted(error):
                yield Disconnect(server)
            elif topology.kind == "single" or not _will_pass(error):
                raise
            if deadline is None:
                deadline = time.monotonic() + patience
            elif time.monotonic() >= deadline:
                raise
            if not isinstance(error, AskError | TryAgainError):
                topology.failed(server)
        yield Pause(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)


def _attempt(topology: Topology, server: str, trip: RoundTrip) -> Route:
    try:
        answers: list[Any] = yield Send(server, trip)
    except (AskError, TryAgainError):
        # A transaction was refused as a whole. While a slot moves nobody writes to it, so the
        # commands agree without one. If it has moved, they are redirected in their turn.
        answers = yield Send(server, trip._replace(atomic=False))
    if asked := [n for n, answer in enumerate(answers) if type(answer) is AskError]:
        target = topology.redirected(answers[asked[0]], server)
        there = yield Send(target, trip._replace(queue=_asking(trip.queue), atomic=False))
        for n in asked:
            answers[n] = there[2 * n + 1]
    for answer in answers:
        if isinstance(answer, MovedError):
            topology.redirected(answer, server)
        if isinstance(answer, Exception):
            if "non local key" in str(answer):
                raise slot_is_moving()
            if _will_pass(answer) or _is_demoted(answer):
                raise answer
    return answers


def _will_pass(error: Exception) -> bool:
    passing = redis.ConnectionError, redis.TimeoutError, OSError
    moving = AskError, TryAgainError, ClusterDownError
    return isinstance(error, passing + moving) and not isinstance(error, redis.AuthenticationError)


def _is_demoted(error: Exception) -> bool:
    """Whether the server has become a replica, so that a new connection may lead elsewhere."""
    return isinstance(error, redis.ReadOnlyError | MasterDownError) or "UNBLOCKED" in str(error)


def _asking(queue: Queue) -> Queue:
    return lambda pipeline: queue(_Asking(pipeline))


class _Asking:
    """Puts ASKING before each command, for the node that is importing the slot."""

    def __init__(self, pipeline: Any) -> None:
        self._pipeline = pipeline

    def __getattr__(self, name: str) -> Any:
        if name == "eval":  # It would take the keys that have not arrived for missing.
            raise slot_is_moving()
        self._pipeline.execute_command("ASKING")
        return getattr(self._pipeline, name)
