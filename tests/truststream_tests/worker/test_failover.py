"""An owner on replicated Redis, through failovers that lose writes and slots that move."""

import asyncio

import pytest

from tests.support.owners import Rig, until
from tests.truststream_tests.worker import lives
from trustcore.community import warm_up
from trustcore.events import seed, vote
from truststream.settings import Settings
from truststream.store.connection import RedisConnection, StoreError

pytestmark = pytest.mark.slow


class GroupRig(Rig):
    """Its `redis` is the primary that holds the default community."""

    async def __aenter__(self):
        self.follow()
        return await super().__aenter__()

    def follow(self) -> None:
        self.redis = self.store.admin(self.store.primary(self.keys.base))

    async def fail_over(self, *, kill: bool) -> None:
        await asyncio.to_thread(self.store.fail_over, self.keys.base, kill=kill)
        self.follow()


@pytest.fixture
def rig_on(kafka, prefix, tmp_path):
    warm_up()
    return lambda group: GroupRig(kafka.address, group, prefix, tmp_path)


@pytest.mark.parametrize("old_primary", ["killed", "demoted"])
async def test_what_a_failover_loses_is_written_again(rig_on, redis_group, old_primary):
    async with rig_on(redis_group) as rig:
        owner = await rig.start()
        await rig.publish(seed("ann"), vote("ann", "bob", 1))
        redis_group.lag(rig.keys.base)
        await rig.publish(vote("ann", "bob", -1), vote("ann", "cy", 1))
        scores = rig.score("bob"), rig.score("cy")
        assert not redis_group.admin(redis_group.replica(rig.keys.base)).keys(rig.keys.drops)

        await rig.fail_over(kill=old_primary == "killed")
        await rig.caught_up()
        assert (rig.score("bob"), rig.score("cy")) == scores
        assert [drop["user"] for drop in rig.announced() if drop["score"] == "trust"] == ["bob"]
        await until(lambda: owner.problem is None)


async def test_a_lagging_replica_keeps_no_former_life_of_a_user_who_came_back(
    rig_on, redis_sentinel
):
    async with rig_on(redis_sentinel) as rig:
        await rig.start()
        await rig.publish(*lives.TOWN)
        former_life = await lives.a_life_with_a_case(rig)
        redis_sentinel.lag()
        await lives.erase_and_come_back(rig)
        assert redis_sentinel.admin(redis_sentinel.replica()).exists(rig.keys.case(lives.USER))

        await rig.fail_over(kill=True)
        await rig.caught_up()
        assert not former_life & lives.entries_about(rig, lives.USER)
        assert rig.score(lives.USER) > 0


async def test_a_replica_fails_the_health_check_and_the_next_one_reconnects(
    redis_behind_one_address,
):
    connection = RedisConnection(Settings(redis=redis_behind_one_address.url))
    await connection.ping()
    redis_behind_one_address.fail_over(kill=False)
    with pytest.raises(StoreError, match="read only replica"):
        await connection.ping()
    await connection.ping()
    await connection.close()


@pytest.mark.parametrize("first", ["fence", "drops"])
async def test_nothing_is_half_written_while_a_slot_moves(rig_on, redis_cluster, first):
    async with rig_on(redis_cluster) as rig:
        owner = await rig.start()
        await rig.publish(seed("ann"), vote("ann", "bob", 1), vote("ann", "cy", 1))
        await rig.publish(vote("ann", "cy", -1))
        trust = rig.score("bob")
        with redis_cluster.moving_slot(rig.keys.base) as move:
            move([rig.keys.base + first])
            await rig.send(vote("ann", "bob", -1))
            await until(lambda: owner.position == owner.reader.end)
            await until(lambda: "slot is moving" in (owner.problem or ""))
            assert rig.score("bob") == trust
        rig.follow()
        await rig.caught_up()
        assert [it["user"] for it in rig.announced() if it["score"] == "trust"] == ["cy", "bob"]
