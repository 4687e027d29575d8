"""The release itself, installed from git: today's worker takes over from it and serves its apps."""

import json

import pytest

from tests.released import stored, story
from tests.released.record import load
from tests.support.owners import batch, dump
from tests.support.plain_client import PlainClient
from tests.support.servers import Worker, wait_until
from trustcore.events import rating
from truststream.topics import journal_partition

pytestmark = pytest.mark.slow

SHOP = [
    {"type": "seed", "user": "ann", "weight": 1},
    *(
        {"type": "rating", "source": source, "target": target, "value": value}
        for source, target, value in [
            *(("ann", user, 1) for user in ("bob", "cy")),
            *((user, "eve", -1) for user in ("bob", "cy")),
            ("stranger", "star", -1),
            *[("fan", "star", 1)] * 20,
        ]
    ),
]
"""Fresh events, after which eve has a case, and star's reputation rests on one fan."""

OLD_APP = """
import json, sys
import msgspec
from truststream import Producer, Reader

kafka, redis, prefix = sys.argv[1:]
with Producer(kafka, "old", prefix=prefix) as producer, Reader(redis, "old", prefix=prefix) as old:
    producer.seed("ann")
    producer.rate("ann", "bob", 5, scale=(1, 5), id="order-1")
    producer.vote("ann", "cy", 1, item="post-7")
    producer.interact("ann", "bob", "like")
    producer.profile("ann", {"age": 40})
    producer.vote("ann", "gone", 1, time=1)
    producer.flush()
    old.wait_for(6)
    producer.vote("ann", "cy", -1, item="post-7")
    producer.erase("gone")
    producer.flush()
    answers = {
        "status": old.wait_for(8),
        "scores": old.get_many(["bob", "gone"]),
        "bottom": old.bottom(1),
        "place": [old.rank("cy"), old.percentile("cy")],
        "history": old.history("cy"),
        "recent drops": old.recent_drops(),
        "drops": list(old.drops(after="0", timeout=0.1)),
        "changes": list(old.changes(after="0", timeout=0.1)),
        "communities": old.communities(),
    }
print(json.dumps(msgspec.to_builtins(answers)))
"""


@pytest.mark.parametrize("rebuilt", [True, False], ids=["whole journal", "purged journal"])
def test_todays_worker_carries_on_where_the_release_stopped(
    release, kafka, redis_server, prefix, tmp_path, rebuilt
):
    def worker(**more):
        servers = kafka.address, redis_server.url
        return Worker(tmp_path, *servers, prefix=prefix, config=story.CONFIG, **more)

    app = story.App(kafka.address, redis_server, prefix)
    shop = PlainClient(kafka.address, redis_server, prefix, "live")
    with worker(launcher=release.launcher) as old:
        app.send_before()
        before, drops = app.outcome(old), app.clients["default"].drops()
        shop.send("admin", SHOP)
        shop.send("admin", [{"type": "erase", "user": "fan"}])
        shop_drops, reputation = shop.drops(), app.redis.hget(shop.key("user:star"), "reputation")
        assert old.stop() == 0
    window = int(app.redis.hget(app.clients["default"].key("status"), "window"))
    if not rebuilt:
        # With the journal's records gone, only the release's checkpoint holds the events.
        stored.purge_journal(kafka.address, prefix)

    with worker() as new:
        story.assert_same_scores(before, app.outcome(new), rebuilt)
        fall = float(reputation) - float(app.redis.hget(shop.key("user:star"), "reputation"))
        assert fall > 0.1 if rebuilt else fall == 0
        assert shop.drops() == shop_drops
        log = [entry for _, entry in app.redis.xrange(shop.key("case-log"))]
        assert [(entry["user"], entry["historical"]) for entry in log] == [("eve", "1")]
        assert new.metric("truststream_cases", community="live", kind="complaints") == 1
        assert new.metric("truststream_user_case") == 0
        assert app.clients["default"].drops() == drops != []
        app.send_after()
        story.assert_same_scores(
            load(stored.SAMPLES / "scores.yaml")["after"], app.outcome(new), rebuilt
        )
        assert int(app.redis.hget(app.clients["default"].key("status"), "window")) > window
        assert new.stop() == 0
        assert "Traceback" not in new.log()


