"""The real process, driven by a plain Kafka client and read with a plain Redis client."""

import json
import resource
import sys
from collections import Counter
from pathlib import Path

import pytest
import trustme
from kafka import KafkaAdminClient

from tests.support.plain_client import PlainClient
from tests.support.servers import EmbeddedKafka, Redis, Worker, free_port, wait_until
from truststream.kafka.admin import Cluster
from truststream.settings import Settings

QUICK_GROUP = "session_timeout = 6\nheartbeat_interval = 0.3\n"


def vote(source: str, target: str, value: float = 1) -> dict:
    return {"source": source, "target": target, "value": value}


def dead_letters(kafka: str, prefix: str) -> list[tuple[str, bytes]]:
    with Cluster(Settings(kafka=kafka, prefix=prefix), 30) as cluster:
        records = cluster.read(f"{prefix}.dead-letters")
        return [(dict(record.headers)["reason"].decode(), record.value) for record in records]


def test_events_become_scores_and_survive_a_kill(broker, redis_server, prefix, tmp_path):
    config = QUICK_GROUP + "[communities.shop]\nscale = [1, 5]\n"
    forum, shop = (PlainClient(broker.address, redis_server, prefix, c) for c in ("forum", "shop"))
    with Worker(tmp_path, broker.address, redis_server.url, prefix=prefix, config=config) as worker:
        assert worker.get("/healthz")[0] == 200
        forum.send("admin", [{"type": "seed", "user": "ann", "weight": 1}])
        forum.produce("votes", [b"{", None])
        forum.send("votes", [vote("ann", "bob"), vote("bob", "troll", -1)])
        shop.send("ratings", [vote("ann", "bob", 1)])
        assert float(forum.redis.hget(forum.key("user:bob"), "trust")) > 0.5
        assert float(shop.redis.hget(shop.key("user:bob"), "rated_reputation")) == -1
        assert not shop.redis.exists(shop.key("user:troll"))
        wait_until(lambda: worker.metric("truststream_user_drop", community="forum", user="troll"))
        assert worker.metric("truststream_drops_total", community="forum", score="trust") == 1
        assert worker.metric("truststream_events_total", type="vote") == 2
        wait_until(lambda: worker.metric("truststream_rejected_events_total") == 2)

        drops = forum.drops()
        worker.restart(kill=True)
        forum.send("votes", [vote("troll", "sock")])
        assert forum.drops()[: len(drops)] == drops
        assert [drop["user"] for drop in forum.drops()].count("troll") == 1
        assert worker.stop() == 0
        assert "Traceback" not in worker.log()


def test_sigterm_finishes_the_window_and_checkpoints(kafka, redis_server, prefix, tmp_path):
    app = PlainClient(kafka.address, redis_server, prefix)
    with Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, window=3600) as worker:
        app.produce("votes", [json.dumps(vote("ann", "bob")).encode()])
        wait_until(lambda: worker.metric("truststream_intake_records_total"))
        wait_until(lambda: worker.metric("truststream_lag_seconds") > 0.5)
        assert not app.redis.exists(app.key("status"))
        assert worker.stop() == 0
        assert app.redis.hget(app.key("status"), "events") == "1"
        assert any(b"bob" in path.read_bytes() for path in worker.state_dir.rglob("*.checkpoint"))


@pytest.mark.slow
def test_with_kafka_gone_readyz_and_lag_say_so_and_sigterm_still_checkpoints(
    redis_server, prefix, tmp_path
):
    with (
        EmbeddedKafka(tmp_path / "kafka") as broker,
        Worker(tmp_path, broker.address, redis_server.url, prefix=prefix) as worker,
    ):
        PlainClient(broker.address, redis_server, prefix).send("votes", [vote("ann", "bob")])
        broker.kill()
        wait_until(lambda: f"cannot use Kafka at {broker.address}" in worker.get("/readyz")[1])
        assert worker.metric("truststream_lag_seconds") > 0
        assert worker.stop() == 0
        assert any(b"bob" in path.read_bytes() for path in worker.state_dir.rglob("*.checkpoint"))
        assert "Traceback" not in worker.log()


@pytest.mark.slow
def test_readyz_follows_redis_and_a_recreated_journal_is_rebuilt(kafka, prefix, tmp_path):
    with (
        Redis(tmp_path / "redis") as store,
        Worker(tmp_path, kafka.address, store.url, prefix=prefix, config=QUICK_GROUP) as worker,
    ):
        app = PlainClient(kafka.address, store, prefix)
        app.send("votes", [vote("ann", "bob")])
        store.kill()
        wait_until(lambda: f"cannot use Redis at {store.url}" in worker.get("/readyz")[1])
        assert (worker.get("/readyz")[0], worker.get("/healthz")[0]) == (503, 200)
        assert worker.metric("truststream_ready") == 0
        store.start()
        wait_until(lambda: app.redis.exists(app.key("user:bob")))
        worker.wait_ready()

        window = int(app.redis.hget(app.key("status"), "window"))
        admin = KafkaAdminClient(bootstrap_servers=kafka.address)
        admin.delete_topics([f"{prefix}.journal"])
        admin.close()
        wait_until(lambda: "The journal has changed" in worker.log(), what=worker.tail)
        app.send("votes", [vote("bob", "cy")])
        assert int(app.redis.hget(app.key("status"), "window")) > window


