"""What `send` puts in Redis is what `score` prints for the same files."""

import contextlib
import json
import random

import pytest

from tests.support import ROOT
from tests.support.cli import run
from tests.support.servers import Worker, free_port
from tests.support.waiting import wait_until
from truststream import Reader, Settings, Unreachable
from truststream.kafka.admin import Cluster

# The worker has a scale of its own, which must not be applied to values that are mapped already.
CONFIG = """
[communities.stars]
scale = [0, 100]
[communities.social.social]
enabled = true
cycle = 50
"""


def mixed_events(community, *, timed, erasures):
    """Events of every type, out of order if timed, and some with a repeated id."""
    rng = random.Random(community)
    for _ in range(400):
        source, target = rng.sample(range(12), 2)
        event = {"source": source, "target": target, "value": rng.choice([-1, 0, 0.5, 1])}
        event |= {"type": rng.choice(["vote", "rating", "interaction"]), "kind": "like"}
        if erasures and rng.random() < 0.01:
            event = {"type": "erase", "user": source}
        elif rng.random() < 0.02:
            event = {"type": "seed", "user": source, "weight": rng.choice([1, 1, 0, -0.5])}
        event["id"] = rng.choice([None, rng.randrange(100)])
        event["time"] = 1_700_000_000 + rng.randrange(300) if timed else None
        yield event | {"community": community}


class Pipeline:
    def __init__(self, worker, kafka, redis, prefix):
        self.worker, self.kafka, self.redis, self.prefix = worker, kafka, redis, prefix
        self.config = ["--config", worker.config_path]

    def send(self, *arguments):
        servers = ["--kafka", self.kafka, "--prefix", self.prefix]
        result = run("send", *arguments, *servers, *self.config, "--json")
        assert result.status == 0, result.err
        return {row["community"]: row["events"] for row in json.loads(result.out)}

    def assert_live_equals_score(self, community, events, *arguments):
        exact = ["--community", community, "--tolerance=1e-6", "--json", *self.config]
        expected = {
            row.pop("user"): row for row in json.loads(run("score", *arguments, *exact).out)
        }
        with Reader(self.redis, community, prefix=self.prefix) as reader:
            status = reader.wait_for(events)
            live = reader.get_many(expected)
        assert (status.events, status.users) == (events, len(expected))
        for user, row in expected.items():
            found = {field: getattr(live[user], field) for field in row}
            assert found == pytest.approx(row, abs=0.003), user
        return live


@pytest.fixture(scope="module")
def pipeline(kafka, redis_server, tmp_path_factory):
    folder, prefix = tmp_path_factory.mktemp("send"), "send-files"
    with Worker(folder, kafka.address, redis_server.url, prefix=prefix, config=CONFIG) as worker:
        yield Pipeline(worker, kafka.address, redis_server.url, prefix)


def write(path, events):
    path.write_text("".join(json.dumps(event) + "\n" for event in events))
    return path


def test_file_of_several_communities_ends_as_it_scores(pipeline, tmp_path):
    events = [
        *mixed_events("timed", timed=True, erasures=False),
        *mixed_events("untimed", timed=False, erasures=False),
        *mixed_events("timed-erasures", timed=True, erasures=True),
        *mixed_events("untimed-erasures", timed=False, erasures=True),
    ]
    random.Random(0).shuffle(events)
    path = write(tmp_path / "events.jsonl", events)
    sent = pipeline.send(path, "--trust=1")
    assert len(sent) == 4
    for community, count in sent.items():
        assert count < 400, "repeated ids are left out"
        pipeline.assert_live_equals_score(community, count, path, "--trust=1")


