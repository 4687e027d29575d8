"""`cut-journal` and `journal_retention`, against the checkpoints of real owners."""

import json
import shutil
import time

import pytest
from kafka import KafkaAdminClient

from tests.support.cli import run
from tests.support.owners import until
from tests.support.plain_client import PlainClient
from tests.support.servers import Worker, wait_until
from tests.truststream_tests.worker.test_recovery import (
    restart_into_empty_redis,
    rewrite_header,
    two_checkpoints,
)
from trustcore.events import erase, vote
from truststream.kafka import admin
from truststream.operations import cutting
from truststream.operations.verifying import Refused
from truststream.settings import Settings


@pytest.fixture
def shared_rig(rig, monkeypatch):
    url = str(rig.folder.parents[1])
    rig.configure(checkpoint_url=url)
    for name in ("kafka", "prefix", "checkpoint_url"):
        monkeypatch.setenv(f"TRUSTSTREAM_{name.upper()}", getattr(rig.settings, name))
    return rig


def cut(*arguments) -> dict:
    result = run("cut-journal", "--json", *arguments)
    assert result.status == 0, result.err
    (row,) = json.loads(result.out)
    return row


def journal(settings) -> bytes:
    with admin.Cluster(settings, 30) as kafka:
        return b"".join(record.value for record in kafka.read(kafka.topics.journal))


async def test_a_cut_stops_at_the_oldest_checkpoint_which_still_gives_the_scores(shared_rig):
    rig = shared_rig
    assert cut("--yes")["records_cut"] == 0
    older, newer = await two_checkpoints(rig)

    assert cut("--yes", "--keep", 3600)["records_cut"] == 0
    assert cut("--dry-run")["records_cut"] == 2
    assert "--yes" in run("cut-journal").err
    assert "Nothing was deleted" in run("cut-journal", terminal=True, typed="n\n").err
    assert await rig.journal.beginning(0) == 0

    row = cut("--yes")
    assert (row["first_offset"], row["checkpoint"]) == (2, older.name)
    assert row["oldest_left"]
    assert await rig.journal.beginning(0) == 2
    newer.write_bytes(b"")
    await restart_into_empty_redis(rig)


async def test_records_younger_than_the_retention_stay_though_a_checkpoint_holds_them(shared_rig):
    rig = shared_rig
    rig.configure(checkpoints_kept=1)
    await two_checkpoints(rig)
    with admin.Cluster(rig.settings, 30) as kafka, pytest.MonkeyPatch.context() as patch:
        written = kafka.record((rig.journal.topic, 0), 2).timestamp / 1000
        patch.setattr(time, "time", lambda: written + 3599.9995)
        assert cutting.plan(kafka, 0, 3600).stop == 2


async def test_a_cut_finishes_an_erasure_under_a_running_owner(shared_rig):
    rig = shared_rig
    before = set(await two_checkpoints(rig))
    owner = await rig.start()
    await rig.publish(vote("bob", "Zelda", 1), erase("Zelda"))
    await until(lambda: not before & set(rig.checkpoints()))
    assert b"Zelda" in journal(rig.settings)

    assert cut("--yes", "--partition-of", "default", "--keep", 0)["oldest_left"] is None
    assert journal(rig.settings) == b""
    await rig.publish(vote("ann", "dee", 1))
    await rig.crash(owner)
    await restart_into_empty_redis(rig)
    await rig.publish(vote("bob", "Zelda", 1, time=1.0))
    assert not rig.redis.exists(rig.keys.user("Zelda"))


async def test_nothing_is_cut_behind_a_checkpoint_that_an_owner_could_not_use(shared_rig, tmp_path):
    rig = shared_rig
    older, _ = await two_checkpoints(rig)
    shutil.copytree(rig.folder, tmp_path / "sound")

    def version_1(_):
        older.write_bytes(older.read_bytes().replace(b"checkpoint\n\x02", b"checkpoint\n\x01", 1))

    spoilers = {
        "a checksum is wrong": lambda _: older.write_bytes(older.read_bytes()[:-8] + bytes(8)),
        "whatever its name": lambda _: older.rename(older.with_stem(f"{3:020}-e0-c0-00")),
        "another journal": lambda _: rewrite_header(rig, journal="another"),
        "last record": lambda _: rewrite_header(rig, last_record=1),
        "ahead": lambda _: rewrite_header(rig, position=1000),
        "version 1": version_1,
        "recent_ids": lambda patch: patch.setenv("TRUSTSTREAM_RECENT_IDS", "7"),
        "cannot read": lambda _: (older.unlink(), older.mkdir()),
    }
    for why, spoil in spoilers.items():
        with pytest.MonkeyPatch.context() as patch:
            spoil(patch)
            result = run("cut-journal", "--yes")
        assert (result.status, why in result.err) == (1, True), (why, result)
        assert await rig.journal.beginning(0) == 0
        shutil.rmtree(rig.folder)
        shutil.copytree(tmp_path / "sound", rig.folder)

    with admin.Cluster(rig.settings, 30) as kafka:
        planned = cutting.plan(kafka, 0, 0)
        shutil.rmtree(rig.folder)
        with pytest.raises(Refused, match="no longer reach offset 2"):
            cutting.make(kafka, planned)
    assert await rig.journal.beginning(0) == 0


@pytest.mark.parametrize("url", [None, "memory://x"])
def test_neither_way_cuts_without_shared_checkpoints(url, monkeypatch):
    with pytest.raises(ValueError, match="journal_retention needs a checkpoint_url"):
        Settings(journal_retention=0, checkpoint_url=url)
    monkeypatch.setenv("TRUSTSTREAM_CHECKPOINT_URL", url or "")
    result = run("cut-journal", "--yes")
    assert (result.status, "checkpoint_url" in result.err) == (2, True)


@pytest.mark.slow
def test_a_worker_keeps_its_journal_short_and_an_empty_one_keeps_its_layout(
    kafka, redis_server, prefix, tmp_path
):
    config = f"""
        checkpoint_url = "{tmp_path / "shared"}"
        checkpoint_interval = 0.1
        checkpoints_kept = 1
        journal_retention = 0
        journal_partitions = 2
    """
    app = PlainClient(kafka.address, redis_server, prefix)
    settings = Settings(kafka=kafka.address, prefix=prefix)

    def worker(name):
        return Worker(
            tmp_path / name, kafka.address, redis_server.url, prefix=prefix, config=config
        )

    with worker("a") as first, admin.Cluster(settings, 30) as cluster:
        app.send("votes", [{"source": "ann", "target": "bob", "value": 1}])
        keys = [(cluster.topics.journal, n) for n in range(2)]
        ends = cluster.offsets(keys, admin.LATEST)
        wait_until(lambda: cluster.offsets(keys, admin.EARLIEST) == ends, 60)
        wait_until(lambda: first.metric("truststream_journal_cut_records_total") >= 3, 60)
        assert first.metric("truststream_journal_cut_failures_total") == 0

        client = KafkaAdminClient(bootstrap_servers=kafka.address)
        client.create_partitions({cluster.topics.journal: 5})
        client.close()
        wait_until(lambda: cluster.prepare().topics[cluster.topics.journal].partitions == 5, 60)
        assert cluster.prepare().partitions == 2
    with worker("b"):
        app.send("votes", [{"source": "bob", "target": "cy", "value": 1}])
