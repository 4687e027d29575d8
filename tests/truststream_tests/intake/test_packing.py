import functools
import struct
from types import SimpleNamespace

import msgspec
import pytest
from aiokafka import TopicPartition
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from trustcore.wire.topic import TopicDecoder
from truststream.intake import records
from truststream.intake.fetcher import Fetched
from truststream.intake.packing import Packer
from truststream.kafka import journal
from truststream.settings import Settings

COUNT = 2 * records.CHUNK_RECORDS + 77


def vote(number: int) -> bytes:
    community = "rare" if number % 100 == 0 else "busy"
    fields = {"source": number, "target": "t", "value": 1, "community": community}
    return msgspec.json.encode(fields)


def pack(values: list[bytes], journal_bytes: int) -> list:
    builder = DefaultRecordBatchBuilder(2, 0, False, -1, 0, 0, 1 << 30)
    for number, value in enumerate(values):
        builder.append(number, 1000 + number, None, value, [])
    data = struct.pack(">q", 0) + bytes(builder.build())[8:]
    read, end = functools.partial(records.read_chunks, data, aborted=[]), len(values)
    assert records.offset_after(data + data[:100], 0) == end
    packer = Packer(Settings(), SimpleNamespace(partitions=1, journal_bytes=journal_bytes))
    return list(
        packer.pack(Fetched(TopicPartition("trust.votes", 0), 0, end, end, read), "id", int)
    )


@pytest.mark.parametrize("journal_bytes", [1_000_000, 600])
def test_every_record_of_a_large_fetch_is_written_once_before_the_position_passes(journal_bytes):
    values = [vote(number) for number in range(COUNT)]
    values[300] = b"bad"
    wide = {"source": "s" * 256, "target": "t" * 256, "value": 1, "id": "i" * 256}
    values[15_000] = msgspec.json.encode(wide | {"community": "busy"})
    position, letters = 0, {}
    for packed in pack(values, journal_bytes):
        assert packed.records <= records.CHUNK_RECORDS
        assert max(map(len, packed.journal[0])) <= journal_bytes
        runs = [run for raw in packed.journal[0] for run in journal.decode(raw).runs]
        events = [pair for run in runs for pair in zip(run.offsets, run.events, strict=True)]
        assert all(event.source in (str(offset), wide["source"]) for offset, event in events)
        written = [offset for offset, _ in events] + [it.offset for it in packed.dead_letters]
        assert sorted(written) == list(range(position, packed.next_offset))
        letters |= {letter.offset: letter.value for letter in packed.dead_letters}
        position = packed.next_offset
    assert position == COUNT
    assert letters == {n: values[n] for n in ([300, 15_000] if journal_bytes == 600 else [300])}


def test_a_record_that_breaks_the_decoder_is_a_dead_letter_and_its_neighbours_count(monkeypatch):
    decode = TopicDecoder.decode
    monkeypatch.setattr(
        TopicDecoder, "decode", lambda *it: 1 / 0 if it[1].value == b"poison" else decode(*it)
    )
    values = [vote(number) for number in range(600)]
    values[299], values[301] = b"bad", b"poison"
    (packed,) = pack(values, 1_000_000)
    letters = [(it.offset, it.reason) for it in packed.dead_letters]
    assert letters == [(299, "bad_json"), (301, "unreadable")]
    runs = journal.decode(*packed.journal[0]).runs
    found = [(n, it.source) for run in runs for n, it in zip(run.offsets, run.events, strict=True)]
    assert sorted(found) == [(n, str(n)) for n in range(600) if n not in (299, 301)]
