"""A user who is erased and comes back, for the tests in which Redis goes back in time."""

import time

from tests.support.owners import until
from trustcore.events import erase, rating, seed, vote

USER = "Zelda"
TOWN = [seed("ann"), seed("abe"), vote("ann", "dot", 1), vote("abe", "flo", 1)]


def accusations(user: str) -> list:
    return [rating(witness, user, -1) for witness in ("dot", "flo")]


def entries_about(rig, user: str) -> set[str]:
    """The points of their history, their case, and the stream entries that name them."""
    redis, keys = rig.redis, rig.keys
    found = set(redis.lrange(keys.history(user), 0, -1))
    for stream in (keys.changes, keys.drops, keys.case_log):
        found |= {stream + at for at, entry in redis.xrange(stream) if user in entry.values()}
    return found | ({"case"} if redis.exists(keys.case(user)) else set())


async def a_life_with_a_case(rig) -> set[str]:
    await rig.publish(vote("ann", USER, 1), vote(USER, "pal", 1))
    await rig.publish(vote("ann", USER, -1), *accusations(USER))
    await until(lambda: rig.redis.exists(rig.keys.case(USER)))
    assert USER in {drop["origin"] for drop in rig.announced() if drop["user"] == "pal"}
    return entries_about(rig, USER)


async def erase_and_come_back(rig) -> None:
    await rig.publish(erase(USER))
    await rig.publish(vote("abe", USER, 1, time=time.time() + 1))
