"""Reads the dead letters, and sends again those that have become usable.

A resent event is marked in a topic of its own, and never sent a second time. It also gets an id
made from its letter's name, so it counts once even if the mark was lost in a crash. A letter from
an app's own topic goes to one of ours, since the app's other consumers have had it already.

`truststream dead-letters` calls it. It blocks on Kafka.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice

import msgspec
import xxhash

from trustcore import wire
from trustcore.events import EventType
from trustcore.wire.framing import SCHEMA_HEADER, find_frame
from truststream.client.delivery import Delivery
from truststream.dead_letters.letter import ID_REUSED, DeadLetter
from truststream.errors import UserError
from truststream.kafka.admin import Cluster
from truststream.registry import BlockingDecoders
from truststream.settings import Settings

log = logging.getLogger(__name__)

_ROUND = 10_000


def open_letters(cluster: Cluster) -> Iterator[DeadLetter]:
    """The letters that have not been resent, oldest first and without repeats."""
    done = {_digest(mark.value) for mark in cluster.read(cluster.topics.resent) if mark.value}
    for record in cluster.read(cluster.topics.dead_letters):
        letter = DeadLetter.from_record(record)
        if letter and (digest := _digest(letter.name.encode())) not in done:
            done.add(digest)
            yield letter


@dataclass
class Outcome:
    resent: int = 0
    left: Counter[str] = field(default_factory=Counter)
    """Letters that still cannot be used, by their reason now."""
    journaled: int = 0
    """Letters left alone because the journal has their events."""


@dataclass
class _Repaired:
    name: str
    records: list[tuple[str, str, bytes]]
    """The topic, community and value of each."""


def resend(
    cluster: Cluster,
    letters: Iterator[DeadLetter],
    fixes: Mapping[str, bytes],
    *,
    dry_run: bool = False,
    progress: Callable[[int], object] = lambda _: None,
) -> Outcome:
    """Check each letter against the cluster's settings. `fixes` replaces values, by letter name."""
    outcome = Outcome()
    repaired = _repair(cluster, letters, fixes, outcome)
    if dry_run:
        outcome.resent = sum(1 for _ in repaired)
        return outcome
    with closing(Delivery(cluster.settings, timeout=30, on_error=None)) as delivery:
        while some := list(islice(repaired, _ROUND)):
            groups: dict[tuple[str, str], list[bytes]] = {}
            for one in some:
                for topic, community, value in one.records:
                    groups.setdefault((topic, community), []).append(value)
            for (topic, community), values in groups.items():
                delivery.send_many(topic, community, values, progress)
            marks = (one.name.encode() for one in some)
            delivery.send_many(cluster.topics.resent, "", marks, lambda _: None)
            outcome.resent += len(some)
    return outcome


def _repair(
    cluster: Cluster, letters: Iterator[DeadLetter], fixes: Mapping[str, bytes], outcome: Outcome
) -> Iterator[_Repaired]:
    decoders = BlockingDecoders(cluster.settings)
    for letter in letters:
        fix = fixes.get(letter.name)
        if letter.journaled and letter.reason != ID_REUSED:
            outcome.journaled += 1
        elif letter.topic not in decoders.topics or (
            fix is None and (letter.truncated or letter.journaled)
        ):
            outcome.left[letter.reason] += 1
        else:
            try:
                yield _Repaired(letter.name, _records(cluster, decoders, letter, fix))
            except wire.Rejected as error:
                outcome.left[error.reason] += 1


def _records(
    cluster: Cluster, decoders: BlockingDecoders, letter: DeadLetter, fix: bytes | None
) -> list[tuple[str, str, bytes]]:
    """Decoded under its own topic's rules, so that resending grants no right the sender lacked."""
    decoder, topics = decoders.topics[letter.topic], cluster.topics
    is_apps = decoder.input is not None
    if fix is not None:  # It is JSON, whatever the record was.
        headers = {name: it for name, it in letter.headers.items() if name != SCHEMA_HEADER}
        letter = msgspec.structs.replace(letter, value=fix, headers=headers)
    if letter.journaled and decoder.input:  # The value has our names already.
        channel = wire.channel_of(EventType[decoder.input.type.upper()])
        decoder = decoders.topics[topics.input(channel)]
    records = []
    for number, (community, event) in enumerate(decoders.decode(decoder, _Original(letter))):
        event.id = event.id or f"resent-{_digest(letter.name.encode()) ^ number:032x}"
        value = wire.encode(community, event)
        wire.check_size(value, cluster.settings.max_record_bytes)
        topic = topics.input(wire.channel_of(event.type)) if is_apps else letter.topic
        records.append((topic, community, value))
    return records


class _Original:
    """The record that a letter was made from."""

    def __init__(self, letter: DeadLetter) -> None:
        self.offset, self.timestamp = letter.offset, letter.timestamp
        self.key, self.value, self.headers = letter.key, letter.value, letter.headers.items()


def readable(letters: Iterator[DeadLetter], settings: Settings) -> Iterator[DeadLetter]:
    """The letters with each Avro or Protobuf value as JSON, which a person can read and mend.

    A value stays as it is if it cannot be decoded, or if the registry does not answer.
    """
    decoders: BlockingDecoders | None = BlockingDecoders(settings)
    for letter in letters:
        if decoders and letter.value and find_frame(letter.value, letter.headers):
            try:
                letter.value = msgspec.json.encode(decoders.parse(_Original(letter)))
            except (wire.Rejected, UnicodeEncodeError):
                pass
            except UserError as error:
                log.warning("Values are shown as they were sent: %s", error)
                decoders = None
        yield letter


def _digest(name: bytes) -> int:
    return xxhash.xxh3_128_intdigest(name)


class _Fix(msgspec.Struct):
    letter: str
    value: msgspec.Raw


def parse_fix(line: bytes) -> tuple[str, bytes]:
    """A line as `dead-letters list --json` prints it. `value` is an object, or JSON as text."""
    fix = msgspec.json.decode(line, type=_Fix)
    value = bytes(fix.value)
    if value.startswith(b'"'):
        value = msgspec.json.decode(value, type=str).encode()
    return fix.letter, value
