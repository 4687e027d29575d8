"""The main job on real data: a plain client, Kafka, the worker, Redis and Prometheus."""

import csv

import pytest

from tests.support.alerting import shipped_prometheus
from tests.support.data import shared_path
from tests.support.plain_client import PlainClient
from tests.support.servers import Worker, wait_until

SCALE = [-10, 10]


@pytest.mark.slow
def test_real_ratings_reach_redis_and_bad_ones_raise_an_alert_with_the_name(
    broker, redis_server, prefix, tmp_path
):
    with shared_path("data", "otc", "soc-sign-bitcoinotc.csv").open() as file:
        ratings = [
            {"source": int(a), "target": int(b), "value": int(v), "scale": SCALE, "time": float(t)}
            for a, b, v, t in csv.reader(file)
        ]
    with shared_path("expected", "otc.csv").open() as file:
        expected = {row.pop("user"): row for row in csv.DictReader(file)}
    assert len(ratings) == 35_592

    app = PlainClient(broker.address, redis_server, prefix)
    with Worker(tmp_path / "worker", broker.address, redis_server.url, prefix=prefix) as worker:
        app.send("admin", [{"type": "seed", "user": 1, "weight": 1}])
        app.send("ratings", ratings)

        ranks = {
            score: dict(app.redis.zrange(app.key(f"rank:{score}"), 0, -1, withscores=True))
            for score in ("trust", "reputation")
        }
        assert ranks["trust"].keys() == ranks["reputation"].keys() == expected.keys()
        reads = app.redis.pipeline(transaction=False)
        for user in expected:
            reads.hgetall(app.key(f"user:{user}"))
        errors = []
        for (user, fields), stored in zip(expected.items(), reads.execute(), strict=True):
            for field, value in fields.items():
                errors.append((abs(float(stored[field]) - float(value)), user, field))
            for score, rank in ranks.items():
                assert rank[user] == pytest.approx(float(stored[score]), abs=1e-6)
        print("largest error:", max(errors))
        assert [error for error in errors if not error[0] <= 0.003] == []

        # Five years of drops are in the stream, and none of them is news.
        assert app.drops()
        assert worker.metric("truststream_drops_total") == 0
        assert worker.metric("truststream_user_drop") == 0

        with shipped_prometheus(tmp_path / "prometheus", worker) as prometheus:
            wait_until(lambda: prometheus.query("truststream_ready == 1"), what="a scrape")
            assert prometheus.firing() == []

            victim = "197"
            assert float(expected[victim]["trust"]) > 0.9
            app.send(
                "ratings",
                [
                    {"source": rater, "target": victim, "value": -10, "scale": SCALE}
                    for rater in ("1", "7", "35", "2642")
                ],
            )
            wait_until(
                lambda: any(
                    {"alertname": "TrustDrop", "user": victim, "score": "trust"}.items()
                    <= alert["labels"].items()
                    and f'"{victim}"' in alert["annotations"]["summary"]
                    for alert in prometheus.firing()
                ),
                what=lambda: f"the drop alert among {prometheus.firing()}",
            )
