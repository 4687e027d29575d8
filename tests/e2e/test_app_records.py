"""Made-up records in apps' own shapes, through a worker, against the events that they mean."""

import csv
import json
from pathlib import Path

import pytest
from kafka import KafkaProducer

from tests.support.cli import run
from tests.support.intake import Pipeline
from tests.support.servers import Worker, wait_until

pytestmark = pytest.mark.slow
FOLDER = Path(__file__).with_name("app_records")


def test_the_records_give_the_scores_of_their_events(kafka, redis_server, prefix, tmp_path):
    records = list(map(json.loads, (FOLDER / "records.jsonl").read_text().splitlines()))
    config = (FOLDER / "records.toml").read_text().replace('topic = "', f'topic = "{prefix}.')
    scored = run("score", FOLDER / "records.means.jsonl").out
    redis, key = redis_server.client(), f"{prefix}:{{default}}"
    with (
        Pipeline(kafka.address, prefix) as pipeline,
        Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, config=config) as worker,
    ):
        for topic in ("shop.public.reviews", "forum.reactions"):
            pipeline.create(f"{prefix}.{topic}")
        producer = KafkaProducer(bootstrap_servers=kafka.address)
        for record in records:
            value = record["value"] and json.dumps(record["value"]).encode()
            producer.send(f"{prefix}.{record['topic'].removeprefix('trust.')}", value, b"key").get()
        producer.close()
        wait_until(lambda: redis.hget(f"{key}:status", "events") == "8", what=worker.tail)
        wait_until(lambda: len(pipeline.letters()) >= 2)
        letters = {letter.reason: letter.detail for letter in pipeline.letters()}
    assert letters.keys() == {"id_reused", "bad_field"} and "retract" in letters["bad_field"]
    rows = list(csv.DictReader(scored.splitlines()))
    assert len(rows) == redis.zcard(f"{key}:rank:trust") == 7
    for row in rows:
        for field in ("trust", "reputation"):
            stored = float(redis.hget(f"{key}:user:{row['user']}", field))
            assert stored == pytest.approx(float(row[field]), abs=0.005)
