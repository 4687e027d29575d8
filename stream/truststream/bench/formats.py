"""Intake's rate for the same events in each form: plain, mapped and wrapped.

It times the part that differs, from the bytes of a fetch to journal records. It does no I/O.
"""

import functools
import random
import statistics
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import msgspec
from aiokafka import TopicPartition

from trustcore.wire import VOTES, Input
from truststream.intake.fetcher import Fetched
from truststream.intake.packing import Packer
from truststream.intake.records import read_chunks
from truststream.kafka import journal
from truststream.kafka.aiokafka_internals import DefaultRecordBatchBuilder
from truststream.kafka.topics import Layout, Topics
from truststream.settings import Settings

Fields = dict[str, Any]
_START = 1_741_000_000_000
_BATCH_RECORDS = 500
_NAMES = {"source": "voter", "target": "author", "item": "post", "value": "score", "time": "at"}
_NESTED = {"source": "actor.id", "target": "post.author", "item": "post.id"}
_INPUTS = [
    Input(topic="rows", type="vote", fields=_NAMES),
    Input(topic="nested", type="vote", fields=_NAMES | _NESTED, values={"up": 1, "down": -1}),
]


class _Form(NamedTuple):
    name: str
    topic: str
    shape: Callable[[Fields], Fields]
    share: float = 1.0
    """Of the events. A slow form gets fewer, so that all take about as long."""


def _row(vote: Fields) -> Fields:
    return {theirs: vote[ours] for ours, theirs in _NAMES.items()} | {"client": "web"}


def _nested(vote: Fields) -> Fields:
    post = {"id": vote["item"], "author": vote["target"]}
    score = "up" if vote["value"] > 0 else "down"
    return {"actor": {"id": vote["source"]}, "post": post, "score": score, "at": vote["time"]}


def _cloud_event(vote: Fields) -> Fields:
    return {"specversion": "1.0", "type": "voted", "source": "/forum", "data": vote}


def _change(vote: Fields) -> Fields:
    source = {"connector": "postgresql", "db": "forum", "table": "votes", "ts_ms": vote["time"]}
    return {"before": None, "after": _row(vote), "source": source, "op": "c", "ts_ms": vote["time"]}


def rates(events: int, rounds: int) -> Iterator[dict[str, Any]]:
    """The forms take turns, and each ratio is the median over the rounds. Plain comes first."""
    settings = Settings(inputs=_INPUTS)
    ours = Topics(settings.prefix).input(VOTES)
    forms = [
        _Form("plain", ours, dict),
        _Form("mapped", "rows", _row),
        _Form("mapped, nested, with words", "nested", _nested),
        _Form("CloudEvents", ours, _cloud_event, 0.1),
        _Form("Debezium, mapped", "rows", _change, 0.1),
    ]
    votes = _votes(events)
    packer = Packer(settings, Layout("", 1, {}, 1_000_000, 1_000_000))
    fetches = [_fetched(form, votes[: max(1, int(events * form.share))]) for form in forms]
    expected = _journaled(packer, fetches[0])
    agree = [_journaled(packer, fetched) == expected[: fetched.end] for fetched in fetches]
    del votes, expected
    measured = [[_rate(packer, fetched) for fetched in fetches] for _ in range(rounds)]
    for at, form in enumerate(forms):
        yield {
            "form": form.name,
            "records_per_second": round(statistics.median(one[at] for one in measured)),
            "of_plain": statistics.median(one[at] / one[0] for one in measured),
            "counts": agree[at],
        }


def _votes(count: int) -> list[Fields]:
    chance = random.Random(0)
    return [
        {
            "source": chance.randrange(100_000),
            "target": f"user-{chance.randrange(100_000)}",
            "item": chance.randrange(1_000_000),
            "value": chance.choice((1, 1, 1, -1)),
            "time": _START + number,
        }
        for number in range(count)
    ]


def _fetched(form: _Form, votes: list[Fields]) -> Fetched:
    batches = []
    for base in range(0, len(votes), _BATCH_RECORDS):
        builder = DefaultRecordBatchBuilder(2, 0, False, -1, 0, 0, 1 << 30)
        for number, vote in enumerate(votes[base : base + _BATCH_RECORDS]):
            builder.append(number, _START, b"default", msgspec.json.encode(form.shape(vote)), [])
        batches.append(base.to_bytes(8) + bytes(builder.build())[8:])
    read = functools.partial(read_chunks, b"".join(batches), aborted=[])
    return Fetched(TopicPartition(form.topic, 0), 0, len(votes), len(votes), read)


def _journaled(packer: Packer, fetched: Fetched) -> list[Any]:
    results = packer.pack(fetched, "", time.time)
    batches: Any = (journal.decode(raw) for it in results for raw in it.journal.get(0, ()))
    return [event for batch in batches for run in batch.runs for event in run.events]


def _rate(packer: Packer, fetched: Fetched) -> float:
    start = time.thread_time()
    records = sum(packed.records for packed in packer.pack(fetched, "", time.time))
    return records / (time.thread_time() - start)
