import json

import pytest

from tests.support.cli import run
from tests.support.servers import Worker, wait_until
from truststream import Producer, Reader

pytestmark = pytest.mark.slow

COMMUNITIES = [f"c{n}" for n in range(8)]
TOKEN = {"TRUSTSTREAM_API_TOKEN": "secret"}


def explained(worker, community):
    path = f"/api/v1/explain?community={community}&user=bob"
    status, body = worker.get(path, {"Authorization": "Bearer secret"})
    assert status in (200, 503), body
    if status == 503:
        return None
    return [term["user"] for term in json.loads(body)["trust_parts"]["raised_by"]["largest"]]


def test_either_worker_answers_for_any_community_before_and_after_a_takeover(
    kafka, redis_server, prefix, tmp_path, monkeypatch
):
    first, second = (
        Worker(tmp_path / name, kafka.address, redis_server.url, prefix=prefix, env=TOKEN)
        for name in ("first", "second")
    )
    with first, second, Reader(redis_server.url, prefix=prefix) as reader:
        with Producer(kafka.address, prefix=prefix) as producer:
            for name in COMMUNITIES:
                producer.seed(f"founder-{name}", community=name)
                producer.vote(f"founder-{name}", "bob", 1, community=name)

        def spread():
            statuses = [reader.community(name).status() for name in COMMUNITIES]
            owners = {
                status.owner if status and status.events == 2 else None for status in statuses
            }
            return owners == {first.url, second.url}

        def answers_for_all(worker):
            return all(explained(worker, name) == [f"founder-{name}"] for name in COMMUNITIES)

        wait_until(
            lambda: spread() and answers_for_all(first) and answers_for_all(second) and spread(),
            90,
            what="both workers to own some communities and to answer for all",
        )
        assert first.get("/api/v1/communities")[0] == 401

        monkeypatch.setenv("TRUSTSTREAM_API_TOKEN", "secret")
        servers = ["--redis", redis_server.url, "--prefix", prefix]
        status, out, err = run("explain", "bob", "--community", "c3", *servers)
        assert status == 0, err
        published = reader.community("c3").get("bob").trust
        assert json.loads(out)["trust"] == pytest.approx(published, abs=0.003)

        second.stop()
        wait_until(lambda: answers_for_all(first), 90, what="the first worker to take over")
