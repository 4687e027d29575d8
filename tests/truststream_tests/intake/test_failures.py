"""Intake leaves no gap, and never takes a new event for an old one."""

import contextlib
import itertools
import random
import shutil
import time

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError
from kafka import TopicPartition

from tests.support.intake import Pipeline, vote, voters
from tests.support.servers import Kafka, wait_until
from truststream.dead_letters.writer import DeadLetterWriter
from truststream.errors import Unreachable
from truststream.intake import lag, records
from truststream.intake.membership import Membership

pytestmark = pytest.mark.slow


def test_a_second_start_goes_on_from_the_commit_and_repeats_nothing(anywhere, gaps):
    for start in (0, 5):
        anywhere.produce(map(vote, range(start, start + 5)))
        anywhere.drain()
    written = [run.offsets for _, batch in anywhere.batches() for run in batch.runs]
    assert list(itertools.chain(*written)) == list(range(10))
    assert gaps() == 0


def test_a_crash_before_the_commit_repeats_events_that_count_once(anywhere, monkeypatch):
    async def never(self):
        return True

    anywhere.produce(map(vote, range(5)))
    with monkeypatch.context() as patch:
        patch.setattr(Membership, "commit", never)
        with anywhere.intake():
            anywhere.wait_for(5)
    anywhere.produce(map(vote, range(5, 9)))
    anywhere.drain()
    assert sum(len(run.events) for _, batch in anywhere.batches() for run in batch.runs) == 14
    assert anywhere.sources() == voters(0, 9)


def test_writes_that_fail_before_or_after_they_land_leave_no_gap(pipeline, monkeypatch):
    send, write = AIOKafkaProducer.send_and_wait, DeadLetterWriter.write
    calls, writes = itertools.count(), itertools.count()

    async def unreliable_send(self, *args, **kwargs):
        call = next(calls)
        if call != 2:
            await send(self, *args, **kwargs)
        if call in (2, 9):
            raise KafkaTimeoutError

    async def unreliable_write(self, letters):
        if letters and not next(writes):
            raise KafkaTimeoutError
        await write(self, letters)

    monkeypatch.setattr(AIOKafkaProducer, "send_and_wait", unreliable_send)
    monkeypatch.setattr(DeadLetterWriter, "write", unreliable_write)
    monkeypatch.setattr(records, "CHUNK_RECORDS", 20)
    names = ["default", "a", "b", "c"]
    values = [vote(n, community=name) for n in range(50) for name in names]
    pipeline.produce([*values[:150], b"bad", *values[150:]])
    pipeline.drain()

    assert next(calls) > 10 and next(writes) > 1
    assert {name: pipeline.sources(name) for name in names} == dict.fromkeys(names, voters(0, 50))
    assert {letter.offset for letter in pipeline.letters()} == {150}


def test_intakes_that_join_and_leave_keep_each_partition_whole_and_in_order(kafka, prefix):
    chance, sent = random.Random(3), 0
    with Pipeline(kafka.address, prefix, input_partitions=3) as pipeline:
        running = []
        for change in "+++-+--":
            if change == "+":
                running.append(contextlib.ExitStack())
                running[-1].enter_context(pipeline.intake(wait=False))
            else:
                running.pop(chance.randrange(len(running))).close()
            for n in range(3):
                values = [vote(number, community=f"c{n}") for number in range(sent, sent + 100)]
                pipeline.produce(values, partition=n)
            sent += 100
        with running.pop():
            pipeline.wait_for_commits()
        assert [pipeline.sources(f"c{n}") for n in range(3)] == [voters(0, sent)] * 3


@pytest.mark.parametrize("running", [False, True], ids=["stopped", "running"])
def test_a_recreated_input_is_reported_and_its_events_are_new(pipeline, running, gaps, caplog):
    pipeline.produce(map(vote, range(3)))
    with contextlib.ExitStack() as first:
        first.enter_context(pipeline.intake())
        pipeline.wait_for_commits()
        if not running:
            first.close()
        pipeline.delete(pipeline.votes)
        pipeline.cluster.prepare()
        pipeline.produce(map(vote, range(3, 10)))
        if not running:
            first.enter_context(pipeline.intake())
        pipeline.wait_for(10)
    assert pipeline.sources() == voters(0, 10)
    assert gaps() and f"{pipeline.votes} was recreated" in caplog.text


def test_a_recreated_input_on_a_broker_without_topic_ids_counts_too(embedded_kafka, prefix):
    with Pipeline(embedded_kafka.address, prefix) as pipeline:
        pipeline.produce(map(vote, range(3)))
        pipeline.drain()
        pipeline.delete(pipeline.votes)
        pipeline.cluster.prepare()
        pipeline.produce(map(vote, range(3, 10)))
        pipeline.drain()
        assert pipeline.sources() == voters(0, 10)