@pytest.mark.parametrize("missing", ["kafka", "redis"])
@pytest.mark.slow
def test_an_unreachable_server_is_one_line_that_names_it(
    kafka, redis_server, tmp_path, prefix, missing
):
    nowhere = f"127.0.0.1:{free_port()}"
    servers = (
        (nowhere, redis_server.url)
        if missing == "kafka"
        else (kafka.address, f"redis://:hunter2@{nowhere}")
    )
    worker = Worker(tmp_path, *servers, prefix=prefix, config="startup_timeout = 0")
    assert worker.start(wait=False).wait() == 1
    (line,) = worker.log().splitlines()
    assert nowhere in line
    assert "hunter2" not in line


@pytest.mark.slow
def test_redis_with_tls_and_a_password_works_and_wrong_ones_fail_without_secrets(
    kafka, prefix, tmp_path
):
    authority, port = trustme.CA(), free_port()
    ca, certificate = tmp_path / "ca.pem", tmp_path / "server.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(certificate)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", certificate]
    trusting = f"redis_ca_file = '{ca}'"

    def worker(name: str, password: str, config: str) -> Worker:
        url = f"rediss://:{password}@127.0.0.1:{port}"
        config = f"startup_timeout = 0\n{config}"
        return Worker(tmp_path / name, kafka.address, url, prefix=prefix, config=config)

    with Redis(
        tmp_path / "redis", *tls, "--tls-auth-clients", "no", "--requirepass", "hunter2"
    ) as store:
        app = PlainClient(kafka.address, store, prefix)
        app.redis = store.client(password="hunter2")
        with worker("good", "hunter2", trusting) as good:
            app.send("votes", [vote("ann", "bob")])
            assert "hunter" not in good.log() + good.get("/metrics")[1]
        wrong = {
            "password": worker("a", "hunter3", trusting),
            "certificate": worker("b", "hunter2", ""),
        }
        for cause, refused in [(cause, it.start(wait=False)) for cause, it in wrong.items()]:
            assert refused.wait() != 0
            (line,) = refused.log().splitlines()
            assert cause in line
            assert "hunter" not in line


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.slow
def test_a_flood_past_the_size_limits_is_dead_lettered_under_a_memory_cap(
    kafka, redis_server, prefix, tmp_path
):
    config = (
        "journal_partitions = 1\nmax_communities = 2\n[defaults]\nmax_users = 10\nmax_edges = 20\n"
    )
    app, flood = PlainClient(kafka.address, redis_server, prefix), 5000
    with Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, config=config) as worker:
        app.send("votes", [vote("u0", f"u{n}") for n in range(1, 10)])
        status = Path(f"/proc/{worker.pid}/status").read_text()
        cap = int(status.partition("VmData:")[2].split()[0]) * 1024 + (250 << 20)
        resource.prlimit(worker.pid, resource.RLIMIT_DATA, (cap, cap))
        events = [
            *(vote("u0", f"stranger{n}") for n in range(flood)),
            *({**vote("u0", "u1"), "item": f"post{n}"} for n in range(flood)),
            *({**vote("ann", "bob"), "community": f"c{n}"} for n in range(flood)),
        ]
        app.produce("votes", (json.dumps(event).encode() for event in events))
        last = "truststream_rejected_events_total"
        wait_until(lambda: worker.metric(last, reason="too_many_communities") == flood - 1)
        counted = int(wait_until(lambda: worker.metric("truststream_events_total", type="vote")))
        wait_until(lambda: worker.metric(last) + counted == len(events) + 9)

        letters = dead_letters(kafka.address, prefix)
        reasons = Counter(reason for reason, _ in letters)
        assert reasons["too_many_users"] == flood
        assert flood - 20 <= reasons["too_many_edges"] < flood
        stranger = next(
            json.loads(value) for reason, value in letters if reason == "too_many_users"
        )
        assert stranger.items() >= {"type": "vote", **vote("u0", "stranger0")}.items()
        app.sent = counted - 1
        app.send("admin", [{"type": "seed", "user": "u0", "weight": 1}])
        assert app.redis.hget(app.key("status"), "users") == "10"
        assert len(worker.log().splitlines()) < 30
