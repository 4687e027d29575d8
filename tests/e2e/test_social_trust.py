"""SocialTrust's memory on the way through Kafka, the worker, a checkpoint and Redis."""

import shutil
from random import Random

import pytest

from tests.support.plain_client import PlainClient
from tests.support.servers import Worker, wait_until
from trustcore.evaluation.experiment import solved
from trustcore.events import vote
from trustcore.settings import CommunitySettings, SocialSettings

pytestmark = pytest.mark.slow

DAY = 86_400
USERS = [f"u{number}" for number in range(20)]


def test_social_trust_and_its_rank_survive_a_restart_and_a_replay(
    kafka, redis_server, prefix, tmp_path
):
    random = Random(0)
    votes = [
        vote(*random.sample(USERS, 2), random.choice([1, 1, -1]), time=19_000 * DAY + at * DAY / 30)
        for at in range(270)
    ]
    app = PlainClient(kafka.address, redis_server, prefix)
    plain = PlainClient(kafka.address, redis_server, prefix, "plain")

    def send(client, events):
        fields = ("source", "target", "value", "time")
        client.send("votes", ({name: getattr(e, name) for name in fields} for e in events))

    def check(count):
        settings = CommunitySettings(social=SocialSettings(enabled=True))
        cold = solved(votes[:count], settings)
        expected = {user: cold.score(user)["social_trust"] for user in USERS}
        assert max(expected.values()) - min(expected.values()) > 0.05
        stored = {
            user: float(app.redis.hget(app.key(f"user:{user}"), "social_trust")) for user in USERS
        }
        rank = dict(app.redis.zrange(app.key("rank:social_trust"), 0, -1, withscores=True))
        assert stored == pytest.approx(expected, abs=settings.min_change + 1e-6)
        assert rank == pytest.approx(stored, abs=1e-6)

    config = "[communities.default]\nsocial.enabled = true\n"
    with Worker(tmp_path, kafka.address, redis_server.url, prefix=prefix, config=config) as worker:
        send(app, votes[:100])
        check(100)
        send(plain, votes[:100])
        assert not plain.redis.hexists(plain.key("user:u0"), "social_trust")
        assert not plain.redis.exists(plain.key("rank:social_trust"))

        # In the middle of a cycle, from a checkpoint.
        assert worker.stop() == 0
        assert any(path.is_file() for path in worker.state_dir.rglob("*"))
        worker.start()
        send(app, votes[100:200])
        check(200)

        # From the journal alone, into a Redis that has lost the community.
        assert worker.stop() == 0
        shutil.rmtree(worker.state_dir)
        app.redis.delete(*app.redis.keys(app.key("*")))
        worker.start()
        wait_until(lambda: app.redis.hget(app.key("status"), "events") == "200", what="the replay")
        check(200)
        send(app, votes[200:])
        check(270)
