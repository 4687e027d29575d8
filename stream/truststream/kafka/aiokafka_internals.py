"""Everything that truststream takes from aiokafka beyond its documented API.

Intake uses the protocol classes to fetch raw batches, and the assignor to speak to its group. No
other module imports them from aiokafka or reads its private attributes. Before allowing a newer
aiokafka, run `test_library_internals.py`, which fails when one of these has moved.
"""

import asyncio
import contextlib
import functools
import time
from typing import Any, NamedTuple

from aiokafka.client import AIOKafkaClient
from aiokafka.codec import gzip_decode, lz4_decode, snappy_decode, zstd_decode
from aiokafka.conn import create_conn
from aiokafka.coordinator.protocol import (
    ConsumerProtocolMemberAssignment,
    ConsumerProtocolMemberMetadata,
)
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatch, DefaultRecordBatchBuilder

__all__ = [
    "ABORT_MARKER",
    "DECOMPRESS",
    "AIOKafkaClient",
    "ConsumerProtocolMemberAssignment",
    "ConsumerProtocolMemberMetadata",
    "ControlRecord",
    "DefaultPartitioner",
    "DefaultRecordBatch",
    "DefaultRecordBatchBuilder",
    "FetchRequest",
    "create_conn",
    "never_create_topics",
    "pace_empty_fetches",
    "partition_data",
    "raise_group_error",
    "stop_producer",
]

SHORTEST_EMPTY_FETCH = 0.04
DECOMPRESS = {1: gzip_decode, 2: snappy_decode, 3: lz4_decode, 4: zstd_decode}
"""By a batch's compression type."""


class PartitionData(NamedTuple):
    end: int
    """The end of the partition's committed records."""
    batches: bytes
    aborted: list[tuple[int, int]]
    """The producer id and first offset of each aborted transaction."""
    high_watermark: int
    """Past `end` while a transaction is open."""


def partition_data(fields: list[Any], version: int) -> PartitionData:
    """Name what follows a partition's number and error code in a fetch response of `version`."""
    high_watermark, last_stable, batches = fields[0], fields[1], fields[-1]
    aborted = fields[-3 if version >= 11 else -2]
    end = last_stable if last_stable >= 0 else high_watermark
    return PartitionData(end, batches or b"", aborted or [], high_watermark)


def raise_group_error(consumer: Any) -> None:
    """Raise what keeps a consumer from joining its group, if anything does."""
    consumer._coordinator.check_errors()


@functools.cache
def never_create_topics() -> None:
    """Keep every aiokafka client of this process, Faust's too, from creating topics by accident.

    On a broker with `auto.create.topics.enable`, a request for a topic's metadata creates it. So a
    deleted journal, or an app's topic, would be back at once with the broker's defaults.
    """
    build = MetadataRequest.build

    def build_without_creating(request: Any, *arguments: Any) -> Any:
        request._allow_auto_topic_creation = False
        return build(request, *arguments)

    MetadataRequest.build = build_without_creating


def pace_empty_fetches(client: Any) -> None:
    """Keep an `AIOKafkaClient` from spinning on a broker that answers an empty fetch at once.

    Apache Kafka holds such a fetch until a record comes. The embedded broker does not, and aiokafka
    asks again without a pause, which takes a whole core. Calling this again does nothing.
    """
    if "send" in vars(client):
        return
    send = client.send

    async def paced(node: int, request: Any, **options: Any) -> Any:
        start = time.monotonic()
        response = await send(node, request, **options)
        if isinstance(request, FetchRequest) and not any(
            partition[-1] for _, partitions in response.topics for partition in partitions
        ):
            await asyncio.sleep(start + SHORTEST_EMPTY_FETCH - time.monotonic())
        return response

    client.send = paced


async def stop_producer(producer: Any, timeout: float) -> None:
    """Deliver what can be delivered in time, and drop the rest.

    `stop()` alone waits for every record, which takes for ever while a broker is down.
    """
    with contextlib.suppress(Exception):
        await asyncio.wait_for(producer.stop(), timeout)
        return
    with contextlib.suppress(Exception):
        await asyncio.wait_for(producer._sender.close(), timeout)
    await producer.client.close()
