"""The checks of Redis: of one server, or of every Sentinel, primary and replica."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any

import redis
from redis.crc import REDIS_CLUSTER_HASH_SLOTS
from redis.exceptions import NoPermissionError

from truststream.doctor import clocks, redis_rights
from truststream.doctor.report import Problem, Report, describe, fault, skipped, warning
from truststream.settings import Settings, without_secrets
from truststream.store.address import FORMS, Address, RedisUrl
from truststream.store.keys import SCHEMA, Keys, communities_key
from truststream.store.topology import Topology

_NEARLY_FULL = 0.8
_CONNECT = "Start Redis, or correct the settings that start with redis"


def examine(report: Report, settings: Settings, stack: contextlib.ExitStack) -> None:
    try:
        checks = RedisChecks(settings, stack)
    except Exception as error:
        problem = f"Cannot use Redis at {settings.redis_address}: {describe(error)}"
        report.run("redis.connection", [fault(problem, _CONNECT)])
        return
    report.run("redis.connection", checks.connect())
    if checks.primaries:
        report.run("redis.rights", checks.on_each_primary(checks.rights))
        report.run("redis.writes", checks.on_each_primary(checks.writes))
        report.run("redis.memory", checks.memory())
        report.run("redis.failover", checks.failover())
        report.run("redis.scores", checks.scores())
        report.run("redis.clock", checks.on_each_primary(checks.clock))


class RedisChecks:
    """Servers go by their plain URLs, which hold the password, and by `_name` in findings."""

    def __init__(self, settings: Settings, stack: contextlib.ExitStack) -> None:
        self._settings, self._stack = settings, stack
        self._topology, self._url = Topology(settings), RedisUrl(settings.redis)
        self._topology.refresh().result()
        self.primaries: dict[str, Any] = {}
        """A client of each that answers."""
        self._infos: dict[str, dict[str, Any]] = {}
        """Of the primaries that allow INFO."""

    def connect(self) -> Iterator[Problem]:
        for server in self._topology.primaries:
            client = self._client(server)
            try:
                with contextlib.suppress(NoPermissionError):
                    self._infos[server] = _info(client)
            except (redis.RedisError, OSError) as error:
                yield fault(f"Cannot use {_name(server)}: {describe(error)}", _CONNECT)
                continue
            if self._infos.get(server, {}).get("redis_mode") == "sentinel":
                yield fault(f"{_name(server)} is a Sentinel", f"Use {FORMS['sentinel']}")
            elif self._infos.get(server, {}).get("cluster_enabled") and self._url.kind != "cluster":
                yield fault(f"{_name(server)} is a node of a Cluster", f"Use {FORMS['cluster']}")
            else:
                self.primaries[server] = client
        if self._url.kind == "cluster":
            for client in list(self.primaries.values())[:1]:
                shards = client.execute_command("CLUSTER", "SLOTS")
                if lost := REDIS_CLUSTER_HASH_SLOTS - sum(it[1] - it[0] + 1 for it in shards):
                    yield fault(f"No node serves {lost:,} slots", "Run redis-cli --cluster fix")

    def on_each_primary(self, check: Callable[[str], Iterator[Problem]]) -> Iterator[Problem]:
        return itertools.chain.from_iterable(map(check, self.primaries))

    def rights(self, server: str) -> Iterator[Problem]:
        in_cluster = self._url.kind == "cluster"
        client, prefix = self.primaries[server], self._settings.prefix
        return redis_rights.check(client, _name(server), prefix, in_cluster)

    def writes(self, server: str) -> Iterator[Problem]:
        """As the worker does, delete a key that never exists."""
        if self._infos.get(server, {}).get("role") == "slave":
            remedy = "Give the primary's address, or one that follows it, or the Sentinels'"
            yield fault(f"{_name(server)} is a replica", remedy)
            return
        keys = (Keys(self._settings.prefix, str(n)).unwritten for n in range(200_000))
        key = next((it for it in keys if self._topology.primary(it) == server), None)
        try:
            if key:  # Or it has lost its slots since.
                self.primaries[server].delete(key)
        except redis.ResponseError as error:
            remedy = "Look at its log. A full disk, or too few replicas or nodes, stops writes"
            if isinstance(error, NoPermissionError):
                remedy = "Mend the rights"
            yield fault(f"{_name(server)} takes no writes: {describe(error)}", remedy)

    def memory(self) -> Iterator[Problem]:
        for server in self.primaries:
            if server in self._infos:
                yield from _memory(_name(server), self._infos[server])
            else:
                remedy = "Allow +info, or see for yourself that it has room and noeviction"
                yield skipped(f"{_name(server)} does not allow INFO", remedy)

    def failover(self) -> Iterator[Problem]:
        """Behind one address, the replicas are the service's affair."""
        if self._url.kind == "single":
            return
        for server in self.primaries:
            if (info := self._infos.get(server)) is None:
                yield skipped(f"{_name(server)} does not name its replicas", "Allow +info")
                continue
            replicas = [info[f"slave{n}"] for n in range(info.get("connected_slaves", 0))]
            if not any(it["state"] == "online" for it in replicas):
                yield warning(f"{_name(server)} has no replica to fail over to", "Start or add one")
            for it in replicas:
                yield from self._replica(self._url.of_server(Address(it["ip"], it["port"])))
        if self._url.kind == "sentinel":
            for sentinel in self._url.seeds:
                yield from self._sentinel(sentinel)

    def scores(self) -> Iterator[Problem]:
        for name, (schema, clock) in self._statuses():
            if schema and not (schema.isdecimal() and int(schema) <= SCHEMA):
                problem = f"Community {name} has schema {schema}, and this release knows {SCHEMA}"
                yield fault(problem, "Upgrade truststream here, as the workers were")
            elif clock and (ahead := float(clock) - time.time()) > clocks.HARMFUL:
                problem = f"Community {name} has a clock {ahead:,.0f} s ahead, which hides drops"
                yield warning(problem, "Check the workers' clocks. It heals as time catches up")

    def clock(self, server: str) -> Iterator[Problem]:
        def read() -> float | None:
            with contextlib.suppress(NoPermissionError):
                return float(self.primaries[server].time()[0])
            return None

        unknown = skipped(f"{_name(server)} does not tell its time", "Allow +time")
        return clocks.compare(_name(server), read, unknown)

    def _statuses(self) -> Iterator[tuple[str, list[str | None]]]:
        """Those on the primaries that answer."""
        prefix, pipelines = self._settings.prefix, {}
        names: dict[str, list[str]] = {server: [] for server in self.primaries}
        for server, client in self.primaries.items():
            pipelines[server] = client.pipeline(transaction=False)
        key = communities_key(prefix)
        if (holder := self._topology.primary(key)) not in self.primaries:
            raise redis.ConnectionError(f"no primary that answers holds {key}")
        for name in sorted(self.primaries[holder].smembers(key)):
            status = Keys(prefix, name).status
            if (holder := self._topology.primary(status)) in pipelines:
                pipelines[holder].hmget(status, "schema", "clock")
                names[holder].append(name)
        for server, pipeline in pipelines.items():
            yield from zip(names[server], pipeline.execute(), strict=True)

    def _replica(self, server: str) -> Iterator[Problem]:
        """Its own settings apply once it is the primary."""
        name = f"The replica {_name(server)}"
        try:
            info = _info(self._client(server))
        except (redis.RedisError, OSError) as error:
            remedy = "It needs the primary's users, and an address that clients can reach"
            yield warning(f"{name} cannot be used: {describe(error)}", remedy)
        else:
            yield from (warning(it.problem, it.remedy) for it in _memory(name, info))

    def _sentinel(self, address: Address) -> Iterator[Problem]:
        client = self._client(
            self._url.of_sentinel(address),
            username=self._settings.redis_sentinel_username,
            password=self._settings.redis_sentinel_password,
        )
        try:
            client.execute_command("SENTINEL", "CKQUORUM", self._url.service)
        except NoPermissionError:
            yield skipped(
                f"The Sentinel {address} does not tell its quorum", "Allow +sentinel|ckquorum"
            )
        except (redis.RedisError, OSError) as error:
            problem = f"The Sentinel {address} could not fail over: {describe(error)}"
            yield warning(problem, "Start the Sentinels that are down, and run three or more")

    def _client(self, server: str, **login: str | None) -> Any:
        client = self._topology.client(
            redis.Redis, server, decode_responses=True, retry=None, **login
        )
        return self._stack.enter_context(client)


def _name(server: str) -> str:
    return without_secrets(server)


def _info(client: Any) -> dict[str, Any]:
    info: dict[str, Any] = client.info()
    return {"redis_mode": info.get("server_mode")} | info  # Valkey has renamed it.


def _memory(name: str, info: dict[str, Any]) -> Iterator[Problem]:
    limit, policy = info.get("maxmemory", 0), info.get("maxmemory_policy", "noeviction")
    if policy != "noeviction":
        # No key of ours expires, so the volatile policies evict none of them.
        level = fault if limit and policy.startswith("allkeys") else warning
        problem = f"{name} has maxmemory-policy {policy}, and an evicted user reads as unknown"
        yield level(problem, "Set maxmemory-policy noeviction")
    room = limit or info.get("total_system_memory", 0)
    used = info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0)
    if room and used > _NEARLY_FULL * room:
        what = "its maxmemory" if limit else "the machine's memory"
        level = fault if used >= room else warning
        problem = f"{name} uses {used / room:.0%} of {what}. Once it is full, scores stand still"
        yield level(problem, "Give it more memory, or lower history_length or changes_length")
