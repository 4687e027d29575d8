import asyncio
import time

import pytest

from tests.support.owners import batch, dump, sample, until
from trustcore.events import rating, seed, vote
from trustcore.settings import CommunitySettings, SocialSettings
from truststream.store.keys import Keys

TOWN = [seed("ann"), vote("ann", "bob", 1), vote("bob", "cy", 1)]


def scores(rig) -> dict:
    kept = (":user:", ":rank:", ":communities")
    found = {
        k: v for k, v in dump(rig.redis, rig.settings.prefix).items() if any(map(k.count, kept))
    }
    return {k: {**v, "window": None} if ":user:" in k else v for k, v in found.items()}


@pytest.mark.parametrize("loss", ["flush", "restart", "status", "rank:trust", "rank:reputation"])
async def test_what_redis_loses_is_restored_with_no_new_event(rig, loss):
    await rig.start()
    await rig.publish(*TOWN)
    before, window = scores(rig), rig.redis.hget(rig.keys.status, "window")
    if loss == "flush":
        rig.redis.flushall()
    elif loss == "restart":
        rig.store.restart(kill=True)
    else:
        rig.redis.delete(rig.keys.base + loss)
    await rig.caught_up()
    await until(lambda: scores(rig) == before)
    assert rig.redis.hget(rig.keys.status, "window") == window


async def test_a_redis_restored_from_an_older_copy_is_brought_up_to_date(rig):
    await rig.start()
    await rig.publish(*TOWN)
    rig.redis.save()
    await rig.publish(vote("ann", "bob", -1))
    rig.store.restart(kill=True)
    await rig.caught_up()
    assert rig.score("bob") < 0


async def test_a_slow_redis_shows_in_lag_and_readiness_and_then_catches_up(rig):
    rig.configure(redis_timeout=0.2)
    owner = await rig.start()
    await rig.publish(*TOWN)
    rig.store.pause()
    sent = time.time()
    await rig.send(vote("ann", "bob", -1))
    await until(lambda: "cannot use Redis" in (owner.problem or ""))
    assert owner.lag(sent + 100) == pytest.approx(100, abs=1)
    rig.store.resume()
    await rig.caught_up()
    await until(lambda: owner.problem is None and owner.lag(sent + 100) == 0)
    assert [d["score"] for d in rig.announced() if d["user"] == "bob"] == ["trust"]


async def test_a_restart_rewrites_no_user_and_never_lowers_the_window(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    changes, window = (
        rig.redis.xlen(rig.keys.changes),
        int(rig.redis.hget(rig.keys.status, "window")),
    )
    await rig.crash(owner)
    owner = await rig.start()
    assert rig.redis.xlen(rig.keys.changes) == changes
    assert int(rig.redis.hget(rig.keys.status, "window")) > window

    await rig.crash(owner)
    rig.redis.hset(rig.keys.status, "window", 5000)  # as an earlier, longer journal left it
    await rig.start()
    await rig.publish(vote("ann", "dee", 1))
    assert rig.score("dee", "window") > 5000
    rig.redis.flushall()
    await rig.caught_up()
    assert int(rig.redis.hget(rig.keys.status, "window")) > 5000


async def test_an_owner_yields_to_a_later_claim_and_claims_again_only_if_still_assigned(rig):
    first = await rig.start()
    await rig.publish(*TOWN)
    assigned = rig.assigned
    assigned.clear()
    second = await rig.start()
    await rig.publish(vote("ann", "dee", 1))
    await until(lambda: first.phase == "fenced")
    with pytest.raises(LookupError):
        await first.query("default", lambda community: community.users)

    await rig.crash(second)
    assigned.set()
    await rig.publish(vote("ann", "eve", 1))
    assert await first.query("default", lambda community: community.users) == 5


async def test_records_that_the_agent_missed_are_read_from_the_journal(rig):
    owner = await rig.start()
    offer, owner.reader.offer = owner.reader.offer, lambda record: None
    await rig.send(*TOWN)
    owner.reader.offer = offer
    await rig.publish(vote("ann", "dee", 1))
    assert rig.score("cy") > 0


async def test_a_repeat_counts_once_however_it_is_packed_but_a_recreated_topic_counts(rig):
    await rig.start()
    events = [rating("ann", "bob", 1)] * 6
    for record in (batch(events[:3]), batch(events[:2]), batch(events[:4], first=2)):
        await rig.append(record)
    await rig.append(batch(events[:1], topic_id="recreated"))
    await rig.append(batch([seed("last")], first=6))
    await until(lambda: rig.redis.exists(rig.keys.user("last")))
    assert rig.score("bob", "ratings_received") == 7


async def test_an_unconverged_window_publishes_nothing_and_says_so(rig, caplog):
    rig.configure(defaults=CommunitySettings(max_sweeps=1e-6), window=0.05)
    before = sample("unconverged_windows_total")
    await rig.start()
    await rig.send(seed("0"), *(vote(str(n), str((n + 1) % 3000), 1) for n in range(3000)))
    await until(lambda: sample("unconverged_windows_total") > before)
    assert rig.redis.keys(rig.keys.base + "*") == [rig.keys.fence]
    assert "Community default hit the solver's work cap" in caplog.text
    await rig.caught_up()
    assert rig.redis.zcard(rig.keys.rank("trust")) == 3000


async def test_social_trust_appears_when_turned_on_and_goes_when_turned_off(rig):
    for enabled in (False, True, False):
        rig.configure(defaults=CommunitySettings(social=SocialSettings(enabled=enabled)))
        owner = await rig.start()
        await rig.publish(*TOWN)
        assert rig.redis.hexists(rig.keys.user("cy"), "social_trust") == enabled
        assert rig.redis.zcard(rig.keys.rank("social_trust")) == 3 * enabled
        await rig.stop(owner)


async def test_communities_with_the_same_users_stay_apart(rig):
    await rig.start()
    values = {f"c{n}": 1 if n % 2 else -1 for n in range(60)}
    for name, value in values.items():
        await rig.send(seed("ann"), vote("ann", "bob", value), community=name)
    for name, value in values.items():
        key = Keys(rig.settings.prefix, name).user("bob")
        assert float(await until(lambda key=key: rig.redis.hget(key, "trust"))) * value > 0.5
    assert rig.redis.smembers(f"{rig.settings.prefix}:communities") == values.keys()


async def test_windows_widen_while_intake_is_behind_and_narrow_when_it_is_not(rig):
    rig.configure(window=0.001)
    owner = await rig.start()
    await rig.publish(*TOWN)
    rig.intake_lag = 5.0
    await until(lambda: owner.width > 0.001)
    await rig.publish(vote("ann", "dee", 1))
    rig.intake_lag = 0.0
    await until(lambda: owner.width == 0.001)


async def test_a_long_query_does_not_block_the_event_loop(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    loop, released = asyncio.get_running_loop(), asyncio.Event()

    def wait_for_the_loop(community):
        released_here = asyncio.run_coroutine_threadsafe(released.wait(), loop)
        return released_here.result(30) and community.users

    loop.call_later(0.2, released.set)
    assert await owner.query("default", wait_for_the_loop) == 3
