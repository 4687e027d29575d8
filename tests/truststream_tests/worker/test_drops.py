import time

import pytest

from tests.support.owners import sample, until
from trustcore.events import rating, seed, vote

TOWN = [seed("ann"), vote("ann", "bob", 1), vote("ann", "cy", 1)]
LAST_YEAR = time.time() - 365 * 86_400


def dropped(rig) -> list[tuple[str, str]]:
    return [(drop["user"], drop["score"]) for drop in rig.announced()]


def gauged(rig) -> set[str]:
    return {s.labels["user"] for s in rig.gauges() if s.name == "truststream_user_drop"}


def counted() -> float:
    return sum(sample("drops_total", community="default", score=s) for s in ("trust", "reputation"))


@pytest.mark.parametrize("ending", ["stop", "crash"])
async def test_a_restart_repeats_no_drop_but_announces_a_fall_during_the_outage(rig, ending):
    owner = await rig.start()
    await rig.publish(*TOWN)
    await rig.publish(vote("ann", "bob", 0))
    await getattr(rig, ending)(owner)
    await rig.send(vote("ann", "bob", -1), vote("ann", "cy", -1))
    await rig.start()
    assert dropped(rig) == [("bob", "trust"), ("cy", "trust")]
    assert float(rig.announced()[1]["from"]) > 0.5
    assert counted() == 1
    assert gauged(rig) == {"bob", "cy"}


async def test_a_fall_while_redis_is_down_is_announced_when_it_comes_back_empty(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    rig.store.kill()
    await rig.send(vote("ann", "bob", 0))
    await until(lambda: owner.problem)
    rig.store.start()
    await rig.caught_up()
    assert dropped(rig) == [("bob", "trust")]
    await until(lambda: gauged(rig) == {"bob"})


async def test_a_history_load_reaches_the_stream_only_and_hides_no_live_drop(rig):
    await rig.start()
    await rig.publish(seed("ann"), rating("ann", "old", -1, time=LAST_YEAR))
    assert ("old", "reputation") in dropped(rig)
    assert (counted(), gauged(rig)) == (0, set())

    await rig.publish(rating("x", "older", -1, time=LAST_YEAR), rating("y", "new", -1))
    marks = {drop["user"]: drop["historical"] for drop in rig.announced()}
    assert marks == {"old": "1", "older": "1", "new": "0"}
    await until(lambda: (counted(), gauged(rig)) == (1, {"new"}))


async def test_a_hub_that_drags_thousands_down_is_one_series_that_names_it(rig):
    await rig.start()
    fans = [f"fan{n}" for n in range(2500)]
    await rig.publish(seed("ann"), vote("ann", "hub", 1), *(vote("hub", fan, 1) for fan in fans))
    await rig.publish(vote("ann", "hub", -1))
    gauges = await until(rig.gauges)
    cascades = [(s.labels["origin"], s.value) for s in gauges if s.name.endswith("cascade_users")]
    assert cascades == [("hub", len(fans))]
    assert len(gauged(rig)) == 100
    assert {s.labels["origin"] for s in gauges if s.name.endswith("drop_origin")} == {"hub"}
    assert sample("cascade_drops_total", community="default") == len(fans)
    last = rig.announced()[-1]
    assert (last["cause_user"], last["origin"]) == ("hub", "hub")
    assert "fell" in last["cause"]


@pytest.mark.parametrize("crowd", [1, 400], ids=["objects", "columns"])
async def test_an_event_from_a_fast_clock_hides_no_drop_and_a_replay_agrees(rig, crowd):
    owner = await rig.start()
    await rig.publish(*TOWN, *(vote("ann", f"u{n}", 1) for n in range(3)))
    for step, value in enumerate((0.4, 0.2, 0.1, 0.05)):
        await rig.publish(vote("ann", "bob", value))
        ahead = time.time() + (20 + step) * 3600
        await rig.publish(*(vote(f"x{n}", "y", 1, time=ahead) for n in range(crowd)))
    assert ("bob", "trust") in dropped(rig)
    clock = rig.redis.hget(rig.keys.status, "clock")
    assert time.time() - 60 < float(clock) <= time.time()
    await rig.crash(owner)
    rig.redis.flushall()
    await rig.start()
    assert rig.redis.hget(rig.keys.status, "clock") == clock
