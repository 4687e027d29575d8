"""What the release stored opens whole: today's worker and reader on samples/."""

import shutil

import pytest

from tests.released import stored, story
from tests.released.record import load
from tests.support.servers import Worker
from truststream import Reader

SCORES = load(stored.SAMPLES / "scores.yaml")
REDIS = load(stored.SAMPLES / "redis-1.yaml")
JOURNAL = [bytes.fromhex(line) for line in (stored.SAMPLES / "journal-1.hex").read_text().split()]


@pytest.fixture
def worker(embedded_kafka, redis_server, prefix, tmp_path):
    """Not started yet."""
    servers = embedded_kafka.address, redis_server.url
    return Worker(tmp_path, *servers, prefix=prefix, config=story.CONFIG)


@pytest.fixture
def app(embedded_kafka, redis_server, prefix):
    return story.App(embedded_kafka.address, redis_server, prefix)


def assert_carries_on(worker, app):
    story.assert_same_scores(SCORES["before"], app.outcome(worker))
    app.send_after()
    story.assert_same_scores(SCORES["after"], app.outcome(worker))


def test_the_journal_alone_gives_the_scores_of_the_release(worker, app, embedded_kafka, prefix):
    stored.write_journal(embedded_kafka.address, prefix, JOURNAL)
    with worker:
        assert_carries_on(worker, app)


def test_the_checkpoint_and_redis_do_without_the_events(worker, app, embedded_kafka, prefix):
    # The first record is a claim. The last must stay, since the checkpoint holds its hash.
    emptied = [JOURNAL[0]] * (len(JOURNAL) - 1) + JOURNAL[-1:]
    stored.write_journal(embedded_kafka.address, prefix, emptied)
    stored.write_redis(app.redis, prefix, REDIS)
    folder = worker.state_dir / "checkpoints" / prefix / "0"
    folder.mkdir(parents=True)
    shutil.copy(*stored.SAMPLES.glob("*.checkpoint"), folder)
    with worker:
        assert worker.metric("truststream_checkpoints_refused_total") == 0, worker.tail()
        drops = app.clients["default"].drops()
        assert drops == list(REDIS["stream"]["{default}:drops"].values())
        assert_carries_on(worker, app)


def test_the_reader_reads_the_keys_of_the_release(redis_server, prefix):
    stored.write_redis(redis_server.client(), prefix, REDIS)
    with Reader(redis_server.url, prefix=prefix) as reader:
        assert reader.communities() == list(story.COMMUNITIES)
        for name, scores in SCORES["before"].items():
            if name != "pairwise":
                community, user = name.split(": ")
                score = reader.community(community).get(user)
                assert {field: getattr(score, field) for field in scores} == scores
        ranks = REDIS["zset"]["{default}:rank:trust"]
        assert [score.user for score in reader.bottom(100)] == list(ranks)
        assert reader.status().users == len(ranks)
        assert len(reader.history("hub")) == len(REDIS["list"]["{default}:history:hub"]) > 1
        for name in ("changes", "drops"):
            entries = REDIS["stream"][f"{{default}}:{name}"]
            feed = getattr(reader, name)(after="0", timeout=0.05)
            read = {entry.id: entry.user for entry in feed}
            assert read == {id: fields["user"] for id, fields in entries.items()}
            assert feed.position == list(entries)[-1]
