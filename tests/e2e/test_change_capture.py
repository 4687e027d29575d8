"""The manual's recipe for following a table, on real PostgreSQL, Kafka Connect and Debezium."""

import pytest

from tests.docs.pages import Page
from tests.support import ROOT
from tests.support.change_capture import Connect, Postgres
from tests.support.ports import HOST
from tests.support.servers import Worker, wait_until
from trustcore import events
from trustcore.community import Community
from truststream.dead_letters.resend import open_letters
from truststream.kafka.admin import Cluster
from truststream.settings import Settings

pytestmark = pytest.mark.slow

TABLE = """
CREATE TABLE reviews (
    id serial PRIMARY KEY, buyer_id bigint NOT NULL, seller_id bigint NOT NULL,
    stars numeric(2, 1) NOT NULL, updated_at timestamptz NOT NULL DEFAULT now()
);
INSERT INTO reviews (buyer_id, seller_id, stars) VALUES (7, 8, 5);
"""
FLATTENED = {
    "value.converter": "org.apache.kafka.connect.json.JsonConverter",
    "value.converter.schemas.enable": "false",
    "transforms": "flat",
    "transforms.flat.type": "io.debezium.transforms.ExtractNewRecordState",
    "transforms.flat.delete.tombstone.handling.mode": "rewrite",
    "transforms.flat.add.fields": "op,source.ts_ms",
}
FORMS = {"recipe": {}, "flat": FLATTENED, "decimals": {"decimal.handling.mode": "precise"}}
"""Each has its own connector, topic and community."""
REVIEW = events.rating("7", "9", 0.75, review_id="2")
STEPS = [
    ("SELECT 1", [events.rating("7", "8", 1, review_id="1")]),
    ("INSERT INTO reviews (buyer_id, seller_id, stars) VALUES (7, 9, 4.5)", [REVIEW]),
    (
        "UPDATE reviews SET stars = 1, updated_at = now() WHERE id = 1",
        [events.rating("7", "8", -1, review_id="1")],
    ),
    ("DELETE FROM reviews WHERE id = 2", [events.retract_review("7", "9", "2")]),
]


def test_redis_follows_inserts_updates_and_deletes(kafka, redis_server, prefix, tmp_path):
    blocks = {
        it.marks.get("file", it.language): it.text for it in Page(ROOT / "docs/inputs.md").blocks
    }
    recipe = dict(line.split("=", 1) for line in blocks["reviews.properties"].splitlines())
    config = "".join(
        blocks["shop.toml"].replace('"shop.', f'"{prefix}-{name}.').replace('"shop"', f'"{name}"')
        for name in FORMS
    )
    redis, database, expected = redis_server.client(), recipe["database.dbname"], Community()

    def counted(name):
        return int(redis.hget(f"{prefix}:{{{name}}}:status", "events") or 0)

    with (
        Postgres(recipe["database.user"]) as postgres,
        Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, config=config) as worker,
    ):
        assert worker.metric("truststream_input_missing") == len(FORMS)
        postgres.sql(f"CREATE DATABASE {database}")
        postgres.sql(
            TABLE + blocks["sql"] + "CREATE PUBLICATION dbz_publication FOR ALL TABLES", database
        )
        postgres.restart()
        here = {"database.hostname": HOST, "database.port": postgres.port}
        connectors = [
            recipe
            | here
            | more
            | {"name": name, "slot.name": name, "topic.prefix": f"{prefix}-{name}"}
            for name, more in FORMS.items()
        ]
        with Connect(tmp_path / "connect", kafka.address, *connectors):
            for count, (statement, its_events) in enumerate(STEPS, 1):
                postgres.sql(statement, database)
                expected.apply(its_events)
                expected.window()
                for name in FORMS:
                    wait_until(lambda n=name, c=count: counted(n) == c, what=worker.tail)
                    for user in filter(expected.score, "89"):
                        stored = redis.hgetall(f"{prefix}:{{{name}}}:user:{user}")
                        scores = expected.score(user)
                        for field in ("trust", "rated_reputation", "ratings_received"):
                            assert float(stored[field]) == pytest.approx(scores[field], abs=0.005)
            assert redis.hget(f"{prefix}:{{recipe}}:user:9", "ratings_received") == "0"
            assert worker.metric("truststream_input_missing") == 0
            assert worker.metric("truststream_rejected_events_total") == 0

            postgres.sql(
                "ALTER TABLE reviews REPLICA IDENTITY DEFAULT; DELETE FROM reviews", database
            )
            wait_until(lambda: worker.metric("truststream_rejected_events_total") == len(FORMS))
    with Cluster(Settings(kafka=kafka.address, prefix=prefix)) as cluster:
        assert [letter.reason for letter in open_letters(cluster)] == ["missing_old_row"] * len(
            FORMS
        )
