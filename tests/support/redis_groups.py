"""Redis with replicas on loopback: under Sentinels, as a Cluster, or behind one address.

with RedisCluster(tmp_path / "redis") as store, Worker(tmp_path / "a", kafka.address, store.url):
    store.lag(key)        # From here on, writes to the key's primary do not reach its replica.
    store.fail_over(key)  # So they are lost.

Each has `url` and `client()`, as `Redis` has, and is whole again when `fail_over` returns.
"""

import contextlib
import functools
import secrets
import selectors
import socket
import socketserver
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Self

import redis
import redis.sentinel
from redis.backoff import ConstantBackoff
from redis.crc import REDIS_CLUSTER_HASH_SLOTS, key_slot
from redis.retry import Retry

from tests.support.ports import HOST, free_port, is_listening
from tests.support.process import Process
from tests.support.servers import Redis
from tests.support.waiting import wait_until

_NOT_YET = (redis.RedisError, OSError, KeyError)
_AGAIN = Retry(ConstantBackoff(0.05), 200)


def _wait(condition: Callable[[], object], what: str) -> None:
    wait_until(condition, what=what, ignore=_NOT_YET, interval=0.02)


class _Group:
    """`password` guards every server. `tls` is the files of a CA, a certificate and its key."""

    url: str

    def __init__(
        self, directory: Path, *, password: str = "", tls: tuple[Path, Path, Path] | None = None
    ) -> None:
        self.directory, self.password, self.tls = directory, password, tls
        self.servers: list[Redis] = []
        self._scheme = "rediss" if tls else "redis"
        self._stack = contextlib.ExitStack()
        self._admins: dict[int, redis.Redis] = {}
        self._options: dict = {"decode_responses": True, "password": password or None}
        if tls:
            files = zip(("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"), map(str, tls), strict=True)
            self._options |= {"ssl": True, **dict(files)}

    def __enter__(self) -> Self:
        try:
            self._start()
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *details: object) -> None:
        self._stack.__exit__(*details)

    def admin(self, server, **options: object) -> redis.Redis:
        """A client of one server."""
        if server.port not in self._admins:
            client = redis.Redis(HOST, server.port, retry=None, **self._options | options)
            self._admins[server.port] = self._stack.enter_context(client)
        return self._admins[server.port]

    def primary(self, key: str = "") -> Redis:
        """The server that holds a key."""
        raise NotImplementedError

    def replica(self, key: str = "") -> Redis:
        port, running = self.primary(key).port, [it for it in self.servers if it.running]
        return next(it for it in running if self._replication(it).get("master_port") == port)

    def sync(self, key: str = "") -> None:
        """Wait until the replica has all that the key's primary has now."""
        primary = self.primary(key)
        offset = self._replication(primary)["master_repl_offset"]

        def caught_up() -> bool:
            states = map(self._replication, self.servers)
            return any(
                (it.get("master_port"), it.get("master_link_status")) == (primary.port, "up")
                and it["slave_repl_offset"] >= offset
                for it in states
            )

        _wait(caught_up, "the replica to catch up")

    def lag(self, key: str = "") -> None:
        """Cut the key's replica off, so that `fail_over` loses all that is written from now on."""
        self.sync(key)
        replica = self.admin(self.replica(key))
        replica.config_set("masterauth", secrets.token_hex(8))
        replica.config_set("masteruser", "nobody")
        replica.client_kill_filter(_type="master")

    def fail_over(self, key: str = "", *, kill: bool = True) -> None:
        """Promote the key's replica. The old primary, killed or not, comes back as its replica."""
        old, new = self.primary(key), self.replica(key)
        if kill:
            old.kill()
        self._promote(old, new, key)
        self.admin(new).config_set("masteruser", "", "masterauth", self.password)
        if kill:
            old.start()
        self._demote(old, new)
        self.sync(key)
        self._settle()

    def _add_server(self, *args: object) -> Redis:
        server = Redis(self.directory / f"server-{len(self.servers)}", *args)
        flags = ["--repl-diskless-sync-delay", 0, "--repl-diskless-load", "swapdb"]
        flags += ["--requirepass", self.password, "--masterauth", self.password]
        server.command += map(str, flags + self._tls_flags(server.port))
        self.servers.append(server)
        self._stack.enter_context(server.start(wait=False))
        return server

    def _add_pair(self) -> Redis:
        primary, replica = self._add_server(), self._add_server()
        for server in self.servers:
            server.wait_ready()
        self.admin(replica).replicaof(HOST, primary.port)
        return primary

    def _tls_flags(self, port: int) -> list[object]:
        if not self.tls:
            return []
        ca, certificate, key = self.tls
        files = ["--tls-ca-cert-file", ca, "--tls-cert-file", certificate, "--tls-key-file", key]
        links = ["--tls-replication", "yes", "--tls-cluster", "yes"]
        return ["--port", 0, "--tls-port", port, *files, *links]

    def _replication(self, server: Redis) -> dict:
        return self.admin(server).info("replication")

    def _at(self, port: object) -> Redis:
        return next(server for server in self.servers if server.port == int(port))

    def _start(self) -> None:
        raise NotImplementedError

    def _promote(self, old: Redis, new: Redis, key: str) -> None:
        raise NotImplementedError

    def _demote(self, old: Redis, new: Redis) -> None:
        _wait(lambda: self.admin(old).replicaof(HOST, new.port), "the old primary to answer")

    def _settle(self) -> None:
        """Wait until another failover is possible."""


