"""Finds the schema's id in a record that a schema registry's serializer wrote.

The id is in front of the value, or in a header. `topic` asks a `Schemas` to read the rest, and
`truststream.registry` provides one.
"""

import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

SCHEMA_HEADER = "__value_schema_id"
SchemaId = int | uuid.UUID
_ID_BYTES, _GUID_BYTES = 5, 17
"""With the byte in front, which is 0 for an id and 1 for a GUID."""


class Framed(NamedTuple):
    schema: SchemaId
    body: bytes


class SchemaNeeded(Exception):
    """A record cannot be judged until its schema has been fetched. It is no fault of the record."""


class Schemas(Protocol):
    def read(self, framed: Framed) -> dict[str, Any]:
        """The record's fields, without any I/O. Raises `Rejected` or `SchemaNeeded`."""


def find_frame(raw: bytes, headers: Mapping[str, bytes]) -> Framed | None:
    """
    >>> find_frame(b"\\0\\0\\0\\0\\7{}", {}), find_frame(b"{}", {})
    (Framed(schema=7, body=b'{}'), None)
    """
    # A header may also hold Protobuf's message indexes, which otherwise follow the id as well.
    whole = headers.get(SCHEMA_HEADER, b"") + raw
    if whole.startswith(b"\0") and len(whole) >= _ID_BYTES:
        return Framed(int.from_bytes(whole[1:_ID_BYTES]), whole[_ID_BYTES:])
    if whole.startswith(b"\1") and len(whole) >= _GUID_BYTES:
        return Framed(uuid.UUID(bytes=whole[1:_GUID_BYTES]), whole[_GUID_BYTES:])
    return None
