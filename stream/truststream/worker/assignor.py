"""Spreads the journal's partitions evenly, and moves as few as it can.

A move costs a recovery. Faust's own assignors either move most partitions at every rebalance, or
can leave a worker idle beside others that hold two.

`agent` installs it, and the leader of the owners' group runs it at each rebalance.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from truststream.kafka.aiokafka_internals import (
    ConsumerProtocolMemberAssignment,
    ConsumerProtocolMemberMetadata,
)
from truststream.worker.faust_internals import PartitionAssignor


def spread(partitions: int, held: Mapping[str, Iterable[int]]) -> dict[str, list[int]]:
    """Each member's partitions, given those it holds now.

    >>> spread(4, {"a": [0, 2], "b": [1, 3], "new": []})
    {'a': [0, 2], 'b': [1], 'new': [3]}
    """
    free = set(range(partitions))
    wanted = {member: sorted(free.intersection(own)) for member, own in held.items()}
    members = sorted(wanted, key=lambda member: (-len(wanted[member]), member))
    share, extra = divmod(partitions, len(members))
    quotas = {member: share + (place < extra) for place, member in enumerate(members)}
    result = {}
    for member in members:
        result[member] = [number for number in wanted[member] if number in free][: quotas[member]]
        free.difference_update(result[member])
    for member in members:
        result[member] += sorted(free)[: quotas[member] - len(result[member])]
        free.difference_update(result[member])
    return result


class StickyAssignor(PartitionAssignor):  # type: ignore[misc]
    name = "truststream-sticky"
    version = 0

    def __init__(self, app: Any, topic: str, partitions: int) -> None:
        super().__init__(app)
        self._topic = topic
        self._partitions = partitions
        self._held: list[int] = []

    def metadata(self, topics: Iterable[str]) -> Any:
        held = msgspec.json.encode(self._held)
        return ConsumerProtocolMemberMetadata(self.version, list(topics), held)

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        held = {name: msgspec.json.decode(it.user_data or b"[]") for name, it in members.items()}
        return {
            name: ConsumerProtocolMemberAssignment(self.version, [(self._topic, own)], b"")
            for name, own in spread(self._partitions, held).items()
        }

    def on_assignment(self, assignment: Any) -> None:
        self._held = [key.partition for key in assignment.partitions()]