class _Sentinel(Process):
    def __init__(self, directory: Path, port: int, config: str, flags: list[object]) -> None:
        self.port = port
        place = ["--bind", HOST, "--port", port, *flags]
        super().__init__(
            [Redis._program(), "sentinel.conf", "--sentinel", *place], directory, name="sentinel"
        )
        (directory / "sentinel.conf").write_text(config)

    def ready(self) -> bool:
        return is_listening(self.port)


class RedisSentinel(_Group):
    """A primary, its replica and `count` Sentinels, the first of which carries out failovers.

    They are ordered, not left to a timeout, so that a busy machine causes none by itself.
    """

    service = "scores"

    def __init__(
        self, directory: Path, count: int = 1, *, sentinel_password: str = "", **security
    ) -> None:
        super().__init__(directory, **security)
        self._ports, self._sentinel_password = (
            [free_port() for _ in range(count)],
            sentinel_password,
        )
        self.sentinels: list[_Sentinel] = []
        hosts = ",".join(f"{HOST}:{port}" for port in self._ports)
        self.url = f"{self._scheme}+sentinel://{hosts}/{self.service}"

    def client(self, **options: object) -> redis.Redis:
        """redis-py's own client, which gives text. After a failover it may raise once."""
        login = self._options | {"password": self._sentinel_password or None}
        addresses = [(HOST, port) for port in self._ports]
        manager = redis.sentinel.Sentinel(addresses, sentinel_kwargs=login)
        return manager.master_for(self.service, **self._options | options)

    def primary(self, key: str = "") -> Redis:
        return self._named_by(self.sentinels[0])

    def _named_by(self, sentinel: _Sentinel) -> Redis:
        state = self._tell(sentinel, "MASTER")
        return self._at(state[state.index("port") + 1])

    def _tell(self, sentinel: _Sentinel, command: str):
        client = self.admin(sentinel, password=self._sentinel_password or None, protocol=2)
        return client.execute_command("SENTINEL", command, self.service)

    def _start(self) -> None:
        primary = self._add_pair()
        # A Sentinel that starts before the replica is linked takes ten seconds to find it.
        _wait(lambda: self._replication(primary)["connected_slaves"], "the replica")
        lines = [
            f"sentinel monitor {self.service} {HOST} {primary.port} {len(self._ports)}",
            f"sentinel down-after-milliseconds {self.service} 600000",
            f'requirepass "{self._sentinel_password}"',
            f"sentinel auth-pass {self.service} {self.password}" if self.password else "",
        ]
        for port in self._ports:
            folder, config = self.directory / f"sentinel-{port}", "\n".join([*lines, ""])
            sentinel = _Sentinel(folder, port, config, self._tls_flags(port))
            self.sentinels.append(self._stack.enter_context(sentinel))
        self.sync()

    def _promote(self, old: Redis, new: Redis, key: str) -> None:
        def promoted() -> bool:
            # Refused while one is under way, and until the Sentinel has fresh news of the replica.
            if self.primary() is not new:
                self._tell(self.sentinels[0], "FAILOVER")
            return all(self._named_by(it) is new for it in self.sentinels if it.running)

        _wait(promoted, "the Sentinels to promote the replica")


