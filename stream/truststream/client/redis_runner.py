"""Runs the steps of a read against Redis, blocking or with asyncio.

This is all of the readers' I/O. `key_reader` says what the steps are, and `routing` where they go.
"""

import asyncio
import contextlib
import time
from collections import defaultdict
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

import redis
import redis.asyncio

from truststream.client.key_reader import Pause, RoundTrip, plain_errors
from truststream.client.routing import Disconnect, Send, route
from truststream.settings import Settings
from truststream.store.topology import Topology

_T = TypeVar("_T")
_Client = TypeVar("_Client", redis.Redis, redis.asyncio.Redis)
_Step = RoundTrip | Pause | Send | Disconnect | Future[None]
_ASYNC_ROUND_TRIPS = 32
"""Tasks are cheap and sockets are not, so further tasks wait for their turn."""


class _Clients(Generic[_Client]):
    """A client for each server. A `stand_in` takes the place of them all."""

    def __init__(self, settings: Settings, kind: type[_Client], stand_in: _Client | None) -> None:
        self._settings = settings
        self._kind: type[_Client] = kind
        if stand_in:
            settings = Settings()
        self._topology = Topology(settings)
        self._clients: dict[str, _Client] = {settings.redis: stand_in} if stand_in else {}

    def client_for(self, key: str) -> _Client:
        """Blocks if the primaries have yet to be looked up."""
        with plain_errors(self._settings):
            if self._topology.primary(key) is None:
                self._topology.refresh().result()
            return self._client(self._topology.require(key))

    def _client(self, server: str) -> _Client:
        if server not in self._clients:
            client = self._topology.client(self._kind, server, decode_responses=True)
            self._clients.setdefault(server, client)
        return self._clients[server]

    def _queued(self, step: Send) -> Any:
        pipeline = self._client(step.server).pipeline(transaction=step.trip.atomic)
        step.trip.queue(pipeline)
        return pipeline


class Runner(_Clients[redis.Redis]):
    """Threads may share it. For each, it opens at most one connection to a server."""

    def __init__(self, settings: Settings, client: redis.Redis | None = None) -> None:
        super().__init__(settings, redis.Redis, client)

    def run(self, steps: Generator[_Step, Any, _T]) -> _T:
        resume: Callable[[Any], _Step] = steps.send
        answer: Any = None
        while True:
            try:
                step = resume(answer)
            except StopIteration as end:
                result: _T = end.value
                return result
            try:
                resume, answer = steps.send, self._take(step)
            except (redis.RedisError, OSError) as error:
                resume, answer = steps.throw, error

    def close(self) -> None:
        for client in list(self._clients.values()):
            client.close()

    def _take(self, step: _Step) -> Any:
        match step:
            case RoundTrip():
                with plain_errors(self._settings):
                    return self.run(route(self._topology, step, self._settings.redis_timeout))
            case Send():
                return self._queued(step).execute(raise_on_error=False)
            case Pause():
                return time.sleep(step.seconds)
            case Disconnect():
                return self._client(step.server).connection_pool.disconnect(inuse_connections=False)
            case Future():
                return step.result()


class AsyncRunner(_Clients[redis.asyncio.Redis]):
    """The tasks of one event loop may share it."""

    def __init__(self, settings: Settings, client: redis.asyncio.Redis | None = None) -> None:
        super().__init__(settings, redis.asyncio.Redis, client)
        self._turns: dict[str, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(_ASYNC_ROUND_TRIPS)
        )

    async def run(self, steps: Generator[_Step, Any, _T]) -> _T:
        resume: Callable[[Any], _Step] = steps.send
        answer: Any = None
        while True:
            try:
                step = resume(answer)
            except StopIteration as end:
                result: _T = end.value
                return result
            try:
                resume, answer = steps.send, await self._take(step)
            except (redis.RedisError, OSError) as error:
                resume, answer = steps.throw, error

    async def close(self) -> None:
        for client in list(self._clients.values()):
            await client.aclose()

    async def _take(self, step: _Step) -> Any:
        match step:
            case RoundTrip():
                with plain_errors(self._settings):
                    return await self.run(route(self._topology, step, self._settings.redis_timeout))
            case Send():
                # A waiting feed takes no turn, or enough of them would hold up every other read.
                turn = contextlib.nullcontext() if step.trip.blocks else self._turns[step.server]
                async with turn:
                    return await self._queued(step).execute(raise_on_error=False)
            case Pause():
                return await asyncio.sleep(step.seconds)
            case Disconnect():
                pool = self._client(step.server).connection_pool
                return await pool.disconnect(inuse_connections=False)
            case Future():
                return await asyncio.wrap_future(step)
