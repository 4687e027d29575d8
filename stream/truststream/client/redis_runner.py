"""Runs the steps of a read against Redis, blocking or with asyncio.

This is all of the readers' I/O. `key_reader` says what the steps are.
"""

import asyncio
import contextlib
import time
from typing import Any, TypeVar

import redis
import redis.asyncio

from truststream.client.key_reader import Pause, RoundTrip, Steps, plain_errors
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.store.arguments import redis_arguments

_T = TypeVar("_T")
_ASYNC_ROUND_TRIPS = 32
"""Tasks are cheap and sockets are not, so further tasks wait for their turn."""


class Runner:
    """Threads may share it. It opens at most one connection for each."""

    def __init__(self, settings: Settings, client: redis.Redis | None = None) -> None:
        self._settings = settings
        self.client: redis.Redis = client or _client(redis.Redis, settings)

    def run(self, steps: Steps[_T]) -> _T:
        answer = None
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                result: _T = end.value
                return result
            answer = self._take(step)

    def _take(self, step: RoundTrip | Pause) -> Any:
        if isinstance(step, Pause):
            return time.sleep(step.seconds)
        with plain_errors(self._settings):
            return _queued(self.client, step).execute(raise_on_error=False)


class AsyncRunner:
    """The tasks of one event loop may share it."""

    def __init__(self, settings: Settings, client: redis.asyncio.Redis | None = None) -> None:
        self._settings = settings
        self.client: redis.asyncio.Redis = client or _client(redis.asyncio.Redis, settings)
        self._turn = asyncio.Semaphore(_ASYNC_ROUND_TRIPS)

    async def run(self, steps: Steps[_T]) -> _T:
        answer = None
        while True:
            try:
                step = steps.send(answer)
            except StopIteration as end:
                result: _T = end.value
                return result
            answer = await self._take(step)

    async def _take(self, step: RoundTrip | Pause) -> Any:
        if isinstance(step, Pause):
            return await asyncio.sleep(step.seconds)
        # A waiting feed takes no turn, or enough of them would hold up every other read.
        async with contextlib.nullcontext() if step.blocks else self._turn:
            with plain_errors(self._settings):
                return await _queued(self.client, step).execute(raise_on_error=False)


def _queued(client: Any, step: RoundTrip) -> Any:
    pipeline = client.pipeline(transaction=step.atomic)
    step.queue(pipeline)
    return pipeline


def _client(kind: Any, settings: Settings) -> Any:
    # redis-py 8 would refuse the 101st caller at a time.
    arguments = redis_arguments(settings) | {"decode_responses": True, "max_connections": 2**31}
    try:
        client = kind.from_url(settings.redis, **arguments)
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except (ValueError, TypeError, redis.RedisError):
        # The library's own message may quote part of a password.
        raise UserError(
            f"{settings.redis_address} is not a usable Redis URL. "
            "Check its port and options, and percent-encode the password"
        ) from None
    return client
