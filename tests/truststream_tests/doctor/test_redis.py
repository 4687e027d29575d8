"""The doctor's checks of Redis: one server, Sentinels and a Cluster."""

import contextlib
import re
import time
from importlib.resources import files

import pytest

from tests.support.ports import HOST, free_port
from tests.support.servers import Redis, wait_until
from tests.truststream_tests.doctor.conftest import Findings
from truststream.doctor import redis as checks
from truststream.doctor.redis_rights import CALLS
from truststream.doctor.report import Report
from truststream.settings import Settings
from truststream.store.keys import Keys, communities_key


def examine(url: str, **more) -> Findings:
    settings = Settings(redis=url, **more)
    report = Report(settings)
    with contextlib.ExitStack() as stack:
        checks.examine(report, settings, stack)
    return Findings(it._asdict() for it in report.findings)


@pytest.fixture
def store(tmp_path):
    with Redis(tmp_path / "redis") as server:
        yield server


@contextlib.contextmanager
def configured(client, *pairs):
    before = {name: client.config_get(name)[name] for name in pairs[::2]}
    client.config_set(*pairs)
    try:
        yield
    finally:
        for name, value in before.items():
            client.config_set(name, value)


def test_eviction_and_a_lack_of_room_are_found(store):
    client = store.client()
    assert {it["level"] for it in examine(store.url)} == {"ok"}
    client.config_set("maxmemory-policy", "allkeys-lru")
    assert "noeviction" in examine(store.url).at("warning", "redis.memory")
    client.config_set("maxmemory", "1gb")
    assert "allkeys-lru" in examine(store.url).at("fault", "redis.memory")
    client.setrange("ballast", 20_000_000, "x")
    used = client.info()["used_memory"]
    client.config_set("maxmemory-policy", "noeviction", "maxmemory", int(used * 1.1))
    assert "of its maxmemory" in examine(store.url).at("warning", "redis.memory")
    client.config_set("maxmemory", used // 2)
    found = examine(store.url)
    assert "of its maxmemory" in found.at("fault") == found.at("fault", "redis.memory")


def test_a_server_that_takes_no_writes_is_a_fault(store):
    with configured(store.client(), "min-replicas-to-write", 1):
        assert "NOREPLICAS" in examine(store.url).at("fault", "redis.writes")
    with Redis(store.directory / "replica", "--replicaof", HOST, store.port) as replica:
        assert "is a replica" in examine(replica.url).at("fault", "redis.writes")


def test_a_newer_schema_and_a_clock_in_the_future_are_found(store):
    client = store.client()
    client.sadd(communities_key("trust"), "new", "fast", "fine", "unpublished")
    client.hset(Keys("trust", "new").status, "schema", 2)
    client.hset(Keys("trust", "fast").status, mapping={"schema": 1, "clock": time.time() + 9000})
    client.hset(Keys("trust", "fine").status, mapping={"schema": 1, "clock": time.time()})
    found = [it for it in examine(store.url) if it["level"] != "ok"]
    assert [(it["level"], it["problem"].split()[1]) for it in found] == [
        ("warning", "fast"),
        ("fault", "new"),
    ]


@pytest.mark.parametrize(
    ("rules", "level", "words"),
    [
        ("~trust:* +@all -@dangerous +info", "ok", "redis.rights"),
        ("~trust:* +@all -xsetid -zadd", "fault", "Add ~trust:* +xsetid +zadd to its ACL"),
        ("~trust:{* +@all", "fault", "SADD"),
        ("%R~trust:* +@all", "fault", "HSET"),
        ("~* +@all -@scripting", "fault", "run scripts"),
        ("~* +@all -info", "skipped", "does not allow INFO"),
        ("~* +@all -time", "skipped", "Allow +time"),
    ],
)
def test_an_acl_is_checked_command_by_command(store, rules, level, words):
    store.client().execute_command("ACL", "SETUSER", "app", "on", ">hunter2", *rules.split())
    found = examine(store.url.replace("//", "//app:hunter2@"))
    assert words in found.at(level)
    assert bool(found.at("fault")) == (level == "fault") and "hunter2" not in str(found)


def test_the_list_of_rights_has_every_command_of_the_scripts():
    scripts = "".join(it.read_text() for it in (files("truststream.store") / "lua").iterdir())
    used = {name.lower() for name in re.findall(r"call\('(\w+)'", scripts)}
    assert len(used) > 20 and used - {call[0] for call in CALLS} == set()


@pytest.mark.slow
def test_sentinels_and_their_replicas_are_checked(redis_sentinel):
    group = redis_sentinel
    wait_until(lambda: {it["level"] for it in examine(group.url)} == {"ok"})
    with configured(group.admin(group.replica()), "maxmemory-policy", "allkeys-lru"):
        assert f":{group.replica().port} has maxmemory-policy" in examine(group.url).at("warning")
    dead = f"{HOST}:{free_port()}"
    found = examine(group.url.replace("//", f"//{dead},"))
    assert f"Sentinel {dead} could not" in found.at("warning") and not found.at("fault")
    assert "no service named" in examine(f"{group.url}-typo").at("fault", "redis.connection")
    plain = f"redis://{HOST}:{group.sentinels[0].port}"
    assert "is a Sentinel" in examine(plain).at("fault", "redis.connection")


@pytest.mark.slow
def test_every_node_of_a_cluster_is_checked(redis_cluster, prefix):
    group, status = redis_cluster, Keys(prefix, "default").status
    wait_until(lambda: {it["level"] for it in examine(group.url)} == {"ok"})
    assert "redis+cluster://" in examine(group.primary().url).at("fault", "redis.connection")
    for node in group.primaries():
        with configured(group.admin(node), "min-replicas-to-write", 2):
            assert f":{node.port} takes no writes" in examine(group.url).at("fault")
    with group.client() as client:
        client.sadd(communities_key(prefix), "default")
        client.hset(status, "schema", 2)
    assert "schema 2" in examine(group.url, prefix=prefix).at("fault", "redis.scores")

    primary, replica = group.primary(), group.replica()
    replica.stop()
    try:
        wait_until(lambda: f":{primary.port} has no replica" in examine(group.url).at("warning"))
    finally:
        replica.start()
        group.sync()
        group._settle()
