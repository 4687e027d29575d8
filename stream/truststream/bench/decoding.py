"""What the engine's own MessagePack scanner and SipHash gain over library calls.

`truststream bench decoding` calls it. Each row times one step of folding a backlog both ways, on
the same events, beside the whole fold.
"""

import time
from collections.abc import Callable, Iterator
from itertools import repeat

import msgspec
import numpy as np

from trustcore.batch.columns import to_columns, types_of
from trustcore.batch.msgpack import EventColumns, unpack
from trustcore.community import Community, warm_up
from trustcore.events import Event
from trustcore.storage import siphash
from truststream.bench.timing import Row
from truststream.bench.workloads import Graph

_RECORD = 10_000
"""Events in a journal record."""


def gains(graph: Graph, events: int) -> Iterator[Row]:
    warm_up()
    records = [
        msgspec.msgpack.encode([_as_intake_has_it(event) for event in batch[at : at + _RECORD]])
        for batch in graph.mixed(events)
        for at in range(0, len(batch), _RECORD)
    ]
    community = Community()
    fold = _seconds(lambda: [community.apply(unpack(raw)) for raw in records], repeats=1)
    decode = msgspec.msgpack.Decoder(list[Event]).decode
    users, by_name = community.parts.users, {name: n for n, name in enumerate(community.names)}
    names = [run.columns.names for run in map(unpack, records) if isinstance(run, EventColumns)]

    def scan() -> None:
        for raw in records:
            unpack(raw)

    def make_events() -> None:
        for run in map(decode, records):
            to_columns(run, types_of(run))

    def find_by_digest() -> None:
        for texts in names:
            users.look_up_digests(texts, siphash.digests(texts))

    def find_in_dictionary() -> None:
        for texts in names:
            found = map(by_name.get, texts.at(np.arange(len(texts.starts))), repeat(-1))
            np.fromiter(found, np.int64, len(texts.starts))

    for step, own, library in (
        ("scanner, against msgspec", scan, make_events),
        ("SipHash, against a dictionary", find_by_digest, find_in_dictionary),
    ):
        ours, theirs = _seconds(own), _seconds(library)
        yield {
            "step": step,
            "own_ns": 1e9 * ours / events,
            "library_ns": 1e9 * theirs / events,
            "whole_fold_ns": 1e9 * fold / events,
            "fold_with_library": (fold - ours + theirs) / fold,
        }


def _as_intake_has_it(event: Event) -> Event:
    event.value = float(event.value)
    return event


def _seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
