"""A Redis connection that sends the commands of concurrent tasks in one round trip.

A worker has one, which all its owners share on the event loop. It sends each command to the
primary that holds its key, and loads and runs the Lua scripts.
"""

import asyncio
import contextlib
import hashlib
from collections import deque
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from redis.asyncio import Redis
from redis.exceptions import (
    AskError,
    MovedError,
    NoScriptError,
    OutOfMemoryError,
    RedisError,
    TryAgainError,
)

from truststream.settings import Settings
from truststream.store.keys import unwritten_key
from truststream.store.topology import Topology, slot_is_moving

_PIPELINE_BYTES = 768 * 1024
"""About five chunks of users. Redis is idle between one pipeline and the next."""
_MOST_REDIRECTS = 5
_ROUTINE = (NoScriptError, AskError, TryAgainError, OutOfMemoryError)
"""Errors that a working primary gives."""

Argument = str | bytes | int | float
Command = tuple[Argument, ...]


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
    command: Command
    asking: bool
    """Whether it was sent on to the node that is importing its key's slot."""
    reply: asyncio.Future[Any]


class RedisConnection:
    """Lets each community's steps be written in sequence, while a thousand share a pipeline.

    Every method raises `StoreError`. A command is sent again only if Redis did not run it.
    """

    def __init__(self, settings: Settings) -> None:
        self._topology = Topology(settings)
        self._unwritten = unwritten_key(settings.prefix, "ping")
        self._servers: dict[str, _Server] = {}

    async def call(self, name: str, key: str, *arguments: Argument) -> Any:
        """Run a command on one key."""
        with _store_errors():
            return await self._route(key, (name, key, *arguments), follow_ask=True)

    async def run(self, script: Script, keys: Sequence[str], *arguments: Argument) -> Any:
        """Run a script on keys of one slot, loading it if that Redis does not have it."""
        rest = (len(keys), *keys, *arguments)
        with _store_errors():
            try:
                return await self._route(keys[0], ("EVALSHA", script.sha, *rest))
            except NoScriptError:
                return await self._route(keys[0], ("EVAL", script.text, *rest))

    async def ping(self) -> None:
        """Check that Redis takes writes, without changing anything. A replica answers PING."""
        await self.call("DEL", self._unwritten)

    async def close(self) -> None:
        for server in list(self._servers.values()):
            await server.close()

    async def _route(self, key: str, command: Command, *, follow_ask: bool = False) -> Any:
        topology, asking = self._topology, False
        if (url := topology.primary(key)) is None:
            await asyncio.wrap_future(topology.refresh())
            url = topology.require(key)
        for _ in range(_MOST_REDIRECTS):
            if url not in self._servers:
                self._servers[url] = _Server(topology, url)
            try:
                return await self._servers[url].queue(command, asking)
            except TryAgainError:
                break
            except AskError as error:
                url, asking = topology.redirected(error, url), not isinstance(error, MovedError)
                if asking and not follow_ask:
                    break
        raise slot_is_moving()


@contextlib.contextmanager
def _store_errors() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError) as error:
        raise StoreError(str(error) or type(error).__name__) from error


class _Server:
    """The pipeline to one server, so that a shard that stalls holds up no other's commands."""

    def __init__(self, topology: Topology, url: str) -> None:
        self._topology, self._url = topology, url
        self._redis: Redis = topology.client(Redis, url)
        self._calls: deque[_Call] = deque()
        self._sender: asyncio.Task[None] | None = None

    def queue(self, command: Command, asking: bool) -> asyncio.Future[Any]:
        call = _Call(command, asking, asyncio.get_running_loop().create_future())
        self._calls.append(call)
        if self._sender is None or self._sender.done():
            self._sender = asyncio.create_task(self._send())
        return call.reply

    async def close(self) -> None:
        if self._sender:
            self._sender.cancel()
            await asyncio.wait([self._sender])
        await self._redis.aclose()

    async def _send(self) -> None:
        while self._calls:
            batch: list[_Call | None] = []
            pipeline, size = self._redis.pipeline(transaction=False), 0
            while self._calls and size < _PIPELINE_BYTES:
                call = self._calls.popleft()
                if call.asking:
                    batch.append(None)
                    pipeline.execute_command("ASKING")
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
            if any(isinstance(it, Exception) and not isinstance(it, _ROUTINE) for it in replies):
                # It may be a replica by now, while its name or proxy leads to the new primary.
                self._topology.failed(self._url)
                with contextlib.suppress(RedisError, OSError):
                    await self._redis.connection_pool.disconnect()
            for waiter, reply in zip(batch, replies, strict=True):
                if waiter is None or waiter.reply.done():
                    continue
                if isinstance(reply, Exception):
                    waiter.reply.set_exception(_copy(reply))
                else:
                    waiter.reply.set_result(reply)


def _copy(error: Exception) -> Exception:
    """A copy for one waiter, so that tracebacks do not pile up on a shared exception."""
    return type(error)(*error.args) if isinstance(error, RedisError) else error
