"""Which Redis server holds a key: the one server, the Sentinels' primary or a Cluster's shard.

The worker's connection and the readers' runners each have a `Topology`, and talk to every server
through a plain redis-py client. redis-py's own Cluster client would not do: it follows a script to
the node that is importing its slot, where the keys that the script does not declare are missing.
"""

import contextlib
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot
from redis.exceptions import AskError, MovedError, TryAgainError

from truststream.errors import UserError
from truststream.settings import Settings, without_secrets
from truststream.store.address import FORMS, Address, RedisUrl
from truststream.store.arguments import redis_arguments

_FRESH = 2.0
"""Seconds until the primaries are looked up again. A deposed one may go on answering."""
_LOOKUP_TIMEOUT = 2.0
"""For each Sentinel or node that is asked, so that a dead one does not hide the rest."""


class Topology:
    """Names each server by its plain URL, which holds the password. Threads may share it.

    Making one opens no connection, and raises `UserError` for a URL that cannot be used.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._arguments = redis_arguments(settings)
        with self._plain_url_errors():
            self._url = url = RedisUrl(settings.redis)
            pool = self.client(redis.Redis, self._any_server()).connection_pool
            pool.connection_class(**pool.connection_kwargs)
        self.kind = url.kind
        self._sources = list(url.seeds)
        """Whom to ask, the likeliest to answer first."""
        self._slots: list[str | None] = []
        """The primary of each slot. Without a Cluster, there is one slot."""
        self._lock = threading.Lock()
        self._lookup: tuple[threading.Thread, Future[None]] | None = None
        self._looked_up = 0.0

    def client(self, kind: Any, server: str, **options: Any) -> Any:
        """A new client of one server. `kind` is redis-py's blocking or asyncio class."""
        # redis-py 8 would refuse the 101st caller at a time.
        return kind.from_url(server, **self._arguments | {"max_connections": 2**31} | options)

    def primary(self, key: str) -> str | None:
        """Never waits. If it gives None, wait for `refresh` and call `require`."""
        if self.kind == "single":
            return self._url.text
        if not (slots := self._slots):
            return None
        if time.monotonic() > self._looked_up + _FRESH:
            self.refresh()
        return slots[key_slot(key.encode()) if self.kind == "cluster" else 0]

    def require(self, key: str) -> str:
        if (server := self.primary(key)) is None:
            raise redis.ConnectionError(f"no node serves slot {key_slot(key.encode())}")
        return server

    @property
    def primaries(self) -> list[str]:
        """As last looked up."""
        if self.kind == "single":
            return [self._url.text]
        return list(filter(None, dict.fromkeys(self._slots)))

    def refresh(self) -> Future[None]:
        """Look up the primaries on another thread. If that fails, those known before stay."""
        with self._lock:
            # Asking the thread, not the future, also covers a fork during a lookup.
            if self._lookup is None or not self._lookup[0].is_alive():
                done: Future[None] = Future()
                done.set_running_or_notify_cancel()  # So one waiter cannot cancel it for all.
                thread = threading.Thread(
                    target=self._refresh, args=(done,), name="truststream-topology", daemon=True
                )
                self._lookup = thread, done
                thread.start()
            return self._lookup[1]

    def failed(self, server: str) -> None:
        """Look for a successor to this server, and ask the server itself last."""
        if self.kind != "single":
            self._sources = sorted(self._sources, key=lambda it: self._url.of_server(it) == server)
            self.refresh()

    def redirected(self, error: AskError, server: str) -> str:
        """Where a Cluster's `server` sent a command. A `MovedError` holds for later ones too."""
        if self.kind != "cluster":
            raise redis.ResponseError(f"it is a node of a Cluster, so use {FORMS['cluster']}")
        host = error.host.strip("[]") or urlsplit(server).hostname or ""
        target = self._url.of_server(Address(host, error.port))
        if isinstance(error, MovedError):
            self._slots[error.slot_id] = target
        return target

    def _refresh(self, done: Future[None]) -> None:
        try:
            if self.kind != "single":
                self._ask_in_turn()
        except Exception as error:
            done.set_exception(error)
        else:
            done.set_result(None)
        finally:
            self._looked_up = time.monotonic()

    def _ask_in_turn(self) -> None:
        ask = self._ask_sentinel if self.kind == "sentinel" else self._ask_node
        problems, refused = [], False
        for source in self._sources:
            try:
                self._slots, others = ask(source)
            except (redis.RedisError, OSError) as error:
                problems.append(f"{source}: {error}")
                refused |= isinstance(error, redis.AuthenticationError)
            else:
                self._sources = list(dict.fromkeys([source, *others, *self._url.seeds]))
                return
        who = "Sentinel" if self.kind == "sentinel" else "node"
        if refused:
            setting = " (see redis_sentinel_password)" if self.kind == "sentinel" else ""
            raise LoginRefused(f"a {who} refused the user name or password{setting}")
        raise redis.ConnectionError(f"no {who} named a primary ({'; '.join(problems)})")

    def _ask_sentinel(self, source: Address) -> tuple[list[str | None], list[Address]]:
        settings, service = self._settings, self._url.service
        login = {
            "username": settings.redis_sentinel_username,
            "password": settings.redis_sentinel_password,
        }
        url = self._url.of_sentinel(source)
        found = self._ask(url, "SENTINEL", "GET-MASTER-ADDR-BY-NAME", service, **login)
        if not found:
            raise redis.ResponseError(f"it knows no service named {service}")
        return [self._url.of_server(Address(found[0], int(found[1])))], []

    def _ask_node(self, source: Address) -> tuple[list[str | None], list[Address]]:
        slots: list[str | None] = [None] * REDIS_CLUSTER_HASH_SLOTS
        nodes: list[Address] = []
        for first, last, *holders in self._ask(self._url.of_server(source), "CLUSTER", "SLOTS"):
            # The primary comes first. A node with no host is at the host that was asked.
            shard = [Address(host or source.host, port) for host, port, *_ in holders]
            slots[first : last + 1] = [self._url.of_server(shard[0])] * (last + 1 - first)
            nodes += shard
        if not nodes:
            raise redis.ResponseError("it knows of no slots")
        return slots, nodes

    def _ask(self, server: str, *command: str, **login: str | None) -> Any:
        timeout = min(self._settings.redis_timeout, _LOOKUP_TIMEOUT)
        options = {"socket_timeout": timeout, "socket_connect_timeout": timeout, **login}
        with self.client(redis.Redis, server, decode_responses=True, **options) as client:
            return client.execute_command(*command)

    def _any_server(self) -> str:
        url = self._url
        return url.of_server(url.seeds[0]) if url.seeds else url.text

    @contextlib.contextmanager
    def _plain_url_errors(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, redis.RedisError):
            # The library's own message may quote part of a password.
            form = FORMS.get(self._settings.redis.partition("://")[0].partition("+")[2])
            raise UserError(
                f"{self._settings.redis_address} is not a usable Redis URL. "
                + (f"It should look like {form}. " if form else "")
                + "Check its port and options, and percent-encode the password"
            ) from None


class LoginRefused(redis.AuthenticationError):
    """By a Sentinel or node that was asked for the primaries. Its message is fit for a user."""


def slot_is_moving() -> TryAgainError:
    """In place of the Cluster's own words for a script that it cannot run."""
    return TryAgainError("the community's slot is moving to another node")


@contextlib.contextmanager
def primaries(settings: Settings) -> Iterator[dict[str, redis.Redis]]:
    """A blocking client of each primary, by its address without secrets. They give text.

    Raises redis-py's errors if the primaries cannot be looked up.
    """
    topology = Topology(settings)
    topology.refresh().result()
    with contextlib.ExitStack() as stack:
        yield {
            without_secrets(server): stack.enter_context(
                topology.client(redis.Redis, server, decode_responses=True)
            )
            for server in topology.primaries
        }