def test_a_rolling_upgrade_loses_nothing_whichever_version_meets_an_event(
    release, kafka, redis_server, prefix, tmp_path
):
    config = f"""
        checkpoint_url = "{tmp_path / "shared"}"
        journal_partitions = 2
        input_partitions = 2
    """

    def worker(name, **more):
        servers = kafka.address, redis_server.url
        return Worker(tmp_path / name, *servers, prefix=prefix, config=config, **more)

    shops = [PlainClient(kafka.address, redis_server, prefix, name) for name in ("a", "d")]
    assert {journal_partition(shop.community, 2) for shop in shops} == {0, 1}
    store = redis_server.client()

    def owned_by(one) -> list[PlainClient]:
        return [shop for shop in shops if store.hget(shop.key("status"), "owner") == one.url]

    def trade(*events):
        for shop in shops:
            shop.send("admin", events or [rate("ann", "bob", 1)])

    with worker("old", launcher=release.launcher) as old:
        trade(*SHOP)
        with worker("new") as new:
            (moved,) = wait_until(lambda: owned_by(new), 120)
            trade()
            assert store.exists(moved.key("case:eve"))

            # A new worker fails. The old one takes over, and erases users whose risk it ignores.
            assert new.stop() == 0
            trade({"type": "erase", "user": "eve"}, {"type": "erase", "user": "star"})
            new.start()
            assert wait_until(lambda: owned_by(new), 120) == [moved]
            trade()
            wait_until(new.ready, 60, what=new.tail)
            left = str([it for it in dump(store, prefix).items() if moved.key("") in it[0]])
            assert "eve'" not in left
            assert "star'" not in left

            # An app sends an edit too early, and the new intake journals it for the old owner.
            (stuck,) = owned_by(old)
            edits = [rating("ann", "dee", value, review_id="1") for value in (1, -1)]
            record = batch(edits, community=stuck.community, partitions=2)
            stored.append(kafka.address, prefix, [record], journal_partition(stuck.community, 2))
            stuck.produce("admin", [json.dumps(rate("ann", "bob", 1, stuck.community)).encode()])
            wait_until(lambda: "a journal record has format 2" in old.log(), 60, what=old.tail)
            assert not old.ready()
            assert store.hget(stuck.key("status"), "events") == str(stuck.sent)

            assert old.stop() == 0
            stuck.sent += 3
            trade()
            assert owned_by(new) == shops
            received = [
                store.hget(shop.key(f"user:{user}"), "ratings_received")
                for shop, user in [(moved, "bob"), (stuck, "bob"), (stuck, "dee")]
            ]
            assert received == ["4", "5", "1"]
            assert float(store.hget(stuck.key("user:dee"), "trust")) < 0
            assert new.stop() == 0
            assert "Traceback" not in new.log() + old.log()


def rate(source, target, value, community=None):
    event = {"type": "rating", "source": source, "target": target, "value": value}
    return event | ({"community": community} if community else {})


def test_an_app_on_the_releases_clients_works_with_todays_worker(
    release, kafka, redis_server, prefix, tmp_path
):
    with Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix):
        seen = json.loads(release.run(OLD_APP, kafka.address, redis_server.url, prefix))
    assert (seen["status"]["events"], seen["status"]["users"]) == (8, 3)
    assert (seen["scores"]["bob"]["rated_reputation"], seen["scores"]["gone"]) == (1, None)
    (lowest,) = seen["bottom"]
    assert (lowest["user"], seen["place"]) == ("cy", [3, 0])
    assert lowest["trust"] < -0.5
    assert seen["history"][-1][1] == pytest.approx(lowest["trust"], abs=0.01)
    assert ("cy", "trust") in [(drop["user"], drop["score"]) for drop in seen["drops"]]
    assert seen["recent drops"] == seen["drops"][::-1]
    assert {change["user"] for change in seen["changes"]} == {"ann", "bob", "cy"}
    assert seen["communities"] == ["old"]
