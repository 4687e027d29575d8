"""A dead letter, and its form as a Kafka record.

Intake makes one for an invalid record, and an owner for an event that it refuses. This does no I/O.
"""

from typing import Any

import msgspec

from trustcore import wire
from trustcore.wire.rejected import shown
from trustcore.wire.topic import headers_of
from truststream.kafka.journal import Batch, Run

Headers = list[tuple[str, bytes]]
_HEADER_OVERHEAD = 8
_MAX_KEY_BYTES = 256
_MAX_HEADER_BYTES = 300
"""Longer than any valid id, so that cutting a header cannot make it valid."""
ID_REUSED = "id_reused"


class DeadLetter(msgspec.Struct, kw_only=True):
    """Every field before the key travels as a header of the same name."""

    reason: str
    topic: str
    partition: int
    offset: int
    topic_id: str = ""
    timestamp: int = -1
    """Of the original record, in epoch milliseconds."""
    detail: str = ""
    journaled: bool = False
    """The event was valid and is in the journal, but its community refused it."""
    truncated: bool = False
    """The value was cut short to fit the dead-letter topic."""
    key: bytes | None = None
    value: bytes | None = None
    headers: dict[str, bytes] = {}
    """Those of the record's own that are needed to decode it again."""

    @property
    def name(self) -> str:
        """Identifies the original record, so it is the same in a letter that repeats."""
        return f"{self.topic}/{self.topic_id}/{self.partition}/{self.offset}"

    def to_record(self, max_bytes: int) -> tuple[bytes, bytes | None, Headers]:
        """A key, a value and headers that take no more than `max_bytes`, if the headers fit."""
        key, value = (self.key or b"")[:_MAX_KEY_BYTES], self.value
        headers = [
            (name, str(field).lower().encode() if field is True else str(field).encode())
            for name in _HEADERS
            if (field := getattr(self, name)) is not False and field != ""
        ]
        headers += [(name, it[:_MAX_HEADER_BYTES]) for name, it in self.headers.items()]
        room = max_bytes - len(key) - sum(len(n) + len(v) + _HEADER_OVERHEAD for n, v in headers)
        if value is not None and len(value) > room:
            headers.append(("truncated", b"true"))
            value = value[: max(0, room - len("truncatedtrue") - _HEADER_OVERHEAD)]
        return key, value, headers

    @classmethod
    def from_record(cls, record: Any) -> "DeadLetter | None":
        """`None` for a record that something else wrote to the topic."""
        fields = {
            name: value.decode(errors="replace")
            for name, value in record.headers
            if name in _HEADERS and value is not None
        }
        try:
            letter = msgspec.convert(fields, cls, strict=False)
        except msgspec.ValidationError:
            return None
        letter.key, letter.value = record.key or None, record.value
        letter.headers = headers_of(record)
        return letter


_HEADERS = DeadLetter.__struct_fields__[: DeadLetter.__struct_fields__.index("key")]


def refusal(batch: Batch, run: Run, position: int, reason: str) -> DeadLetter:
    """The letter for a journaled event that its community had no room for, or whose id is taken."""
    detail = f"community {run.community} met a limit"
    if reason == ID_REUSED:
        detail = f"an earlier event with other content has the id {shown(run.events[position].id)}"
    return DeadLetter(
        reason=reason,
        topic=batch.topic,
        partition=batch.partition,
        offset=run.offsets[position],
        topic_id=batch.topic_id,
        timestamp=int(batch.newest * 1000),
        detail=detail,
        journaled=True,
        key=run.community.encode(),
        value=wire.encode(run.community, run.events[position]),
    )
