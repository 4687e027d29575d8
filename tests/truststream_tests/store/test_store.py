import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.owners import dump
from trustcore.results import Case, Drop, Window
from trustcore.scores import fields_of
from truststream.settings import Settings
from truststream.store import erasing, reading
from truststream.store.connection import StoreError
from truststream.store.fence import Fence, FenceLost
from truststream.store.keys import Keys
from truststream.store.writing import CHUNK, Writer

SAMPLE = Path(__file__).with_name("redis-schema-1.json")

FIELDS = fields_of(Settings().defaults)


class AllLive:
    old_cases_remain = False

    def drop_is_live(self, drop):
        return True

    def case_is_live(self, user):
        return True


def window(trust: dict[str, float], drops=(), clock: float = 100.0) -> Window:
    scores = np.array(
        [[value, 0.5, 0.25, -0.0, 1, 1e-6, 30, 0.1, 0, 0, 0] for value in trust.values()]
    )
    previous = np.tile([0.0, 0.5], (len(trust), 1))
    return Window(
        True, 9, len(trust), clock, False, list(trust), scores, previous, [], list(drops), 0
    )


async def holder(connection, prefix, claim: int = 0, **settings) -> Writer:
    fence = Fence(connection, Keys(prefix, "default"), claim)
    await fence.bid()
    await fence.take()
    return Writer(fence, Settings(**settings), "default", "http://worker:8000")


async def write(writer: Writer, *arguments, **more) -> None:
    await writer.write(window(*arguments, **more), 7, AllLive())


async def test_an_owner_that_was_overtaken_changes_nothing(connection, prefix, redis_server):
    old, new = await holder(connection, prefix, 1), await holder(connection, prefix, 2)
    await write(new, {"ann": 0.9})
    before = dump(redis_server.client(), prefix)
    with pytest.raises(FenceLost):
        await write(old, {"ann": 0.1})
    with pytest.raises(FenceLost):
        await erasing.erase(old.fence, ["ann"])
    assert dump(redis_server.client(), prefix) == before


@pytest.mark.parametrize("flushed", [False, True])
async def test_an_owner_paused_after_its_bid_cannot_take_over_a_later_one(
    connection, prefix, flushed
):
    paused = Fence(connection, Keys(prefix, "default"), 1)
    await paused.bid()
    await holder(connection, prefix, 2)
    if flushed:
        await connection.call("DEL", paused.keys.fence)
    with pytest.raises(FenceLost):
        await paused.take()


async def test_any_id_and_more_users_than_a_chunk_read_back_as_written(
    connection, prefix, redis_server
):
    awkward = [
        'a"b\\',
        "x\0y",
        "'); redis.call('FLUSHALL') --",
        "🙂 é",
        "007",
        "1.0",
        "a:b",
        "{x}",
        "/",
    ]
    trust = {name: n / 4000 for n, name in enumerate(awkward + [f"u{n}" for n in range(2 * CHUNK)])}
    drops = [Drop(name, "trust", 1, 0, 5.0, "why", name, name) for name in [*awkward, "u1999"]]
    writer = await holder(connection, prefix)
    await write(writer, trust, drops)
    pages = [page async for page in reading.users(writer.fence, FIELDS)]
    assert {n: row[0] for names, rows in pages for n, row in zip(names, rows, strict=True)} == trust
    markers = [marker async for page in reading.markers(writer.fence) for marker in page]
    assert sorted(markers) == sorted((drop.user, "trust", 5.0) for drop in drops)
    assert [drop for _, drop in await reading.live_drops(writer.fence, 0)] == drops

    await erasing.erase(writer.fence, list(trust))
    left = dump(redis_server.client(), prefix)
    assert {key.rpartition(":")[2] for key, value in left.items() if value} == {"fence", "status"}


async def test_history_is_capped_and_small_moves_do_not_push_out_a_fall(connection, prefix):
    writer = await holder(connection, prefix, history_length=4)
    published = [0.0]

    async def history(*values: float) -> list[float]:
        for value in values:
            news = window({"ann": value})
            news.previous[0], published[0] = (published[0], 0.25), value
            await writer.write(news, 7, AllLive())
        points = await connection.call("LRANGE", writer.fence.keys.history("ann"), 0, -1)
        return [json.loads(point)[1] for point in points]

    assert await history(0.9, 0.1, *[0.102, 0.104] * 10) == [0.9, 0.1]
    assert await history(0.2, 0.3, 0.4) == [0.1, 0.2, 0.3, 0.4]


async def test_the_keys_still_look_like_the_sample_of_schema_1(connection, prefix, redis_server):
    drop = Drop("bob", "trust", 0.5, -0.25, 100.0, "a user who vouched for them fell", "ann", "ann")
    news = window({"ann": 1.0, "bob": -0.25}, [drop])
    news.cases, news.case_counts = [Case("bob", "complaints", 2, 0.75, 90.0)], {"complaints": 1}
    await (await holder(connection, prefix)).write(news, 7, AllLive())
    found = {k.replace(prefix, "trust"): v for k, v in dump(redis_server.client(), prefix).items()}
    del found["trust:{default}:status"]["updated"], found["trust:{default}:fence"]["writer"]
    del found["trust:{default}:fence"]["settings"], found["trust:{default}:fence"]["admitted"]
    copies = found["trust:{default}:logged-cases"]
    copies["bob"] = json.loads(copies["bob"])
    for stream in (f"trust:{{default}}:{name}" for name in ("changes", "drops", "case-log")):
        found[stream] = [entry for _, entry in found[stream]]
    assert json.loads(json.dumps(found)) == json.loads(SAMPLE.read_text())


