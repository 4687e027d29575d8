"""Parses a batch of Kafka records in Python, for one that aiokafka's parser gives up on.

That happens when a header's name is not UTF-8, which brokers do not check. `records` calls this,
once the batch's checksum and expanded size have passed. It does no I/O.
"""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

from truststream.kafka.aiokafka_internals import DECOMPRESS

_LOG_APPEND_TIME = 1


class Record(NamedTuple):
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: list[tuple[str, bytes | None]]


def parse_leniently(batch: Any, body: bytes) -> Iterator[Record]:
    """`body` is what follows the header of `batch`. Raises at a record that is malformed."""
    data = DECOMPRESS[batch.compression_type](body) if batch.compression_type else body
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        _varint(stream)  # The length.
        stream.read(1)  # The attributes, which are unused.
        timestamp = batch.first_timestamp + _varint(stream)
        offset = batch.base_offset + _varint(stream)
        if not batch.base_offset <= offset < batch.next_offset:
            raise ValueError("a record's offset is outside its batch")
        key, value = _bytes(stream), _bytes(stream)
        headers = [
            ((_bytes(stream) or b"").decode(errors="replace"), _bytes(stream))
            for _ in range(_varint(stream))
        ]
        if batch.timestamp_type == _LOG_APPEND_TIME:
            timestamp = batch.max_timestamp
        yield Record(offset, timestamp, key, value, headers)


def _bytes(stream: io.BytesIO) -> bytes | None:
    length = _varint(stream)
    if length < 0:
        return None
    if len(data := stream.read(length)) < length:
        raise ValueError("a record is cut short")
    return data


def _varint(stream: io.BytesIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        (byte,) = stream.read(1)
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return (number >> 1) ^ -(number & 1)
