import struct

import pytest
from aiokafka.errors import CorruptRecordException
from aiokafka.record.default_records import DefaultRecordBatchBuilder, _DefaultRecordBatchBuilderPy
from aiokafka.record.legacy_records import LegacyRecordBatchBuilder
from aiokafka.record.util import calc_crc32c
from hypothesis import given
from hypothesis import strategies as st

from truststream.intake import records


def batch(base, values, codec=0, producer=-1):
    builder = DefaultRecordBatchBuilder(2, codec, producer >= 0, producer, 0, 0, 1 << 30)
    for number, value in enumerate(values):
        builder.append(number, 1000, None, value, [])
    return struct.pack(">q", base) + bytes(builder.build())[8:]


def offsets(data, start=0, aborted=()):
    chunks = records.read_chunks(data, start, aborted)
    return [record.offset for chunk in chunks for record in chunk.records]


@given(st.lists(st.integers(1, 9), min_size=1, max_size=6), st.integers(0, 20), st.integers(1, 7))
def test_chunks_hold_every_record_once_and_never_point_past_an_unread_one(sizes, start, limit):
    data = b"".join(batch(sum(sizes[:n]), [b"x"] * size) for n, size in enumerate(sizes))
    position = start
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "CHUNK_RECORDS", limit)
        for chunk in records.read_chunks(data, start, []):
            assert [it.offset for it in chunk.records] == list(range(position, chunk.next_offset))
            assert 0 < len(chunk.records) <= limit
            position = chunk.next_offset
    assert position == max(start, sum(sizes))


def test_a_batch_cut_at_the_fetch_size_waits_for_the_next_fetch():
    whole, cut = batch(0, [b"a", b"b"]), batch(2, [b"c" * 100])
    for length in range(len(cut)):
        assert [it.next_offset for it in records.read_chunks(whole + cut[:length], 0, [])] == [2]


def test_an_aborted_batch_is_skipped_when_its_marker_is_in_a_later_fetch():
    data = b"".join(batch(n, [b"x"], producer=producer) for n, producer in enumerate([7, 8, 7, -1]))
    assert offsets(data, aborted=[(7, 0)]) == [1, 3]


def test_a_damaged_batch_is_an_error_and_not_a_gap():
    with pytest.raises(CorruptRecordException):
        offsets(batch(0, [b"value"]).replace(b"value", b"valve"))


@pytest.mark.parametrize("codec", [1, 3, 4], ids=["gzip", "lz4", "zstd"])
def test_a_batch_that_expands_too_far_is_set_aside_whole(codec):
    bomb = batch(1, [bytes(records.MAX_EXPANDED_BYTES)], codec)
    (chunk,) = records.read_chunks(batch(0, [b"a"], codec) + bomb + batch(2, [b"b"]), 0, [])
    assert [record.offset for record in chunk.records] == [0, 2]
    assert [(it.offset, it.value) for it in chunk.unreadable] == [(1, bomb)]


@pytest.mark.parametrize("codec", range(5), ids=["none", "gzip", "snappy", "lz4", "zstd"])
def test_a_header_name_that_is_not_utf_8_loses_no_record(codec):
    class Name(str):
        def encode(self, *_):
            return b"\xff\xfe"

    builder, count = _DefaultRecordBatchBuilderPy(2, codec, False, -1, 0, 0, 1 << 30), 600
    for n in range(count):
        headers = [(Name("ab") if n == 300 else "ab", None), ("ce_id", b"%d" % n)]
        builder.append(n, 1000 - n, b"key" if n % 2 else None, b"value %d" % n, headers)
    data = struct.pack(">q", 5) + bytes(builder.build())[8:]
    found = [record for chunk in records.read_chunks(data, 7, []) for record in chunk.records]
    assert found[298].headers[0][0] == "\ufffd\ufffd"
    assert [(it.offset, it.timestamp, it.key, it.value, it.headers[1]) for it in found] == [
        (5 + n, 1000 - n, b"key" if n % 2 else None, b"value %d" % n, ("ce_id", b"%d" % n))
        for n in range(2, count)
    ]


@pytest.mark.parametrize("version", [0, 1])
def test_a_message_from_before_kafka_0_11_is_set_aside(version):
    builder = LegacyRecordBatchBuilder(version, 0, 1000)
    builder.append(1, 1000, None, b"old")
    data = batch(0, [b"a"]) + (old := bytes(builder.build())) + batch(2, [b"b"])
    (chunk,) = records.read_chunks(data, 0, [])
    assert [record.offset for record in chunk.records] == [0, 2]
    assert [(it.offset, it.value) for it in chunk.unreadable] == [(1, old)]
    assert (records.offset_after(data, 0), records.missing_offsets(data, 0)) == (3, 0)


def test_a_malformed_batch_with_a_good_checksum_gives_what_it_can_and_is_set_aside():
    cut = bytearray(batch(0, [b"a", b"b", b"c" * 50])[:-20])
    cut[8:12] = (len(cut) - 12).to_bytes(4)
    cut[17:21] = calc_crc32c(bytes(cut[21:])).to_bytes(4)
    (chunk,) = records.read_chunks(bytes(cut) + batch(3, [b"d"]), 0, [])
    assert [record.value for record in chunk.records] == [b"a", b"b", b"d"]
    assert [(it.offset, it.value) for it in chunk.unreadable] == [(2, cut)]


def test_holes_between_batches_are_counted_from_the_start_on():
    data = batch(0, [b"a", b"b"]) + batch(5, [b"c"]) + batch(7, [b"d"])
    assert [records.missing_offsets(data, start) for start in (0, 1, 3, 6, 7)] == [4, 4, 3, 1, 0]