def moderated_events(community, *, timed):
    """Votes and reviews among retractions and verdicts, whose order decides what counts."""
    rng = random.Random(community)
    for number in range(300):
        source, target = rng.sample(range(6), 2)
        pair, value = {"source": source, "target": target}, rng.choice([-1, 0.5, 1])
        word = rng.choice(["banned", "unbanned", "unbanned", "cleared", "reopened"])
        event = rng.choice(
            [
                *[{"type": "vote", **pair, "value": value, "item": rng.randrange(2)}] * 3,
                *[{"type": "rating", **pair, "value": value, "review_id": rng.randrange(2)}] * 3,
                {"type": "retract", **pair, "review_id": rng.randrange(2)},
                {"type": "retract", "target": target, "item": rng.randrange(2)},
                {"type": "verdict", "user": target, "verdict": word, "by": "mod"},
            ]
        )
        yield event | {"community": community, "time": 1.7e9 + number // 3 if timed else None}


@pytest.mark.parametrize("timed", [True, False])
def test_retractions_and_verdicts_end_as_they_score(pipeline, tmp_path, timed):
    community = f"moderated-{timed}"
    path = write(tmp_path / "events.jsonl", moderated_events(community, timed=timed))
    assert pipeline.send(path, "--trust=1") == {community: 301}
    pipeline.assert_live_equals_score(community, 301, path, "--trust=1")


def test_social_trust_sees_the_files_order_across_types(pipeline, tmp_path):
    path = write(tmp_path / "events.jsonl", mixed_events("social", timed=True, erasures=False))
    live = pipeline.assert_live_equals_score("social", pipeline.send(path)["social"], path)
    ranked = json.loads(run("score", path, "--method=social-trust", "--json", *pipeline.config).out)
    assert {row["user"]: live[row["user"]].social_trust for row in ranked} == pytest.approx(
        {row["user"]: row["score"] for row in ranked}, abs=0.003
    )


def test_export_sent_again_with_a_source_is_mapped_once_and_counts_once(pipeline):
    export = [ROOT / "examples/reviews.csv", "--scale=1:5", "--community=stars"]
    assert pipeline.send(*export) == {"stars": 17}
    assert pipeline.send(*export, "--trust=shop") == {"stars": 18}
    # One more rating follows the repeats in their topic, so its arrival shows that they are past.
    last = pipeline.worker.config_path.with_name("last.csv")
    last.write_text("shop,wool-socks,5\n")
    assert pipeline.send(last, *export[1:]) == {"stars": 1}
    pipeline.assert_live_equals_score("stars", 19, last, *export, "--trust=shop")


def test_grown_export_counts_only_its_new_rows(pipeline, tmp_path):
    rows = [f"{n % 3},{3 + n % 2},{n % 5 / 2 - 1},{1_700_000_000 + n // 40}\n" for n in range(90)]
    export = tmp_path / "export.csv"
    for count in (50, 50, 90):
        export.write_text("".join(reversed(rows[:count])))
        assert pipeline.send(export, "--community=grown") == {"grown": count}
    with Reader(pipeline.redis, "grown", prefix=pipeline.prefix) as reader:
        reader.wait_for(90)
        # This row follows all the others in their topic, so its arrival shows that they are past.
        export.write_text("0,last,1\n")
        pipeline.send(export, "--community=grown")
        wait_until(lambda: reader.get("last"))
        assert sum(reader.get(user).ratings_received for user in "34") == 90


@pytest.mark.parametrize("journaled", [True, False], ids=["in the journal", "still waiting"])
@pytest.mark.slow
def test_rows_that_the_release_sent_count_once(
    release, broker, redis_server, tmp_path, prefix, journaled
):
    export = tmp_path / "export.csv"
    send = ["send", export, "--scale=1:5", "--kafka", broker.address, "--prefix", prefix]
    old = "from,to,stars,date,review_id\n" + "a,b,4,2025-01-01,\n" * 2 + "b,c,2,2025-01-02,9\n"
    export.write_text(old)
    worker = Worker(tmp_path, broker.address, redis_server.url, prefix=prefix)
    with contextlib.ExitStack() as stack, Reader(redis_server.url, prefix=prefix) as reader:
        release.run("from truststream.cli.main import main; main()", *send)
        if journaled:
            stack.enter_context(worker)
            reader.wait_for(3)
            with Cluster(Settings(kafka=broker.address, prefix=prefix)) as cluster:
                group = cluster.topics.intake_group
                wait_until(lambda: sum(at for at, _ in cluster.commits(group).values()) == 3)
        assert "sent 3 of these rows already" in run(*send).err
        export.write_text(old + "a,b,4,2025-01-01,\nc,d,5,2025-01-03,\n")
        assert "sent 3 of these rows already" in run(*send).err
        if not journaled:
            stack.enter_context(worker)
        wait_until(lambda: reader.get("d"))
        assert [reader.get(user).ratings_received for user in "bcd"] == [3, 1, 1]


def test_send_goes_on_with_a_warning_if_it_cannot_look_up(kafka, prefix, tmp_path, monkeypatch):
    def refuse(*_):
        raise Unreachable("Not authorized.")

    monkeypatch.setattr(Cluster, "commits", refuse)
    export = tmp_path / "export.csv"
    export.write_text("a,b,1,1700000000\n")
    send = ["send", export, "--kafka", kafka.address, "--prefix", prefix]
    assert "will count again. Not authorized." in run(*send).err
    assert run(*send, "--no-lookup").err == ""
    with Cluster(Settings(kafka=kafka.address)) as cluster:
        assert len(list(cluster.read(f"{prefix}.ratings"))) == 2


def test_bad_file_and_dry_run_end_before_kafka_is_tried(tmp_path):
    nowhere = f"127.0.0.1:{free_port()}"
    good, bad = tmp_path / "good.csv", tmp_path / "bad.csv"
    good.write_text("a,b,1\n")
    bad.write_text("a,b,1\nb,c,good\n")
    refused = run("send", good, bad, "--kafka", nowhere)
    assert refused.status == 2
    assert "bad.csv, line 2" in refused.err
    checked = run("send", good, "--kafka", nowhere, "--dry-run")
    assert checked[:2] == (0, "Would send 1 event to the community default.\n")
    unreachable = run("send", good, "--kafka", nowhere)
    assert (unreachable.status, unreachable.out, unreachable.err.count("\n")) == (1, "", 1)
    assert nowhere in unreachable.err
