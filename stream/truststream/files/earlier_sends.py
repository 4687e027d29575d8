"""Finds the rows that release 0.1.0 has sent already, so that `send` does not repeat them.

That release made a row's id from the whole file and the row's position, so a worker cannot tell
that today's id (see `event_ids`) is of the same row. Its events are looked up in Kafka instead: in
the input that no worker has taken yet, and in the journal. This module only reads.
"""

import contextlib
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

from trustcore.events import Event, EventType
from trustcore.wire import Decoder, Rejected
from trustcore.wire.values import MAX_AHEAD
from truststream.files import event_ids
from truststream.kafka import journal
from truststream.kafka.admin import EARLIEST, LATEST, Cluster
from truststream.settings import Settings

_Content: TypeAlias = tuple[str, EventType, str, str, float, float]

_OLD_ID = re.compile(r"[0-9a-f]{16}-\d+")
_HOLDS_OLD_ID = re.compile(rb"(?<!row-)[0-9a-f]{16}-\d")
_GROWTH = 1000
"""Records that a partition may gain between being measured and being read."""


def unsent(communities: dict[str, list[Event]], settings: Settings) -> dict[str, list[Event]]:
    """Each community's events, less those that the release sent. Raises `Unreachable`."""
    times = [it.time for events in communities.values() for it in events if _has_made_id(it)]
    if not times:
        return communities
    # No row can have been sent long before its own time: a worker would have refused it.
    since = min(times) - MAX_AHEAD
    most = max(settings.community(name).recent_ids for name in communities)
    with Cluster(settings) as cluster:
        # The input comes first. What leaves it meanwhile is then in the journal.
        found = {
            (name, event.id): _content(name, event)
            for place in (_waiting(cluster, most), _journaled(cluster, since, most))
            for name, event in place
            if name in communities and _OLD_ID.fullmatch(event.id)
        }
    sent = Counter(found.values())

    def is_new(name: str, event: Event) -> bool:
        content = _content(name, event)
        if not sent[content] or not _has_made_id(event):
            return True
        sent[content] -= 1
        return False

    return {name: [it for it in events if is_new(name, it)] for name, events in communities.items()}


def _has_made_id(event: Event) -> bool:
    return event.id.startswith(event_ids.PREFIX)


def _content(community: str, event: Event) -> _Content:
    """Without the label: that release did not read a column of post or review ids."""
    return community, event.type, event.source, event.target, event.value, event.time


def _waiting(cluster: Cluster, most: int) -> Iterator[tuple[str, Event]]:
    decoder = Decoder(cluster.settings.community)
    taken = cluster.commits(cluster.topics.intake_group)
    for topic, info in cluster.describe(cluster.topics.inputs).items():
        starts = cluster.offsets([(topic, n) for n in range(info.partitions)], EARLIEST)
        starts |= {key: taken[key][0] for key in starts if key in taken}
        for value in _values_from(cluster, topic, starts, most):
            with contextlib.suppress(Rejected):
                yield decoder.decode(value, cluster.topics.channel(topic))


def _journaled(cluster: Cluster, since: float, most: int) -> Iterator[tuple[str, Event]]:
    for topic, info in cluster.describe([cluster.topics.journal]).items():
        partitions = [(topic, n) for n in range(info.partitions)]
        starts = cluster.offsets(partitions, max(0, int(since * 1000)))
        for value in _values_from(cluster, topic, starts, most):
            with contextlib.suppress(journal.JournalError):
                if isinstance(batch := journal.decode(value), journal.Batch):
                    yield from ((run.community, it) for run in batch.runs for it in run.events)


def _values_from(
    cluster: Cluster, topic: str, starts: dict[Any, int], most: int
) -> Iterator[bytes]:
    """The records from these offsets on that may hold an old id: the last `most` of a partition."""
    ends = cluster.offsets(starts, LATEST)
    count = max((ends[key] - start for key, start in starts.items() if start >= 0), default=0)
    if count > 0:
        for record in cluster.read(topic, last=min(count, most) + _GROWTH):
            if record.value and _HOLDS_OLD_ID.search(record.value):
                yield record.value
