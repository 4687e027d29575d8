import shutil
import time

import pytest

from tests.support.owners import dump, until
from tests.truststream_tests.worker.lives import (
    TOWN,
    USER,
    a_life_with_a_case,
    accusations,
    entries_about,
    erase_and_come_back,
)
from trustcore.events import erase, interaction, profile, rating, seed, vote
from truststream.worker import stale_checkpoints


async def a_user_with_traces_everywhere(rig):
    owner = await rig.start()
    await rig.publish(
        *(seed("ann"), vote("ann", USER, 1), vote(USER, "bob", 1), vote("ann", "cy", 1)),
        *(interaction(USER, "bob", "like"), profile(USER, {"town": f"{USER}ville"})),
    )
    await rig.publish(vote("ann", USER, -1), rating(USER, "cy", -1))
    await rig.stop(owner)
    owner = await rig.start()
    assert traces(rig) == {"redis", "metrics", "checkpoints"}
    assert USER in {drop["origin"] for drop in rig.announced() if drop["user"] == "bob"}
    return owner


def traces(rig) -> set[str]:
    try:
        places = {
            "redis": repr(dump(rig.redis, rig.settings.prefix)),
            "metrics": repr(rig.gauges()),
            "checkpoints": repr([path.read_bytes() for path in rig.checkpoints()]),
        }
    except FileNotFoundError:
        return {"checkpoints"}
    return {place for place, text in places.items() if USER in text}


async def test_a_user_whom_the_release_left_in_the_rank_of_risk_is_removed(rig):
    owner = await rig.start()
    await rig.publish(seed("ann"), vote("ann", "bob", 1))
    await rig.stop(owner)
    rig.redis.zadd(rig.keys.rank("risk"), {"Zelda": 0.5})
    rig.redis.zrem(rig.keys.rank("risk"), "bob")  # So the sizes agree at first.
    await rig.start()
    await until(lambda: set(rig.redis.zrange(rig.keys.rank("risk"), 0, -1)) == {"ann", "bob"})


async def test_an_erased_user_leaves_redis_metrics_and_checkpoints_and_others_drops_stay(rig):
    await a_user_with_traces_everywhere(rig)
    others = [key for key, drop in rig.redis.xrange(rig.keys.drops) if drop["user"] != USER]
    rig.redis.xgroup_create(rig.keys.drops, "moderators", "0")
    await rig.publish(erase(USER))
    await until(lambda: not traces(rig))
    assert rig.checkpoints()
    assert [key for key, _ in rig.redis.xrange(rig.keys.drops)][: len(others)] == others
    assert rig.redis.xinfo_groups(rig.keys.drops)[0]["name"] == "moderators"


@pytest.mark.parametrize("moment", ["before it was read", "while Redis was down", "before saving"])
async def test_a_crash_in_the_middle_of_an_erasure_does_not_keep_the_user(rig, moment):
    owner = await a_user_with_traces_everywhere(rig)
    saved = {path: path.read_bytes() for path in rig.checkpoints()}
    if moment == "before it was read":
        await rig.crash(owner)
        await rig.send(erase(USER))
    elif moment == "while Redis was down":
        rig.redis.save()
        rig.store.kill()
        await rig.send(erase(USER))
        await until(lambda: owner.position == owner.reader.end and owner.problem)
        await rig.stop(owner)
        rig.store.start()
    else:
        await rig.publish(erase(USER))
        await rig.stop(owner)
        for path, data in saved.items():
            path.write_bytes(data)
    await rig.start()
    await until(lambda: not traces(rig))


async def test_a_redis_backup_from_before_the_erasure_is_erased_again(rig):
    await a_user_with_traces_everywhere(rig)
    rig.redis.save()
    await rig.publish(erase(USER))
    rig.store.restart(kill=True)
    await rig.caught_up()
    await until(lambda: not traces(rig))


async def test_a_replay_leaves_alone_a_user_who_came_back_after_an_erasure(rig):
    owner = await a_user_with_traces_everywhere(rig)
    await rig.publish(erase(USER))
    await rig.publish(rating("ann", USER, -1, time=time.time() + 1))
    before = rig.announced(), rig.redis.lrange(rig.keys.history(USER), 0, -1)
    assert len(before[1]) == 1
    await rig.crash(owner)
    await owner.checkpointer.wait()
    shutil.rmtree(rig.folder)
    await rig.start()
    assert (rig.announced(), rig.redis.lrange(rig.keys.history(USER), 0, -1)) == before


async def test_a_former_owner_deletes_its_own_checkpoints_once_another_erases(rig, tmp_path):
    await rig.stop(await a_user_with_traces_everywhere(rig))
    former = rig.context
    rig.configure(state_dir=str(tmp_path / "another worker"))
    owner = await rig.start()
    await stale_checkpoints.delete(former, 0)
    assert rig.checkpoints()

    await rig.publish(erase(USER))
    await rig.stop(owner)
    await stale_checkpoints.delete(former, 0)
    assert rig.checkpoints() == []


async def test_a_full_redis_erases_and_takes_nothing_new_until_it_has_room(rig, tmp_path):
    await rig.stop(await a_user_with_traces_everywhere(rig))
    former = rig.context
    rig.configure(state_dir=str(tmp_path / "another worker"))
    owner = await rig.start()
    await rig.publish(*TOWN, *accusations(USER), *accusations("Yann"))
    await until(lambda: rig.redis.zcard(rig.keys.cases) == 2)
    rig.redis.config_set("maxmemory", 1)

    # The first finds the owner with its fence, and the second without.
    for user in (USER, "Yann"):
        await rig.send(erase(user), vote("ann", "newcomer", 1))
        await until(lambda gone=user: gone not in repr(dump(rig.redis, rig.settings.prefix)))
        await until(lambda: "maxmemory" in (owner.problem or ""))
    await stale_checkpoints.delete(former, 0)
    assert not traces(rig)
    assert not rig.redis.exists(rig.keys.user("newcomer"))
    rig.redis.config_set("maxmemory", 0)
    await rig.caught_up()


async def test_a_backup_that_fills_redis_is_erased_again(rig):
    owner = await a_user_with_traces_everywhere(rig)
    rig.redis.save()
    await rig.publish(erase(USER))
    await until(lambda: not traces(rig))
    await rig.stop(owner)
    rig.store.restart(kill=True)
    rig.redis.config_set("maxmemory", 1)
    assert "redis" in traces(rig)
    rig.launch()
    await until(lambda: not traces(rig))


@pytest.mark.parametrize("owner_is", ["the same", "new, from a checkpoint"])
async def test_a_backup_loses_the_former_life_of_a_user_who_came_back(rig, owner_is):
    owner = await rig.start()
    await rig.publish(*TOWN, erase("early"))
    await rig.publish(vote("ann", "early", 1, time=time.time() + 1))
    former_life = await a_life_with_a_case(rig)
    early = rig.redis.lrange(rig.keys.history("early"), 0, -1)
    rig.redis.save()
    await erase_and_come_back(rig)
    if owner_is != "the same":
        await rig.stop(owner)
    rig.store.restart(kill=True)
    if owner_is != "the same":
        await rig.start()
    await rig.caught_up()
    assert not former_life & entries_about(rig, USER)
    assert rig.score(USER) > 0
    assert rig.redis.lrange(rig.keys.history("early"), 0, len(early) - 1) == early != []
