import json

import pytest

from tests.support.cli import run
from tests.support.requests import fetch
from tests.support.servers import Worker, wait_until
from truststream import Producer, Reader, embedded
from truststream.settings import Settings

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


def test_a_posted_ban_and_its_undo_take_effect_through_either_worker(
    kafka, redis_server, prefix, tmp_path
):
    tokens = {"TRUSTSTREAM_MODERATORS": '{"Ann": "hunter2"}'}
    first, second = (
        Worker(tmp_path / name, kafka.address, redis_server.url, prefix=prefix, env=tokens)
        for name in ("first", "second")
    )

    def decide(worker, word):
        event = {"type": "verdict", "user": "bob", "verdict": word}
        assert (
            post(f"{worker.url}/api/v1/events", event, {"Authorization": "Bearer hunter2"}) == 202
        )

    def log(worker):
        verdicts = json.loads(worker.get("/api/v1/verdicts")[1]).get("verdicts", [])
        return [(each["verdict"], each["by"], each["stands"]) for each in verdicts]

    with first, second:
        for worker, word in [(first, "banned"), (second, "unbanned"), (second, "banned")]:
            decide(worker, word)
        expected = [("banned", "Ann", True), ("unbanned", "Ann", False), ("banned", "Ann", False)]
        wait_until(lambda: log(first) == log(second) == expected, 90, what="three verdicts")
        decide(first, "unbanned")
        wait_until(lambda: [row[2] for row in log(second)] == [False] * 4, 30, what="the undo")


def test_the_worker_of_up_and_demo_takes_writes_with_no_token(kafka, redis_server, prefix):
    settings = Settings(kafka=kafka.address, redis=redis_server.url, prefix=prefix)
    vote = {"type": "vote", "source": "ann", "target": "bob", "value": 1}
    with embedded.worker(settings) as worker, Reader(settings=settings) as reader:
        assert post(f"{worker.url}api/v1/events", vote) == 202
        assert reader.wait_for(1).users == 2


def post(url, event, headers=None):
    headers = {"Content-Type": "application/json", **(headers or {})}
    return fetch(url, headers, body=json.dumps(event).encode())[0]
