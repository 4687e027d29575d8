"""A Redis connection that sends the commands of concurrent tasks in one round trip.

A worker has one, which all its owners share on the event loop. It also loads and runs the Lua
scripts.
"""

import asyncio
import hashlib
from collections import deque
from importlib.resources import files
from typing import Any, NamedTuple

from redis.asyncio import Redis
from redis.exceptions import NoScriptError, RedisError

from truststream.settings import Settings
from truststream.store.arguments import redis_arguments

_PIPELINE_BYTES = 256 * 1024

Argument = str | bytes | int | float


class StoreError(Exception):
    """Redis failed or refused. The command may or may not have run."""


def digest(text: str) -> str:
    """The name that Redis gives a script."""
    return hashlib.sha1(text.encode(), usedforsecurity=False).hexdigest()


class Script:
    """A Lua script, joined from files of the `lua` folder."""

    def __init__(self, *names: str) -> None:
        folder = files("truststream.store") / "lua"
        self.text = "".join((folder / f"{name}.lua").read_text("utf-8") for name in names)
        self.sha = digest(self.text)


class _Call(NamedTuple):
    command: tuple[Argument, ...]
    reply: asyncio.Future[Any]


class RedisConnection:
    """Lets each community's steps be written in sequence, while a thousand share a pipeline."""

    def __init__(self, settings: Settings) -> None:
        self._redis = Redis.from_url(settings.redis, **redis_arguments(settings))
        self._calls: deque[_Call] = deque()
        self._sender: asyncio.Task[None] | None = None

    async def call(self, *command: Argument) -> Any:
        """Run a command. Raises `StoreError`."""
        try:
            return await self._queue(command)
        except (RedisError, OSError) as error:
            raise StoreError(str(error) or type(error).__name__) from error

    async def run(self, script: Script, key: str, *arguments: Argument) -> Any:
        """Run a script, loading it if this Redis does not have it. Raises `StoreError`."""
        try:
            return await self.call("EVALSHA", script.sha, 1, key, *arguments)
        except StoreError as error:
            if not isinstance(error.__cause__, NoScriptError):
                raise
        return await self.call("EVAL", script.text, 1, key, *arguments)

    async def close(self) -> None:
        if self._sender:
            self._sender.cancel()
            await asyncio.wait([self._sender])
        await self._redis.aclose()

    def _queue(self, command: tuple[Argument, ...]) -> asyncio.Future[Any]:
        call = _Call(command, asyncio.get_running_loop().create_future())
        self._calls.append(call)
        if self._sender is None or self._sender.done():
            self._sender = asyncio.create_task(self._send())
        return call.reply

    async def _send(self) -> None:
        while self._calls:
            batch, size = [], 0
            pipeline = self._redis.pipeline(transaction=False)
            while self._calls and size < _PIPELINE_BYTES:
                call = self._calls.popleft()
                batch.append(call)
                pipeline.execute_command(*call.command)
                size += sum(len(part) for part in call.command if isinstance(part, str | bytes))
            try:
                replies = await pipeline.execute(raise_on_error=False)
            except Exception as error:
                # Those still waiting fail too, or each batch would sit out its own timeout.
                batch += self._calls
                self._calls.clear()
                replies = [error] * len(batch)
            for call, reply in zip(batch, replies, strict=True):
                if call.reply.done():
                    continue
                if isinstance(reply, Exception):
                    call.reply.set_exception(_copy(reply))
                else:
                    call.reply.set_result(reply)


def _copy(error: Exception) -> Exception:
    """A copy for one waiter, so that tracebacks do not pile up on a shared exception."""
    return type(error)(*error.args) if isinstance(error, RedisError) else error