def test_records_deleted_before_they_were_read_are_reported(pipeline, gaps, caplog):
    pipeline.produce(map(vote, range(2)))
    pipeline.drain()
    pipeline.produce(map(vote, range(2, 9)), linger_ms=100)
    pipeline.admin.delete_records({TopicPartition(pipeline.votes, 0): 6})
    pipeline.drain()
    assert pipeline.sources() == voters(0, 2) + voters(6, 9)
    assert gaps() and "lost 4 records before they were read (offsets 2 to 5)" in caplog.text


def test_a_recreated_journal_is_reported_and_filled_from_the_inputs(pipeline, gaps):
    pipeline.produce(map(vote, range(4)))
    pipeline.drain()
    pipeline.delete(pipeline.topics.journal)
    with pipeline.intake():
        pipeline.wait_for(4)
    assert pipeline.sources() == voters(0, 4) and gaps()


def test_partitions_added_to_the_journal_never_split_a_community(pipeline, caplog):
    names = list("abcdefgh")
    with pipeline.intake():
        pipeline.produce([vote(0, community=name) for name in names])
        pipeline.wait_for(8)
        pipeline.admin.create_partitions({pipeline.topics.journal: 5, pipeline.votes: 2})
        wait_until(lambda: "has grown from 2 to 5 partitions" in caplog.text)
        pipeline.produce([vote(1, community=name) for name in names], partition=1)
        pipeline.wait_for(16)
    homes = {(run.community, n) for n, batch in pipeline.batches() for run in batch.runs}
    assert sorted(name for name, _ in homes) == names


def test_a_broker_that_is_killed_and_returns_with_a_shorter_log_loses_no_new_event(
    tmp_path, gaps, caplog
):
    with Kafka(tmp_path) as broker, Pipeline(broker.address, "trust") as pipeline:
        folder = broker.data_dir / f"{pipeline.votes}-0"
        with pipeline.intake() as intake:
            pipeline.produce(map(vote, range(3)))
            shutil.copytree(folder, tmp_path / "earlier")
            pipeline.produce(map(vote, range(3, 20)))
            pipeline.wait_for_commits()

            broker.kill()
            wait_until(lambda: not intake.ready, what="intake to admit the outage")
            shutil.rmtree(folder)
            shutil.copytree(tmp_path / "earlier", folder)
            broker.start()
            pipeline.produce(map(vote, range(20, 25)), timestamp_ms=int(time.time() * 1000))
            wait_until(lambda: intake.ready)
            pipeline.wait_for(25)
        assert pipeline.sources() == voters(0, 25)
        assert gaps() and "was read up to 20" in caplog.text


def test_a_lost_leader_is_ridden_out_with_a_replica_and_reported_without(
    tmp_path, gaps, monkeypatch
):
    monkeypatch.setattr(lag, "LEADER_PATIENCE", 3.0)
    one_cluster = ["--cluster-id", "MkU3OEVBNTcwNTJENDM2Qk"]
    first = Kafka(tmp_path / "first", format_args=one_cluster)
    second = Kafka(tmp_path / "second", format_args=one_cluster)
    listener = f"PLAINTEXT://{second.address}"
    second.properties |= {
        "process.roles": "broker",
        "node.id": 2,
        "controller.quorum.voters": first.properties["controller.quorum.voters"],
        "listeners": listener,
        "advertised.listeners": listener,
    }
    # The first broker alone holds the commits, as it would with no second one yet.
    with first, Pipeline(first.address, "earlier") as earlier:
        earlier.drain()
        with (
            second,
            Pipeline(first.address, "trust", replication=2, input_partitions=2) as pipeline,
            pipeline.intake(),
            Pipeline(first.address, "lone", input_partitions=2) as lone,
            lone.intake() as stalled,
        ):

            def send(start):
                for n in range(2):
                    values = [vote(it, community=f"c{n}") for it in range(start, start + 50)]
                    pipeline.produce(values, partition=n)

            (topic,) = pipeline.admin.describe_topics([pipeline.votes])
            assert [sorted(it["replica_nodes"]) for it in topic["partitions"]] == [[1, 2]] * 2
            assert {it["leader_id"] for it in topic["partitions"]} == {1, 2}
            send(0)
            second.kill()
            send(50)
            wait_until(lambda: not pipeline.wait_for_commits(), ignore=(Unreachable,))
            assert [pipeline.sources(f"c{n}") for n in range(2)] == [voters(0, 100)] * 2
            wait_until(lambda: "has no live leader" in (stalled.problem or ""))
            assert stalled.lag_seconds > 3
    assert gaps() == 0
