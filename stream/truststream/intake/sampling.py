"""Shows what intake would make of a topic's latest records, without counting any.

`truststream sample` calls it. It reads with intake's own fetcher and decoders, joins no consumer
group, and writes nothing. Every call here blocks.
"""

import asyncio
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from trustcore import wire
from trustcore.events import Event
from trustcore.wire.wrappers import Unwrapped
from truststream.errors import Unreachable, UserError
from truststream.intake.fetcher import Fetcher
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.kafka.aiokafka_internals import AIOKafkaClient
from truststream.kafka.connections import kafka_arguments
from truststream.registry import BlockingDecoders
from truststream.settings import Settings

_TIMEOUT = 30.0


class Sampled(NamedTuple):
    partition: int
    offset: int
    found: Unwrapped | None
    """The record without its wrappers. None if it has no value, or none that can be parsed."""
    events: list[tuple[str, Event]]
    """Empty on a topic that is no input."""
    error: wire.Rejected | None


def sample(settings: Settings, topic: str, count: int) -> list[Sampled]:
    """Up to `count` records, taken evenly from the ends of the topic's partitions."""
    with Cluster(settings, timeout=5) as cluster:
        info = cluster.describe([topic]).get(topic)
        if info is None:
            raise UserError(f"Kafka at {settings.kafka} has no topic {topic}")
        keys = [TopicPartition(topic, number) for number in range(info.partitions)]
        starts, ends = cluster.offsets(keys, EARLIEST), cluster.offsets(keys, LATEST)
    # Twice as far back, since a transaction's marker takes an offset too.
    spans = {key: (max(starts[key], ends[key] - 2 * count), ends[key]) for key in keys}
    try:
        tails = asyncio.run(_fetch(settings, spans))
    except (KafkaError, TimeoutError) as error:
        cause = str(error) or "no answer"
        raise Unreachable(f"Cannot read {topic} from Kafka at {settings.kafka}: {cause}") from None
    from_the_end = sorted(
        (len(tail) - place, number) for number, tail in tails.items() for place in range(len(tail))
    )
    chosen = sorted((number, -back) for back, number in from_the_end[:count])
    decoders = BlockingDecoders(settings)
    return [_judge(decoders, topic, number, tails[number][place]) for number, place in chosen]


async def _fetch(settings: Settings, spans: Mapping[Any, tuple[int, int]]) -> dict[int, list[Any]]:
    client = AIOKafkaClient(**kafka_arguments(settings))
    fetcher = Fetcher(client)
    offsets = {key: start for key, (start, end) in spans.items() if start < end}
    tails: dict[int, list[Any]] = {key.partition: [] for key in offsets}
    try:
        async with asyncio.timeout(_TIMEOUT):
            await client.bootstrap()
            await client.set_topics(list({key.topic for key in spans}))
            while offsets:
                for fetched in await fetcher.fetch(offsets):
                    key = fetched.partition
                    for chunk in fetched.read(fetched.start):
                        tails[key.partition] += chunk.records
                    offsets[key] = fetched.next_offset
                    if fetched.next_offset >= min(fetched.end, spans[key][1]):
                        del offsets[key]
    finally:
        await fetcher.cancel()
        await client.close()
    return tails


def _judge(decoders: BlockingDecoders, topic: str, partition: int, record: Any) -> Sampled:
    found, events, error = None, [], None
    try:
        if record.value is not None:
            found = decoders.unwrap(record)
        if topic in decoders.topics:
            events = decoders.decode(decoders.topics[topic], record)
    except wire.Rejected as rejected:
        error = rejected
    return Sampled(partition, record.offset, found, events, error)


def field_examples(records: Sequence[Sampled]) -> dict[str, list[Any]]:
    """The values of each field that a mapping could name, by its dotted path."""
    examples: dict[str, list[Any]] = {}
    for found in (record.found for record in records if record.found):
        for path, value in _leaves(found.row or found.old_row or {}):
            examples.setdefault(path, []).append(value)
    return examples


def _leaves(row: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{above}{name}.")
        elif value is not None:
            yield above + name, value


def warnings(input: wire.Input, records: Sequence[Sampled]) -> Iterator[str]:
    """Signs that the mapping would count wrongly, without any dead letter to tell."""
    operations = {record.found.operation for record in records if record.found}
    tombstones = any(not (record.found or record.error) for record in records)
    if tombstones and operations == {""}:
        yield (
            "the topic has tombstones but no change records, so its deletes would be missed."
            " Give Debezium's ExtractNewRecordState delete.tombstone.handling.mode=rewrite"
        )
    if operations - {""} and input.type == "rating" and not {"review_id", "id"} & {*input.fields}:
        yield "each update of a row would count as one more rating. Map the row's key to review_id"
    seen = field_examples(records)
    for name, path in input.fields.items():
        if seen and not any(it == path or it.startswith(f"{path}.") for it in seen):
            yield f"no record has a value for {path}, which is mapped to {name}"
