"""A worker whose windows write only the urgent users, and are written beside the next one."""

import asyncio
import time

import pytest

from tests.support.owners import sample, until
from trustcore.community import Community
from trustcore.events import erase, seed, vote
from truststream.client.reader import Reader
from truststream.store.writing import Writer
from truststream.worker import partition_publisher

FANS = [f"fan{n}" for n in range(30)]
TOWN = [seed("s"), vote("s", "hub", 1), *(vote("hub", fan, 1) for fan in FANS)]
NEWS = [vote("hub", f"new{n}", 1) for n in range(3)]
"""It moves every fan a little."""


def gated(monkeypatch, method: str) -> asyncio.Event:
    """That method of the `Writer` waits until the event is set."""
    opened, write = asyncio.Event(), getattr(Writer, method)

    async def when_open(*arguments):
        await opened.wait()
        await write(*arguments)

    monkeypatch.setattr(Writer, method, when_open)
    return opened


@pytest.fixture
def gate(monkeypatch):
    """Deferred users are written only while it is set."""
    monkeypatch.setattr(partition_publisher, "WINDOW_LIMIT", 0)
    return gated(monkeypatch, "write_deferred")


def counts(rig) -> list[int]:
    return [int(n or 0) for n in rig.redis.hmget(rig.keys.status, "events", "fresh_events")]


def error(rig, *events) -> float:
    exact = Community()
    exact.apply(events)
    exact.solve()
    return max(abs(rig.score(user) - exact.score(user)["trust"]) for user in exact.names if user)


async def with_deferred_fans(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    await rig.send(*NEWS)
    await until(lambda: counts(rig) == [32, 35])
    await rig.acknowledged()
    return owner


async def test_the_counts_the_waits_and_the_lags_tell_urgent_changes_from_the_rest(rig, gate):
    owner = await with_deferred_fans(rig)
    assert 0.003 < error(rig, *TOWN, *NEWS) < 0.02
    assert owner.lag(time.time(), fresh=True) == 0 < owner.lag(time.time())
    assert owner.communities[0].deferred == len(FANS)
    before = rig.score("fan0")
    with Reader(settings=rig.settings) as reader:
        assert reader.wait_for(35, 0, fresh=True).events == 32
        with pytest.raises(TimeoutError, match="reflect 32 of 35"):
            reader.wait_for(35, 0)
        with pytest.raises(TimeoutError, match="urgent effects of 35 of 36"):
            reader.wait_for(36, 0, fresh=True)

        gate.set()
        await until(lambda: counts(rig) == [35, 35] and owner.lag(time.time()) == 0)
        assert error(rig, *TOWN, *NEWS) < 0.003
        change = [one for one in reader.changes(after="0", timeout=0) if one.user == "fan0"][-1]
        assert (change.previous_trust, change.trust) == (before, rig.score("fan0"))


@pytest.mark.parametrize("mishap", ["crash", "flush", "lost status"])
async def test_deferred_users_outlive(rig, gate, mishap):
    owner = await with_deferred_fans(rig)
    if mishap == "crash":
        await rig.crash(owner)
        await rig.start()
    else:
        rig.redis.flushall() if mishap == "flush" else rig.redis.delete(rig.keys.status)
        gate.set()
    await until(lambda: counts(rig) == [35, 35])
    assert error(rig, *TOWN, *NEWS) < 0.003


async def test_a_slice_under_way_does_not_bring_an_erased_user_back(rig, gate):
    owner = await with_deferred_fans(rig)
    await rig.send(erase("fan3"))
    await until(lambda: owner.communities[0].erasing)
    gate.set()
    await rig.caught_up()
    assert not rig.redis.exists(rig.keys.user("fan3"), rig.keys.history("fan3"))
    assert "fan3" not in {entry["user"] for _, entry in rig.redis.xrange(rig.keys.changes)}


@pytest.fixture
def slow_redis(monkeypatch):
    """Windows are written only while it is set."""
    opened = gated(monkeypatch, "write")
    opened.set()
    return opened


async def with_a_fall_being_written(rig, slow_redis):
    """The window in which `fan0` falls waits for Redis, and the next one has been solved."""
    owner = await rig.start()
    await rig.publish(*TOWN)
    (owned,) = owner.communities
    slow_redis.clear()
    await rig.send(vote("hub", "fan0", -1))
    await until(lambda: owned.community.events == 33 and not owned.dirty)
    await rig.send(vote("hub", "late", 1))
    await until(lambda: (owned.community.score("late") or {}).get("trust"))
    return owner


async def test_the_next_window_is_solved_while_the_last_is_written(rig, slow_redis):
    began = time.time()
    owner = await with_a_fall_being_written(rig, slow_redis)
    assert counts(rig) == [32, 32]
    (owned,) = owner.communities
    assert began < owned.stale_since < owned.waiting_since, "the lag is that of the older window"
    slow_redis.set()
    await until(lambda: counts(rig) == [34, 34] and owner.lag(time.time()) == 0)
    assert error(rig, *TOWN, vote("hub", "fan0", -1), vote("hub", "late", 1)) < 0.003


@pytest.mark.parametrize("mishap", ["flush", "older copy", "stop"])
async def test_a_drop_stays_live_though_its_window_is_overtaken_by(rig, slow_redis, mishap):
    owner = await with_a_fall_being_written(rig, slow_redis)
    if mishap == "stop":
        owner.stop(last_window=False)
    else:
        rig.redis.flushall() if mishap == "flush" else rig.redis.hset(rig.keys.fence, "sequence", 0)
    slow_redis.set()
    await until(lambda: counts(rig) == [34, 34])
    assert [(drop["user"], drop["historical"]) for drop in rig.announced()] == [("fan0", "0")]


@pytest.mark.parametrize("written", [True, False])
async def test_a_checkpoint_is_kept_only_once_its_window_is_written(rig, slow_redis, written):
    owner = await rig.start()
    await rig.publish(*TOWN)
    slow_redis.clear()
    await rig.send(vote("hub", "fan0", -1))
    (owned,), pacer = owner.communities, owner.checkpointer.pacer
    await until(lambda: owned.community.events == 33 and not owned.dirty)
    pacer._interval = 0
    await until(lambda: not pacer.unsaved)
    if written:
        await asyncio.sleep(0.5)
        assert not rig.checkpoints()
        slow_redis.set()
        await until(rig.checkpoints)
    else:
        await rig.crash(owner)
        await owner.checkpointer.wait()
        assert not rig.checkpoints()


async def test_a_fault_in_the_writing_restarts_an_idle_owner(rig, gate, monkeypatch):
    restarts = sample("owner_restarts_total")
    monkeypatch.setattr(Writer, "write_deferred", None)
    await with_deferred_fans(rig)
    await until(lambda: sample("owner_restarts_total") > restarts)
