"""The recipes of docs/operations.md, "Backup and restore", on a journal that was cut."""

import json
import shutil

import pytest
from kafka import KafkaAdminClient

from tests.released import stored, story
from tests.released.record import load
from tests.support.cli import run
from tests.support.servers import Redis, Worker, wait_until
from truststream import Settings
from truststream.kafka.admin import Cluster

pytestmark = pytest.mark.slow


def test_a_backup_mends_lost_checkpoints_a_lost_journal_and_the_loss_of_everything(
    kafka, prefix, tmp_path
):
    shared, backup = tmp_path / "shared", tmp_path / "backup"
    config = f"""
        checkpoint_url = "{shared}"
        checkpoint_interval = 0.2
        checkpoints_kept = 1
        {story.CONFIG.replace("journal_partitions = 1", "journal_partitions = 2")}
    """
    topics = Cluster(Settings(kafka=kafka.address, prefix=prefix), 30)
    store = Redis(tmp_path / "redis")
    worker = Worker(tmp_path, kafka.address, store.url, prefix=prefix, config=config)
    expected = load(stored.SAMPLES / "scores.yaml")["after"]

    def command(*words, status=0):
        servers = "--kafka", kafka.address, "--prefix", prefix
        result = run(*words, *servers, "--config", worker.config_path)
        assert result.status == status, result
        return result.err if status else result.out

    def lose(*names):
        admin = KafkaAdminClient(bootstrap_servers=kafka.address)
        admin.delete_topics(list(names))
        admin.close()
        wait_until(lambda: not topics.describe(list(names)))

    def assert_whole():
        for client in app.clients.values():
            client.send("admin", [])  # Waits for exactly the events sent.
        wait_until(worker.ready, 60, what=worker.tail)
        story.assert_same_scores(expected, app.outcome(worker), rebuilt=True)

    with topics, store, worker:
        app = story.App(kafka.address, store, prefix)
        app.send_before()
        assert worker.stop() == 0
        command("cut-journal", "--yes")
        worker.start()
        assert len(json.loads(command("backup", backup, "--json"))) == 2
        assert "a new folder" in command("backup", backup, status=2)
        app.send_after()
        assert json.loads(command("restore", backup, "--json")) == []

        # The checkpoints are lost.
        worker.kill()
        shutil.rmtree(shared)
        app.redis.flushall()
        worker.start(wait=False)
        wait_until(lambda: "is halted" in worker.log(), 120, what=worker.tail)
        command("restore", backup)
        assert_whole()

        # The journal is lost too. The input topics hold what came after the backup.
        assert worker.stop() == 0
        command("cut-journal", "--yes")
        aside = shared.rename(tmp_path / "aside")
        assert "or was cut past it" in command("restore", backup, status=1)
        shutil.rmtree(shared, ignore_errors=True)
        aside.rename(shared)
        lose(topics.topics.journal)
        assert "Move them away" in command("restore", backup, status=2)
        shutil.rmtree(shared)
        with pytest.MonkeyPatch.context() as patch:
            for count in (1, 4):
                patch.setenv("TRUSTSTREAM_JOURNAL_PARTITIONS", str(count))
                assert "journal_partitions" in command("restore", backup, status=2)
        assert not topics.describe([topics.topics.journal])
        app.redis.flushall()
        command("restore", backup)
        worker.start()
        assert_whole()

        # Kafka is lost whole, and Redis is ahead of the backup. The app sends the rest again.
        assert worker.stop() == 0
        lose(*topics.describe(topics.topics.own))
        shutil.rmtree(shared)
        command("restore", backup)
        worker.start()
        app.send_after()
        assert_whole()
        assert "Traceback" not in worker.log()
