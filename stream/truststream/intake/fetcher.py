"""Fetches committed input from the partitions' leaders, at offsets that the caller keeps.

`relay` calls it. It sends Kafka's fetch requests itself and leaves the bytes to `records`, with no
consumer in between.
"""

import asyncio
import functools
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from aiokafka import TopicPartition, errors

from truststream.intake.records import Chunk, missing_offsets, offset_after, read_chunks
from truststream.kafka.aiokafka_internals import (
    AIOKafkaClient,
    FetchRequest,
    never_create_topics,
    pace_empty_fetches,
    partition_data,
)

WAIT = 0.25
"""How long an idle fetch lasts, in seconds. A new record ends it at once."""
_PARTITION_BYTES = 1024 * 1024
_RESPONSE_BYTES = 4 * 1024 * 1024
_READ_COMMITTED = 1


@dataclass
class Fetched:
    partition: TopicPartition
    start: int
    end: int
    """The end of the partition's committed records."""
    next_offset: int
    """Where the partition stands once these records are done."""
    read: Callable[[int], Iterator[Chunk]]
    """The records from an offset on."""
    held_back: int = 0
    """How many records follow `end`, behind the start of an open transaction."""
    missing: int = 0
    """How many offsets before `next_offset` have no record. Compaction leaves such holes."""


class Fetcher:
    """Keeps one request open to each leader, so an idle broker never holds up a busy one."""

    def __init__(self, client: AIOKafkaClient) -> None:
        never_create_topics()
        pace_empty_fetches(client)
        self._client = client
        self._requests: dict[int, asyncio.Task[list[Fetched]]] = {}

    async def fetch(self, offsets: Mapping[TopicPartition, int]) -> list[Fetched]:
        """What has arrived, or nothing after a short wait.

        Rides out a change of leader. Raises `OffsetOutOfRangeError`, and errors that will not pass.
        """
        by_leader: dict[int | None, dict[TopicPartition, int]] = defaultdict(dict)
        for partition, offset in offsets.items():
            by_leader[self._client.cluster.leader_for_partition(partition)][partition] = offset
        for leader, wanted in by_leader.items():
            if leader is None or leader < 0:
                self._client.force_metadata_update()
            elif leader not in self._requests:
                self._requests[leader] = asyncio.create_task(self._request(leader, wanted))
        if not self._requests:
            await asyncio.sleep(WAIT)
            return []
        await asyncio.wait(
            self._requests.values(), timeout=WAIT, return_when=asyncio.FIRST_COMPLETED
        )
        done = [leader for leader, request in self._requests.items() if request.done()]
        arrived = {
            fetched.partition: fetched
            for leader in done
            for fetched in self._requests.pop(leader).result()
            # An answer may be from before a rebalance or a change of leader.
            if offsets.get(fetched.partition) == fetched.start
        }
        for leader in done:
            self._read_ahead(leader, by_leader.get(leader, {}), arrived)
        return list(arrived.values())

    def _read_ahead(
        self,
        leader: int,
        offsets: dict[TopicPartition, int],
        arrived: dict[TopicPartition, Fetched],
    ) -> None:
        """With a backlog, ask for the next records while the caller works on these."""
        its = [arrived[partition] for partition in offsets if partition in arrived]
        if any(one.start < one.next_offset < one.end for one in its):
            ahead = offsets | {one.partition: one.next_offset for one in its}
            self._requests[leader] = asyncio.create_task(self._request(leader, ahead))

    async def cancel(self) -> None:
        """Forget the open requests."""
        requests, self._requests = list(self._requests.values()), {}
        for request in requests:
            request.cancel()
        await asyncio.gather(*requests, return_exceptions=True)

    async def _request(self, leader: int, offsets: dict[TopicPartition, int]) -> list[Fetched]:
        topics = defaultdict(list)
        # A broker fills its answer in the order asked, so each partition must get to be first.
        for (topic, number), offset in random.sample(list(offsets.items()), len(offsets)):
            topics[topic].append((number, offset, _PARTITION_BYTES))
        request = FetchRequest(
            int(WAIT * 1000), 1, _RESPONSE_BYTES, _READ_COMMITTED, list(topics.items())
        )
        try:
            response = await self._client.send(leader, request)
        except errors.KafkaError as error:
            await self._back_off(error)
            return []
        arrived, trouble = [], None
        for topic, partitions in response.topics:
            for number, code, *rest in partitions:
                partition = TopicPartition(topic, number)
                if not code:
                    arrived.append(_fetched(partition, offsets[partition], rest, response))
                elif not (trouble := errors.for_code(code)(f"{topic}/{number}")).retriable:
                    raise trouble
        if trouble:
            await self._back_off(trouble)
        return arrived

    async def _back_off(self, error: Any) -> None:
        if not error.retriable:
            raise error
        self._client.force_metadata_update()
        await asyncio.sleep(WAIT)


def _fetched(partition: TopicPartition, start: int, fields: list[Any], response: Any) -> Fetched:
    end, batches, aborted, high_watermark = partition_data(fields, response.API_VERSION)
    return Fetched(
        *(partition, start, end, offset_after(batches, start)),
        read=functools.partial(read_chunks, batches, aborted=aborted),
        held_back=max(0, high_watermark - max(start, end)),
        missing=missing_offsets(batches, start),
    )
