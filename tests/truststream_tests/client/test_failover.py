"""Both readers on replicated Redis, through failovers and moving slots."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
import trustme

from tests.support.owners import until
from tests.support.ports import free_port
from tests.support.published import Published
from tests.support.redis_groups import RedisCluster, RedisSentinel
from truststream import AsyncReader, Reader
from truststream.errors import Unreachable, UserError
from truststream.settings import Settings
from truststream.store.connection import RedisConnection, StoreError
from truststream.store.keys import Keys
from truststream.store.topology import primaries

pytestmark = pytest.mark.slow


class OnThreads:
    """A `Reader` or `Feed` that is awaited, so that one test serves both readers."""

    def __init__(self, blocking, threads) -> None:
        self._blocking, self._threads = blocking, threads

    def __getattr__(self, name):
        async def call(*args, **kwargs):
            running = self._threads.submit(getattr(self._blocking, name), *args, **kwargs)
            result = await asyncio.wrap_future(running)
            return OnThreads(result, self._threads) if hasattr(result, "position") else result

        return call

    def community(self, name):
        return OnThreads(self._blocking.community(name), self._threads)

    async def __anext__(self):
        return await asyncio.wrap_future(self._threads.submit(next, self._blocking, None))


@pytest.fixture(params=["blocking", "asyncio"])
async def open_reader(request, prefix):
    opened = []

    def open_reader(url, **more):
        settings = Settings(redis=url, prefix=prefix, **{"redis_timeout": 60} | more)
        if request.param == "asyncio":
            opened.append(AsyncReader(settings=settings))
        else:
            opened.append(OnThreads(Reader(settings=settings), threads))
        return opened[-1]

    with ThreadPoolExecutor(200) as threads:
        yield open_reader
        for reader in opened:
            await reader.close()


def published(group, prefix, community="default") -> Published:
    """Writes to the primary of the moment."""
    store = Published(group.client(), prefix, community)
    store.client = group.admin(group.primary(store.base))
    return store


def blocked(group, store) -> int:
    return group.admin(group.primary(store.base)).info("clients")["blocked_clients"]


async def test_reads_and_a_waiting_feed_follow_a_failover_that_loses_writes(
    redis_group, open_reader, prefix
):
    store, reader = published(redis_group, prefix), open_reader(redis_group.url)
    store.user("ann", 0.1)
    feed = await reader.drops(timeout=60)
    redis_group.lag(store.base)
    store.user("ann", 0.2)
    store.drop("lost")
    assert ((await reader.get("ann")).trust, (await anext(feed)).user) == (0.2, "lost")
    waiting = asyncio.ensure_future(anext(feed))
    await until(lambda: blocked(redis_group, store))

    await asyncio.to_thread(redis_group.fail_over, store.base, kill=False)
    assert (await reader.get("ann")).trust == 0.1
    published(redis_group, prefix).drop("next")
    assert (await waiting).user == "next"


@pytest.mark.parametrize("kind", ["redis_sentinel", "redis_cluster"])
async def test_a_read_waits_for_the_successor_of_a_dead_primary(request, kind, open_reader, prefix):
    group = request.getfixturevalue(kind)
    store, reader = published(group, prefix), open_reader(group.url)
    store.user("ann", 0.1)
    group.sync(store.base)
    assert await reader.rank("ann") == 1
    impatient, old = open_reader(group.url, redis_timeout=0.1), group.primary(store.base)
    old.kill()
    try:
        waiting = asyncio.ensure_future(reader.rank("ann"))
        with pytest.raises(Unreachable, match="cannot reach Redis"):
            await impatient.get("ann")
        assert not waiting.done()
    finally:
        await asyncio.to_thread(group.fail_over, store.base)
    assert await waiting == 1


async def test_more_than_a_hundred_callers_can_wait_on_one_reader(redis_group, open_reader, prefix):
    store, reader = published(redis_group, prefix), open_reader(redis_group.url)
    store.user("ann", 0.9)
    feeds = [await reader.drops(timeout=60) for _ in range(130)]
    waits = asyncio.gather(*map(anext, feeds))
    await until(lambda: waits.done() or blocked(redis_group, store) > 100)
    assert (await reader.get("ann")).trust == 0.9
    store.drop("late")
    assert {drop.user for drop in await waits} == {"late"}


async def test_one_reader_serves_the_communities_of_every_shard(redis_cluster, open_reader, prefix):
    names = [f"c{n}" for n in range(12)]
    assert len({redis_cluster.primary(Keys(prefix, name).base) for name in names}) == 3
    for n, name in enumerate(names):
        published(redis_cluster, prefix, name).user("ann", n / 100)
    reader = open_reader(redis_cluster.url)
    assert await reader.communities() == sorted(names)
    tops = [await reader.community(name).top() for name in names]
    assert [top.trust for (top,) in tops] == [n / 100 for n in range(12)]


@pytest.mark.parametrize("moved", [["status"], ["user:ann", "rank:trust", "drops", "cases"]])
async def test_reads_are_right_while_a_slot_is_split_between_nodes(
    redis_cluster, open_reader, prefix, moved
):
    store, reader = published(redis_cluster, prefix), open_reader(redis_cluster.url)
    store.user("ann", 0.1)
    store.user("bob", 0.2)
    store.cases(("ann", "burst", 0.9), ("bob", "burst", 0.8))
    store.drop("ann")

    async def answers():
        feed = await reader.drops(after="0", timeout=0)
        scores = await reader.get_many(["ann", "bob", "nobody"])
        return scores, await reader.top(), await reader.rank("ann"), await anext(feed)

    before, cases = await answers(), await reader.cases()
    with redis_cluster.moving_slot(store.base) as move:
        move([store.base + name for name in [*moved, "case:bob"]])
        assert (await answers(), await reader.cases()) == (before, cases)
        by_script = asyncio.ensure_future(reader.cases(kind="burst"))
        with pytest.raises(Unreachable, match="slot is moving"):
            await open_reader(redis_cluster.url, redis_timeout=0.3).cases(kind="burst")
    assert (await answers(), await by_script) == (before, cases)


async def test_a_dead_first_host_is_passed_over(redis_sentinel, redis_cluster, open_reader, prefix):
    for group in (redis_sentinel, redis_cluster):
        published(group, prefix)
        url = group.url.replace("://", f"://127.0.0.1:{free_port()},")
        assert (await open_reader(url).status()).events == 12


async def test_a_url_of_the_wrong_kind_names_the_cause(
    redis_server, redis_sentinel, redis_cluster, open_reader, prefix
):
    holder = redis_cluster.primary(Keys(prefix, "default").base)
    other = next(server for server in redis_cluster.primaries() if server is not holder)
    causes = {
        other.url: r"a node of a Cluster, so use redis\+cluster://",
        redis_server.url.replace("://", "+cluster://"): "cluster support disabled",
        f"{redis_sentinel.url}-typo": "knows no service named scores-typo",
    }
    for url, cause in causes.items():
        with pytest.raises(Unreachable, match=cause):
            await open_reader(url).status()


@pytest.mark.parametrize(
    "rest",
    [
        "sentinel://:hunter2@127.0.0.1",
        "sentinel://:hunter2@127.0.0.1:port/scores",
        "sentinel://:hunter2@127.0.0.1,/scores",
        "sentinel://:hunter2@127.0.0.1/scores/first",
        "cluster://:hunter2@127.0.0.1/1",
        "cluster://:hunter2/x@127.0.0.1",
        "cluster://:hunter2@127.0.0.1?colour=red",
    ],
)
def test_a_malformed_url_is_refused_with_the_right_form_and_no_password(rest):
    for connect in (lambda settings: Reader(settings=settings), RedisConnection):
        with pytest.raises(UserError, match=r"should look like redis\+") as refusal:
            connect(Settings(redis=f"redis+{rest}"))
        assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("kind", ["sentinel", "cluster"])
async def test_tls_and_passwords_reach_every_server(kind, prefix, tmp_path):
    authority, ca, pair = trustme.CA(), tmp_path / "ca.pem", tmp_path / "pair.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pair)
    security = {"password": "hunter2", "tls": (ca, pair, pair)}
    if kind == "sentinel":
        group = RedisSentinel(tmp_path, sentinel_password="hunter3", **security)
    else:
        group = RedisCluster(tmp_path, 2, **security)
    good = {
        "prefix": prefix,
        "redis_password": "hunter2",
        "redis_sentinel_password": "hunter3",
        "redis_ca_file": str(ca),
        "redis_cert_file": str(pair),
    }
    with group:
        published(group, prefix)
        settings = Settings(redis=group.url, **good)
        assert "hunter" not in repr(settings)
        async with AsyncReader(settings=settings) as reader:
            assert (await reader.status()).events == 12
        with primaries(settings) as servers:
            roles = [server.role()[0] for server in servers.values()]
            assert roles == ["master"] * (len(group.servers) // 2)

        wrong = {"redis_password": "password", "redis_ca_file": "certificate"}
        if kind == "sentinel":
            wrong["redis_sentinel_password"] = "redis_sentinel_password"
        for name, cause in wrong.items():
            settings = Settings(redis=group.url, **good | {name: None})
            with Reader(settings=settings) as reader, pytest.raises(Unreachable, match=cause):
                reader.status()
            connection = RedisConnection(settings)
            with pytest.raises(StoreError, match=f"{cause}|(?i:auth)"):
                await connection.ping()
            await connection.close()
