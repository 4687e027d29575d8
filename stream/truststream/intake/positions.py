"""Where intake resumes in an input partition, and what it notices there. Does no I/O.

A commit carries a note of the topics that its offset refers to. Comparing the note and the offset
with the topics as they are now shows a recreated topic, a shortened log or unread records lost.

`membership` calls it after each rebalance.
"""

import contextlib
from collections.abc import Callable, Iterable

import msgspec

from truststream.kafka.topics import Layout, ids_differ

_IDS_BYTES = 3500
"""A broker refuses a note of more than 4,096 bytes, by default."""


class Position(msgspec.Struct, kw_only=True):
    version: int = 1
    offset: int
    """Everything before it is in the journal or the dead letters."""
    ids: dict[str, str] = {}
    """The id of every topic at the time, as far as they fit."""
    origin: str = ""
    """The topic's id. On a broker without ids, `offset@timestamp` of the first record.

    It stays when the broker gains ids, since the owners know what they have folded by it.
    """
    epoch: int = 0
    """How often the log has been found shorter than what was read from it."""
    newest: int = 0
    """The latest record timestamp read, in epoch milliseconds."""

    @property
    def topic_id(self) -> str:
        """For the journal. An offset is never used twice under one such id."""
        return f"{self.origin}+{self.epoch}" if self.epoch else self.origin

    def to_commit(self) -> tuple[int, str]:
        return self.offset, msgspec.json.encode(self).decode()

    @classmethod
    def from_commit(cls, offset: int, note: str) -> "Position":
        """The note is absent after an operator has reset the group's offsets."""
        with contextlib.suppress(msgspec.DecodeError):
            return msgspec.structs.replace(msgspec.json.decode(note, type=cls), offset=offset)
        return cls(offset=offset)


def recreated(positions: Iterable[Position], layout: Layout) -> set[str]:
    """Kafka deletes a topic's commits with it, but those of the other topics still tell."""
    return {
        topic
        for position in positions
        for topic, identity in position.ids.items()
        if topic in layout.topics and ids_differ(layout.topics[topic].id, identity)
    }


def _ids(layout: Layout, *first: str) -> dict[str, str]:
    ids, size = {}, 0
    for name in dict.fromkeys([*first, *layout.topics]):
        size += len(f'"{name}":"{layout.topics[name].id}",')
        if size <= _IDS_BYTES:
            ids[name] = layout.topics[name].id
    return ids


def resume(
    topic: str,
    committed: Position | None,
    *,
    reached: Position | None,
    layout: Layout,
    journal: str,
    start: int,
    end: int,
    first_after: Callable[[int], int],
    first_record: Callable[[], str],
) -> tuple[Position, str]:
    """The position to go on from, and what is wrong with the partition, if anything.

    `reached` is how far this process got, which may be past the commit. The log holds the offsets
    from `start` to `end`, and `first_after(timestamp)` finds the first later record, or -1.
    `first_record()` stands in for the topic's id where the broker has none.
    """
    ids = _ids(layout, topic, journal)
    fresh = Position(offset=start, ids=ids, origin=ids[topic])
    committed, reached = (
        known if known and not recreated([known], layout) & {topic, journal} else None
        for known in (committed, reached)
    )
    replace = msgspec.structs.replace
    if reached and committed and reached.topic_id != committed.topic_id:
        reached = None  # Another worker has dealt with a change since.
    by_id = committed and committed.ids.get(topic) and ids[topic]
    if committed and not by_id and committed.origin.startswith(f"{start}@"):
        first = first_record()
        if committed.origin != first:
            return replace(
                fresh, origin=first or fresh.origin
            ), "was recreated, and is read from its start"
    furthest = reached if reached and reached.offset > end else committed
    if furthest and furthest.offset > end:
        later = first_after(furthest.newest) if furthest.newest else -1
        offset = later if later >= 0 else end
        return replace(furthest, offset=offset, ids=ids, epoch=furthest.epoch + 1), (
            f"ends at offset {end}, but was read up to {furthest.offset}: it was truncated or"
            f" recreated. Records from offset {offset} are taken as new"
        )
    if committed is None:
        return fresh, ""
    origin = committed.origin
    if not origin and committed.ids.get(topic) == "":
        origin = first_record()  # A worker that saw no id may have journaled under this one.
    position = replace(committed, ids=ids, origin=origin or fresh.origin)
    if position.offset < start:
        return replace(position, offset=start), (
            f"lost {start - position.offset} records before they were read"
            f" (offsets {position.offset} to {start - 1}). Raise its retention"
        )
    return position, ""
