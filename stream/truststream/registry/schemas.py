"""The schemas that have been fetched, each as a function that reads a record.

`trustcore.wire` calls `read`, which does no I/O. When that asks for a schema, the caller of the
decoder awaits `fetch` and tries again.
"""

import asyncio
import functools
import math
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from trustcore.wire import Rejected
from trustcore.wire.document import parse_object
from trustcore.wire.framing import Framed, SchemaId, SchemaNeeded, find_frame
from trustcore.wire.topic import Record, headers_of
from truststream.errors import UserError
from truststream.settings import Settings

Reader = Callable[[bytes], dict[str, Any]]
_KEPT = 10_000
_ASK_AGAIN = 60.0
"""How many seconds a schema that could not be used is taken to stay so."""


class _Entry(NamedTuple):
    read: Reader | None
    problem: str = ""
    expires: float = math.inf


class Registry:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._entries: dict[SchemaId, _Entry] = {}

    def read(self, framed: Framed) -> dict[str, Any]:
        """The record's fields. Raises `Rejected`, or `SchemaNeeded`."""
        if not self._has(framed.schema):
            raise SchemaNeeded
        entry = self._entries[framed.schema]
        if entry.read is None:
            raise Rejected("bad_schema", f"schema {framed.schema} cannot be used: {entry.problem}")
        return entry.read(framed.body)

    def needed_by(self, records: Iterable[Record]) -> list[SchemaId]:
        """The schemas to fetch before these records can be read."""
        frames = (find_frame(it.value, headers_of(it)) for it in records if it.value is not None)
        ids = dict.fromkeys(framed.schema for framed in frames if framed)
        return [id for id in ids if not self._has(id)]

    async def fetch(self, ids: Iterable[SchemaId]) -> None:
        """Raises `UserError` if the registry gives no clear answer, or a library is missing."""
        from truststream.registry.client import Client

        async with Client(self._settings) as client:
            for id in ids:
                if self._has(id):
                    continue
                try:
                    schema, referred = await client.schema(id)
                    texts = {name: one.text for name, one in referred.items()}
                    entry = _Entry(await asyncio.to_thread(self._reader, schema, texts))
                except ValueError as error:
                    problem = ascii(str(error)[:200])[1:-1]
                    entry = _Entry(None, problem, time.monotonic() + _ASK_AGAIN)
                self._entries.pop(id, None)
                self._entries[id] = entry
                if len(self._entries) > _KEPT:
                    del self._entries[next(iter(self._entries))]

    def _has(self, id: SchemaId) -> bool:
        return id in self._entries and self._entries[id].expires > time.monotonic()

    def _reader(self, schema: Any, referred: dict[str, str]) -> Reader:
        """Raises `ValueError` for a schema that cannot be used."""
        max_bytes, max_depth = self._settings.max_record_bytes, self._settings.max_json_depth
        if schema.type == "JSON":
            return functools.partial(parse_object, max_bytes=max_bytes, max_depth=max_depth)
        try:
            if schema.type == "AVRO":
                from truststream.registry.avro import AvroReader

                return AvroReader(schema.text, referred, max_depth)
            if schema.type == "PROTOBUF":
                from truststream.registry.protobuf import ProtobufReader

                return ProtobufReader(schema.text, referred, max_depth)
        except ImportError:
            raise UserError(
                f"{schema.type.title()} records need the registry extra:"
                " pip install 'truststream[registry]'"
            ) from None
        raise ValueError(f"its type is {schema.type}")
