import shutil

import msgspec
import pytest
from kafka import KafkaAdminClient, TopicPartition

from tests.support.owners import sample, until
from trustcore.events import rating, seed, vote
from trustcore.settings import CommunitySettings, ReputationSettings
from truststream.checkpoint.storage import CheckpointStorage


async def two_checkpoints(rig):
    for events in ([seed("ann"), vote("ann", "bob", 1)], [rating("bob", "cy", 1)]):
        owner = await rig.start()
        await rig.publish(*events)
        await rig.stop(owner)
    return rig.checkpoints()


async def restart_into_empty_redis(rig):
    before = rig.score("cy")
    rig.redis.flushall()
    owner = await rig.start()
    await rig.caught_up()
    assert rig.score("cy") == pytest.approx(before, abs=0.003)
    return owner


def delete_records(rig, before: int) -> None:
    client = KafkaAdminClient(bootstrap_servers=rig.settings.kafka)
    client.delete_records({TopicPartition(rig.journal.topic, 0): before})
    client.close()


def rewrite_header(rig, **changes) -> None:
    storage = CheckpointStorage(rig.settings, 0)
    newest, *_ = entries = storage.entries()
    with storage.open(newest) as reader:
        header, snapshots = reader.header, dict(reader.communities())
    for entry in entries:
        storage.remove(entry)
    for name, value in changes.items():
        setattr(header, name, value)
    storage.save(header, snapshots, 0)


async def test_a_damaged_checkpoint_falls_back_to_the_one_before_then_to_the_journal(rig, caplog):
    caplog.set_level("INFO", "truststream")
    older, newer = await two_checkpoints(rig)
    newer.write_bytes(newer.read_bytes()[:-1])
    caplog.clear()
    await rig.crash(await restart_into_empty_redis(rig))
    assert f"starts from checkpoint {older.name}" in caplog.text

    older.write_bytes(b"")
    await rig.stop(await restart_into_empty_redis(rig))
    assert "is rebuilt from" in caplog.text
    assert not {older, newer} & set(rig.checkpoints())


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"journal": "another"}, "journal"),
        ({"last_record": 1}, "journal"),
        ({"position": 1000}, "ahead"),
        ({"full_at": 1}, "settings"),
    ],
)
async def test_a_checkpoint_that_does_not_fit_is_refused_and_replaced(rig, changes, reason):
    await two_checkpoints(rig)
    rewrite_header(rig, **changes)
    (misfit,), before = rig.checkpoints(), sample("checkpoints_refused_total", reason=reason)
    await rig.stop(await restart_into_empty_redis(rig))
    assert sample("checkpoints_refused_total", reason=reason) == before + 1
    assert misfit not in rig.checkpoints()


async def test_a_setting_that_alters_the_fold_rebuilds_and_says_so(rig, caplog):
    await two_checkpoints(rig)
    rig.configure(defaults=CommunitySettings(reputation=ReputationSettings(initial_rated=-1)))
    await rig.start()
    assert rig.score("ann", "rated_reputation") == -1
    assert "initial_rated" in caplog.text


@pytest.mark.slow
async def test_a_journal_that_starts_after_the_checkpoint_halts_until_one_is_restored(
    rig, tmp_path
):
    _, newer = await two_checkpoints(rig)
    delete_records(rig, await rig.journal.end(0))
    shutil.move(newer, tmp_path)
    rig.redis.flushall()
    owner = rig.launch()
    await until(lambda: owner.phase == "halted")
    assert (
        f"Put a checkpoint of offset {await rig.journal.end(0)} or later in {rig.folder}"
        in owner.problem
    )
    assert rig.redis.keys() == []

    shutil.move(tmp_path / newer.name, newer)
    await rig.caught_up()


async def test_a_changed_setting_after_a_cut_halts_names_it_and_keeps_the_checkpoints(rig):
    files, defaults = await two_checkpoints(rig), rig.settings.defaults
    delete_records(rig, 1)
    rig.configure(defaults=CommunitySettings(reputation=ReputationSettings(initial_rated=-1)))
    owner = rig.launch()
    await until(lambda: owner.phase == "halted")
    assert "initial_rated" in owner.problem
    assert "Put the old settings back" in owner.problem
    await rig.stop(owner)
    assert rig.checkpoints() == files
    rig.configure(defaults=defaults)
    await restart_into_empty_redis(rig)


async def test_with_retention_a_new_journal_does_not_replace_the_old_ones_checkpoints(rig):
    await two_checkpoints(rig)
    rewrite_header(rig, journal="the lost one")
    files = rig.checkpoints()
    rig.configure(checkpoint_url=str(rig.folder.parents[1]), journal_retention=3600)
    owner = rig.launch()
    await until(lambda: owner.phase == "halted")
    assert "Restore from them" in owner.problem
    await rig.stop(owner)
    assert rig.checkpoints() == files


async def test_an_unreadable_journal_record_halts_and_is_never_skipped(rig):
    owner = await rig.start()
    await rig.publish(seed("ann"))
    await rig.append(b"\x09from a later release")
    await rig.send(seed("bob"))
    await until(lambda: owner.phase == "halted")
    assert "at offset 2" in owner.problem
    assert rig.redis.hget(rig.keys.status, "events") == "1"


async def test_shared_storage_lets_a_worker_with_an_empty_folder_skip_the_journal(rig, prefix):
    rig.configure(checkpoint_url=f"memory://{prefix}")
    assert await two_checkpoints(rig) == []
    delete_records(rig, await rig.journal.end(0))
    await restart_into_empty_redis(rig)


async def test_a_folder_that_cannot_be_written_is_counted_and_scores_go_on(rig):
    rig.folder.parent.mkdir(parents=True)
    rig.folder.write_text("a file where the folder should be")
    rig.configure(checkpoint_interval=0.05)
    before = sample("checkpoint_failures_total")
    await rig.start()
    await until(lambda: sample("checkpoint_failures_total") > before)
    await rig.publish(seed("ann"))
    rig.folder.unlink()
    await until(rig.checkpoints)


async def test_a_replay_does_not_count_events_in_the_metrics_again(rig):
    owner = await rig.start()
    await rig.publish(seed("ann"))
    await until(lambda: '"position":2' in rig.redis.get(f"{rig.settings.prefix}:progress:0"))
    await rig.crash(owner)
    await rig.send(seed("bob"))
    before = sample("events_total", type="seed")
    await rig.start()
    assert sample("events_total", type="seed") == before + 1


async def test_a_checkpoint_from_before_the_broker_had_topic_ids_is_used(rig, caplog):
    layout = rig.journal.layout
    rig.journal.layout = msgspec.structs.replace(layout, journal_id="")
    owner = await rig.start()
    await rig.publish(vote("ann", "bob", 1))
    await rig.stop(owner)
    rig.journal.layout = layout
    with caplog.at_level("INFO"):
        await rig.start()
    assert "starts from checkpoint" in caplog.text