async def test_a_rank_that_did_not_move_is_still_given_to_new_and_repaired_users(
    connection, prefix
):
    async def ranked(writer: Writer, *users: str) -> list[int]:
        news = window(dict.fromkeys(users, 0.0))
        news.previous[:] = (0.0, 0.25)
        await writer.write(news, 7, AllLive())
        return [
            await connection.call("ZCARD", keys.rank(score)) for score in ("trust", "reputation")
        ]

    writer, keys = await holder(connection, prefix), Keys(prefix, "default")
    assert await ranked(writer, "ann") == [1, 1]
    assert await ranked(writer, "ann", "bob") == [2, 2]
    await connection.call("DEL", keys.rank("reputation"))
    assert await ranked(await holder(connection, prefix), "ann", "bob") == [2, 2]


async def test_many_chunks_load_their_script_and_keep_the_changes_capped(connection, prefix):
    writer = await holder(connection, prefix, changes_length=CHUNK)
    await connection.call("SCRIPT", "FLUSH")
    await write(writer, {f"u{n}": n / 1e4 for n in range(9 * CHUNK)})
    await writer.check()
    assert CHUNK <= await connection.call("XLEN", writer.fence.keys.changes) < 1.2 * CHUNK


@pytest.mark.parametrize("broken", [0, 2 * CHUNK, 7 * CHUNK])
async def test_a_chunk_that_fails_half_way_keeps_the_status_back(connection, prefix, broken):
    writer = await holder(connection, prefix)
    await connection.call("SET", writer.fence.keys.user(f"u{broken + 5}"), "not a hash")
    with pytest.raises(StoreError, match="WRONGTYPE"):
        await write(writer, {f"u{n}": -n / 1e4 for n in range(9 * CHUNK)})
    assert not await connection.call("EXISTS", writer.fence.keys.status)


async def test_news_of_trust_alone_leaves_the_other_fields_unless_the_user_is_gone(
    connection, prefix
):
    writer, keys = await holder(connection, prefix), Keys(prefix, "default")
    await write(writer, {"ann": 0.1, "bob": 0.2})
    await connection.call("HSET", keys.user("ann"), "history", "untouched")
    await connection.call("DEL", keys.user("bob"))
    await connection.call("ZREM", keys.rank("reputation"), "bob")
    news = window({"ann": 0.3, "bob": 0.4})
    news.previous[:, 1], news.groups = 0.25, np.array([1, 1])
    await writer.write(news, 8, AllLive())
    held = [
        list(
            map(
                bytes.decode,
                await connection.call("HMGET", keys.user(user), "trust", "history", "window"),
            )
        )
        for user in ("ann", "bob")
    ]
    assert held == [["0.3", "untouched", "8"], ["0.4", "1e-6", "8"]]
    await writer.check()


async def test_more_cases_than_a_chunk_written_twice_are_logged_once_and_erased_whole(
    connection, prefix, redis_server
):
    names = ['a"b\\', "x\0y", "🙂 é", "007", *(f"u{n}" for n in range(2 * CHUNK))]
    news = window(dict.fromkeys(names[: CHUNK + 1], 0.5))
    news.cases = [Case(name, "complaints", 2, 0.5, 90.0) for name in names]
    news.case_counts = {"complaints": len(names)}
    for _ in range(2):
        writer = await holder(connection, prefix)
        await writer.write(news, 7, AllLive())
    keys, client = writer.fence.keys, redis_server.client()
    assert [entry["user"] for _, entry in client.xrange(keys.case_log)] == names
    found = await reading.cases(writer.fence)
    assert sorted(found, key=lambda case: names.index(case.user)) == news.cases
    await writer.check()
    await erasing.erase(writer.fence, names)
    assert not [key for key, value in dump(client, prefix).items() if value and "case" in key]


async def test_users_whose_hashes_are_gone_get_their_own_scores_back_in_any_batch(
    connection, prefix, redis_server
):
    writer, client = await holder(connection, prefix), redis_server.client()
    await write(writer, {"ann": 0.1})
    news, keys = window({f"u{n}": n / 10 for n in range(6)}), writer.fence.keys
    news.scores[:, 1:] = np.arange(60).reshape(6, 10) / 8
    news.groups = np.array([1, 2, 4, 4, 2, 1])
    await writer.write(news, 8, AllLive())
    for user, row in zip(news.changed, news.scores.tolist(), strict=True):
        wanted = dict(zip(FIELDS, row, strict=True))
        assert {k: float(v) for k, v in client.hgetall(keys.user(user)).items()} == wanted | {
            "window": 8
        }
        for rank in ("trust", "reputation", "risk"):
            assert client.zscore(keys.rank(rank), user) == wanted[rank]
