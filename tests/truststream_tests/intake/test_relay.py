"""What reaches the journal and the dead letters while nothing fails."""

import json
import logging
import random

import pytest
from aiokafka import AIOKafkaProducer
from kafka.admin import ConfigResource

from tests.support.intake import Pipeline, vote, voters
from trustcore import events
from trustcore.settings import CommunitySettings
from truststream.dead_letters.resend import open_letters
from truststream.kafka.topics import journal_partition


def test_bad_records_become_dead_letters_and_the_events_around_them_count(anywhere):
    bad = {
        b"{not json": "bad_json",
        None: "null_record",
        b'{"source":"a","target":"b","value":NaN}': "bad_json",
        vote(0, value=1.5): "out_of_range",
        b'{"source":"a","value":1}': "missing_field",
        vote(0, target="u0"): "self_opinion",
        b'{"type":"seed","user":"me","weight":1}': "wrong_topic",
    }
    anywhere.produce([it for n, value in enumerate(bad) for it in (vote(n), value)] + [vote(7)])
    anywhere.produce([vote(0, kind="poke")], "interactions")
    anywhere.drain()

    assert anywhere.sources() == voters(0, 8)
    letters = [
        (record.value, *(dict(record.headers)[name].decode() for name in HEADERS))
        for record in anywhere.cluster.read(anywhere.topics.dead_letters)
    ]
    assert sorted(letters, key=lambda letter: letter[2]) == [
        (vote(0, kind="poke"), "unknown_kind", anywhere.topics.input("interactions"), "0", "0"),
        *(
            (value, reason, anywhere.votes, "0", str(2 * n + 1))
            for n, (value, reason) in enumerate(bad.items())
        ),
    ]


HEADERS = ("reason", "topic", "partition", "offset")


def test_each_community_goes_to_its_partition_mapped_by_its_own_scale(kafka, prefix):
    stars = {"stars": CommunitySettings(scale=(1, 5))}
    with Pipeline(kafka.address, prefix, communities=stars, journal_partitions=3) as pipeline:
        names = ["stars", *"abcdefg"]
        ratings = [vote(0, community=name) for name in names]
        pipeline.produce(ratings, "ratings", timestamp_ms=1_700_000_000_500)
        pipeline.drain()

        assert pipeline.events() == {
            name: [events.rating("u0", "hub", -1 if name == "stars" else 1, time=1_700_000_000.5)]
            for name in names
        }
        assert {run.community: n for n, batch in pipeline.batches() for run in batch.runs} == {
            name: journal_partition(name, 3) for name in names
        }


async def test_batches_in_every_compression_are_read(anywhere):
    for n, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        servers = anywhere.settings.kafka
        async with AIOKafkaProducer(bootstrap_servers=servers, compression_type=codec) as producer:
            for number in range(50 * n, 50 * n + 50):
                await producer.send(anywhere.votes, vote(number))
    anywhere.drain()
    assert anywhere.sources() == voters(0, 200)


async def test_aborted_and_open_transactions_do_not_count(anywhere, prefix):
    servers = anywhere.settings.kafka
    async with AIOKafkaProducer(bootstrap_servers=servers, transactional_id=prefix) as producer:
        commit, abort = producer.commit_transaction, producer.abort_transaction
        for number, end in [(0, commit), (98, abort), (1, commit), (99, abort), (2, None)]:
            await producer.begin_transaction()
            await producer.send_and_wait(anywhere.votes, vote(number))
            if end:
                await end()
        with anywhere.intake():
            anywhere.wait_for(2)
            assert anywhere.sources() == voters(0, 2)
            await commit()
            anywhere.wait_for(3)
            anywhere.wait_for_commits()
    assert anywhere.sources() == voters(0, 3)


def limit(pipeline, topic, size):
    pipeline.admin.alter_configs([ConfigResource("TOPIC", topic, {"max.message.bytes": str(size)})])


@pytest.mark.parametrize("when", ["before the start", "while running"])
def test_low_message_limits_split_batches_and_cut_letters_but_stop_nothing(pipeline, when):
    def lower():
        limit(pipeline, pipeline.topics.journal, 3000)
        limit(pipeline, pipeline.topics.dead_letters, 3000)

    huge = random.Random(1).randbytes(900_000)
    profile = json.dumps({"type": "profile", "user": "u", "fields": {"bio": "x" * 4000}}).encode()
    if when == "before the start":
        lower()
    with pipeline.intake():
        lower()
        pipeline.produce([*map(vote, range(500)), huge, *map(vote, range(500, 600))], linger_ms=50)
        pipeline.produce([profile], "admin")
        pipeline.wait_for_commits()

    assert pipeline.sources() == voters(0, 600)
    letters = {letter.topic: letter for letter in pipeline.letters()}
    for topic, value in [(pipeline.votes, huge), (pipeline.topics.input("admin"), profile)]:
        assert (letters[topic].reason, letters[topic].truncated) == ("too_large", True)
        assert len(letters[topic].value) > 1000 and value.startswith(letters[topic].value)


def test_the_largest_record_kafka_takes_by_default_is_kept_whole(pipeline):
    huge = b"x" * (1024 * 1024 - 100)
    pipeline.produce([huge, vote(0)])
    pipeline.drain()
    assert [letter.value == huge for letter in pipeline.letters()] == [True]
    assert pipeline.sources() == ["u0"]


def test_a_flood_of_bad_records_makes_a_few_log_lines(pipeline, caplog):
    with pipeline.intake(), caplog.at_level(logging.INFO, "truststream"):
        pipeline.produce([b"\x1b[2J\n"] * 3000)
        pipeline.wait_for_commits()
    assert len(pipeline.letters()) == 3000
    assert len([line for line in caplog.records if line.name.startswith("truststream")]) <= 3


class NotUtf8(str):
    def encode(self, *_):
        return b"\xff\xfe"


def test_no_record_that_kafka_takes_stops_intake_or_the_listing_of_letters(pipeline):
    pipeline.alter(pipeline.votes, {"message.timestamp.after.max.ms": str(2**63 - 1)})
    odd = [(NotUtf8("ab"), b"\xff"), ("", b""), ("ce_specversion", b"1.0"), ("ce_id", b"\xff")]
    pipeline.produce([vote(0), b"{"], headers=odd[:2])
    pipeline.produce([vote(1)], headers=odd)
    pipeline.produce([vote(2, time=1), vote(3)], timestamp_ms=2**63 - 1)
    pipeline.produce([b"from another program"], "dead-letters", headers=odd)
    pipeline.produce([vote(4)])
    pipeline.drain()
    assert pipeline.sources() == ["u0", "u2", "u4"]
    assert [letter.offset for letter in open_letters(pipeline.cluster)] == [1, 2, 4]