class RedisCluster(_Group):
    """`shards` primaries that share the slots evenly, each with one replica.

    Failovers are ordered, not left to a timeout, so that a busy machine causes none by itself.
    """

    def __init__(self, directory: Path, shards: int = 3, **security) -> None:
        super().__init__(directory, **security)
        self._shards = shards
        self._ids: dict[Redis, str] = {}

    def client(self, **options: object) -> redis.RedisCluster:
        """redis-py's own client, which gives text. `keys` and the like need `target_nodes`."""
        nodes = [redis.cluster.ClusterNode(HOST, server.port) for server in self.servers]
        return redis.RedisCluster(startup_nodes=nodes, **self._options | options)

    def primary(self, key: str = "") -> Redis:
        return self._holder(next(it for it in self.servers if it.running), key)

    def primaries(self) -> list[Redis]:
        return [it for it in self.servers if self._replication(it)["role"] == "master"]

    def move_slot(self, key: str, halfway: Callable[[], object] = lambda: None) -> None:
        """Move a key's slot to another primary as `redis-cli` does, and call `halfway` midway."""
        with self.moving_slot(key) as move:
            move(self._tell(self.primary(key), "COUNTKEYSINSLOT", key_slot(key.encode())) // 2)
            halfway()

    @contextlib.contextmanager
    def moving_slot(self, key: str):
        """Gives a function that moves the keys named, or so many. The rest move at the end."""
        slot, source = key_slot(key.encode()), self.primary(key)
        target = next(it for it in self.primaries() if it is not source)

        def move(keys: int | list[str]) -> list[str]:
            if isinstance(keys, int):
                keys = self._tell(source, "GETKEYSINSLOT", slot, keys)
            if keys:
                self.admin(source).migrate(HOST, target.port, keys, 0, 60_000, auth=self.password)
            return keys

        self._tell(target, "SETSLOT", slot, "IMPORTING", self._ids[source])
        self._tell(source, "SETSLOT", slot, "MIGRATING", self._ids[target])
        try:
            yield move
        finally:
            while move(1000):
                pass
            for server in dict.fromkeys([target, source, *self.primaries()]):
                self._tell(server, "SETSLOT", slot, "NODE", self._ids[target])
            self._agree(key, target)

    def _tell(self, server: Redis, *command: object):
        return self.admin(server).execute_command("CLUSTER", *command)

    def _holder(self, asked: Redis, key: str) -> Redis:
        slot = key_slot(key.encode())
        return self._at(
            next(it[2][1] for it in self._tell(asked, "SLOTS") if it[0] <= slot <= it[1])
        )

    def _agree(self, key: str, holder: Redis) -> None:
        running = [server for server in self.servers if server.running]
        _wait(lambda: all(self._holder(it, key) is holder for it in running), "the nodes to agree")

    def _start(self) -> None:
        flags = ["--cluster-enabled", "yes", "--cluster-replica-no-failover", "yes"]
        flags += ["--cluster-node-timeout", 500]  # At first, since it sets the pace of gossip.
        flags += ["--cluster-allow-replica-migration", "no"]
        buses = [free_port() for _ in range(2 * self._shards)]
        for bus in buses:
            self._add_server(*flags, "--cluster-port", bus)
        for epoch, server in enumerate(self.servers, 1):
            server.wait_ready()
            self._ids[server] = self._tell(server, "MYID")
            self._tell(server, "SET-CONFIG-EPOCH", epoch)
        primaries, replicas = self.servers[: self._shards], self.servers[self._shards :]
        ends = [n * REDIS_CLUSTER_HASH_SLOTS // self._shards for n in range(self._shards + 1)]
        for n, server in enumerate(primaries):
            self._tell(server, "ADDSLOTSRANGE", ends[n], ends[n + 1] - 1)
        for n, server in enumerate(self.servers):
            for other, bus in zip(self.servers[:n], buses, strict=False):
                self._tell(server, "MEET", HOST, other.port, bus)
        for primary, replica in zip(primaries, replicas, strict=True):
            follow = functools.partial(self._tell, replica, "REPLICATE", self._ids[primary])
            _wait(follow, "the nodes to meet")
        hosts = ",".join(f"{HOST}:{server.port}" for server in primaries)
        self.url = f"{self._scheme}+cluster://{hosts}"
        self._settle()
        for server in self.servers:
            self.admin(server).config_set("cluster-node-timeout", 60_000)
            server.command += ["--cluster-node-timeout", "60000"]
        self._settle()

    def _promote(self, old: Redis, new: Redis, key: str) -> None:
        self._tell(new, "FAILOVER", "TAKEOVER")
        self._agree(key, new)

    def _demote(self, old: Redis, new: Redis) -> None:
        _wait(lambda: self._replication(old)["master_port"] == new.port, "the old primary to yield")

    def _settle(self) -> None:
        def whole(server: Redis) -> bool:
            linked = self._replication(server).get("master_link_status", "up") == "up"
            return linked and self.admin(server).cluster("INFO")["cluster_state"] == "ok"

        _wait(lambda: all(map(whole, self.servers)), "the Cluster to be whole")


class RedisBehindOneAddress(_Group):
    """As a managed Redis: new connections go to the new primary, and open ones stay as they are."""

    def client(self, **options: object) -> redis.Redis:
        return redis.Redis(
            HOST,
            self.port,
            retry=_AGAIN,
            retry_on_error=[redis.ReadOnlyError],
            **self._options | options,
        )

    def primary(self, key: str = "") -> Redis:
        return self._primary

    def _start(self) -> None:
        self._primary, self.port = self._add_pair(), free_port()
        self.url = f"{self._scheme}://{HOST}:{self.port}"
        proxy = socketserver.ThreadingTCPServer((HOST, self.port), self._forward, False)
        proxy.daemon_threads, proxy.request_queue_size = True, 1024
        self._stack.enter_context(proxy)
        proxy.server_bind()
        proxy.server_activate()
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        self._stack.callback(proxy.shutdown)
        self.sync()

    def _forward(self, near: socket.socket, *_: object) -> None:
        with (
            contextlib.suppress(OSError),
            socket.create_connection((HOST, self._primary.port)) as far,
            selectors.PollSelector() as ends,
        ):
            ends.register(near, selectors.EVENT_READ, far)
            ends.register(far, selectors.EVENT_READ, near)
            while True:
                for end, _event in ends.select():
                    if not (data := end.fileobj.recv(1 << 16)):
                        return
                    end.data.sendall(data)

    def _promote(self, old: Redis, new: Redis, key: str) -> None:
        self.admin(new).replicaof("NO", "ONE")
        self._primary = new
