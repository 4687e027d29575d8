"""What the release stored opens whole: today's worker and reader on samples/."""

import pytest

from tests.released import stored, story
from tests.released.record import load
from tests.support.servers import Worker
from truststream import Reader

SCORES = load(stored.SAMPLES / "scores.yaml")
REDIS = load(stored.SAMPLES / "redis-1.yaml")
JOURNAL = [bytes.fromhex(line) for line in (stored.SAMPLES / "journal-1.hex").read_text().split()]


@pytest.mark.parametrize("start", ["the journal alone", "all of it", "a purged journal"])
def test_what_the_release_stored_gives_its_scores(start, kafka, redis_server, prefix, tmp_path):
    worker = Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, config=story.CONFIG)
    app, rebuilt = story.App(kafka.address, redis_server, prefix), start != "a purged journal"
    stored.write_journal(kafka.address, prefix, JOURNAL)
    if start != "the journal alone":
        stored.write_redis(app.redis, prefix, REDIS)
        stored.write_checkpoint(kafka.address, prefix, worker.state_dir)
    if not rebuilt:
        stored.purge_journal(kafka.address, prefix)
    with worker:
        assert ("is rebuilt from" in worker.log()) == rebuilt
        assert ("only by each pair's sum" in worker.log()) != rebuilt
        if start != "the journal alone":
            drops = app.clients["default"].drops()
            assert drops == list(REDIS["stream"]["{default}:drops"].values())
        story.assert_same_scores(SCORES["before"], app.outcome(worker), rebuilt)
        app.send_after()
        story.assert_same_scores(SCORES["after"], app.outcome(worker), rebuilt)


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
