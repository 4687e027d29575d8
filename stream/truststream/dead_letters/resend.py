"""Reads the dead letters, and sends again those that have become usable.

A resent event is marked in a topic of its own, and never sent a second time. It also gets an id
made from its letter's name, so it counts once even if the mark was lost in a crash.

`truststream dead-letters` calls it. It blocks on Kafka.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice

import msgspec
import xxhash

from trustcore import wire
from trustcore.events import Event
from truststream.client.delivery import Delivery
from truststream.dead_letters.letter import DeadLetter
from truststream.kafka.admin import Cluster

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
    topic: str
    community: str
    event: Event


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
            groups: dict[tuple[str, str], list[_Repaired]] = {}
            for one in some:
                groups.setdefault((one.topic, one.community), []).append(one)
            for (topic, community), group in groups.items():
                values = (wire.encode(community, one.event) for one in group)
                delivery.send_many(topic, community, values, progress)
            marks = (one.name.encode() for one in some)
            delivery.send_many(cluster.topics.resent, "", marks, lambda _: None)
            outcome.resent += len(some)
    return outcome


def _repair(
    cluster: Cluster, letters: Iterator[DeadLetter], fixes: Mapping[str, bytes], outcome: Outcome
) -> Iterator[_Repaired]:
    settings, topics = cluster.settings, cluster.topics
    decoder = wire.Decoder(
        settings.community, max_bytes=settings.max_record_bytes, max_depth=settings.max_json_depth
    )
    for letter in letters:
        if letter.journaled:
            outcome.journaled += 1
            continue
        fix, now = fixes.get(letter.name), time.time()
        if letter.topic not in topics.inputs or (letter.truncated and fix is None):
            outcome.left[letter.reason] += 1
            continue
        try:
            # Under its own topic's rules, so that resending grants no right the sender lacked.
            community, event = decoder.decode(
                letter.value if fix is None else fix,
                topics.channel(letter.topic),
                time=letter.timestamp / 1000 if letter.timestamp >= 0 else now,
                now=now,
            )
            event.id = event.id or f"resent-{_digest(letter.name.encode()):032x}"
            wire.check_size(wire.encode(community, event), settings.max_record_bytes)
        except wire.Rejected as error:
            outcome.left[error.reason] += 1
        else:
            yield _Repaired(letter.name, letter.topic, community, event)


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
