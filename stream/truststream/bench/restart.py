"""Restarting from a checkpoint against replaying the journal.

Both sides run the worker's own code up to the first solved window. The journal's records are in
memory, so the replay is spared its reads from Kafka. Joining the group and comparing with Redis
cost the same either way, and are left out.

`truststream bench restart` calls it. It needs no servers.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from trustcore.community import Community, warm_up
from trustcore.events import Event, rating, seed, vote
from trustcore.results import Snapshot
from truststream.checkpoint.format import Header
from truststream.checkpoint.storage import CheckpointStorage
from truststream.kafka import journal
from truststream.settings import Settings
from truststream.worker import recovery
from truststream.worker.state import PartitionState, Record

_NAME = "default"
_EVENTS_PER_RECORD = 10_000
_RECORDS_PER_FOLD = 8
_EDGES_PER_USER = 10


def measure(edges: int) -> dict[str, float]:
    """Seconds each way and their ratio, for votes and ratings with ids on distinct pairs."""
    warm_up()
    records = _journal(edges)
    with tempfile.TemporaryDirectory(prefix="truststream-bench-") as folder:
        settings = Settings(state_dir=folder)
        start = time.perf_counter()
        state = PartitionState(settings, Header(journal="", partition=0))
        for first in range(0, len(records), _RECORDS_PER_FOLD):
            list(state.fold(records[first : first + _RECORDS_PER_FOLD], claim=0))
        replayed = _first_window(state)
        replay = time.perf_counter() - start

        start = time.perf_counter()
        snapshots: dict[str, Snapshot] = {}
        list(state.snapshots(snapshots))
        stall = time.perf_counter() - start
        storage = CheckpointStorage(settings, 0)
        entry = storage.save(state.header, snapshots, claim=0)

        start = time.perf_counter()
        restored = _first_window(recovery.load(settings, storage, entry))
        restart = time.perf_counter() - start
        size = Path(storage.address, entry.name).stat().st_size
    return {
        "edges": replayed.edge_count,
        "users": replayed.users,
        "replay_seconds": replay,
        "checkpoint_seconds": restart,
        "ratio": restart / replay,
        "stall_seconds": stall,
        "checkpoint_bytes": size,
        "largest_difference": float(np.abs(replayed.scores() - restored.scores()).max()),
    }


def _first_window(state: PartitionState) -> Community:
    community = state.communities[_NAME].community
    community.forget_published()
    while not community.window().converged:
        pass
    return community


def _journal(edges: int) -> list[Record]:
    """A few users get most of the opinions, and one opinion in six is negative."""
    random = np.random.default_rng(0)
    users = max(edges // _EDGES_PER_USER, 100)
    sources = random.integers(users, size=2 * edges)
    targets = (users * random.random(2 * edges) ** 3).astype(np.int64)
    pairs = random.permutation(np.unique((sources * users + targets)[sources != targets]))[:edges]
    now = time.time()
    events: list[Event] = [seed(str(user), time=now) for user in range(10)]
    records: list[Record] = []
    for number, pair in enumerate(pairs.tolist()):
        make = rating if number % 2 else vote
        value = 1.0 if number % 12 > 1 else -1.0
        events.append(make(str(pair // users), str(pair % users), value, time=now, id=str(number)))
        if len(events) == _EVENTS_PER_RECORD or number == len(pairs) - 1:
            first = len(records) * _EVENTS_PER_RECORD
            run = journal.Run(_NAME, list(range(first, first + len(events))), events)
            batch = journal.Batch(1, "bench", "", 0, now, now, [run])
            records.append(Record(len(records), journal.encode(batch)))
            events = []
    return records
