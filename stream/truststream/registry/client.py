"""Asks a schema registry for schemas, through the REST API that Confluent's defines.

It only reads, and only from the URL in the settings. `schemas` calls it.
"""

import asyncio
import base64
import ssl
from typing import Any, Self, TypeVar
from urllib.parse import quote

import aiohttp
import msgspec

from trustcore.wire.framing import SchemaId
from truststream.errors import Unreachable, UserError
from truststream.settings import Settings, without_secrets

T = TypeVar("T")
_TIMEOUT = 10.0
_MAX_ANSWER_BYTES = 8 * 1024 * 1024
_MAX_REFERENCES = 200
_NOT_FOUND = (40401, 40402, 40403)
"""The API's codes for an unknown subject, version and schema. Any other 404 is a wrong URL."""


class BadSchema(ValueError):
    """The registry has answered, but it has no such schema, or none that can be used."""


class Reference(msgspec.Struct):
    name: str
    subject: str
    version: int


class Schema(msgspec.Struct):
    text: str = msgspec.field(name="schema")
    type: str = msgspec.field(name="schemaType", default="AVRO")
    references: list[Reference] | None = None


class _Error(msgspec.Struct):
    error_code: int


class Client:
    """Use it in `async with`. Raises `BadSchema`, or `UserError` if there is no good answer."""

    def __init__(self, settings: Settings) -> None:
        self._url = (settings.schema_registry or "").rstrip("/")
        self._settings = settings

    async def __aenter__(self) -> Self:
        settings, headers = self._settings, {}
        if settings.schema_registry_username:
            secret = (
                f"{settings.schema_registry_username}:{settings.schema_registry_password or ''}"
            )
            headers["Authorization"] = f"Basic {base64.b64encode(secret.encode()).decode()}"
        self._tls = await asyncio.to_thread(_tls, settings.schema_registry_ca_file)
        self._session = aiohttp.ClientSession(
            headers=headers, timeout=aiohttp.ClientTimeout(total=_TIMEOUT)
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    async def schema(self, id: SchemaId) -> tuple[Schema, dict[str, Schema]]:
        """The schema, and by name all that it refers to, each after those that it needs."""
        schema = await self._get(f"schemas/{'ids' if isinstance(id, int) else 'guids'}/{id}")
        referred: dict[str, Schema] = {}
        if schema.type != "JSON":  # Such a record is read without its schema.
            await self._follow(schema, referred, set())
        return schema, referred

    async def _follow(self, schema: Schema, referred: dict[str, Schema], seen: set[str]) -> None:
        for one in schema.references or ():
            if one.name not in seen:
                seen.add(one.name)
                if len(seen) > _MAX_REFERENCES:
                    raise BadSchema(f"it refers to more than {_MAX_REFERENCES} others")
                subject = quote(one.subject, safe="")
                inner = await self._get(
                    f"subjects/{subject}/versions/{one.version}", deleted="true"
                )
                await self._follow(inner, referred, seen)
                referred[one.name] = inner

    async def _get(self, path: str, **query: Any) -> Schema:
        schema = await self._request(path, query)
        if schema.type == "PROTOBUF":  # As a descriptor, in place of source that needs a compiler.
            return await self._request(path, query | {"format": "serialized"})
        return schema

    async def _request(self, path: str, query: dict[str, Any]) -> Schema:
        try:
            async with self._session.get(
                f"{self._url}/{path}", params=query, ssl=self._tls, allow_redirects=False
            ) as response:
                body = bytearray()
                async for piece in response.content.iter_any():
                    body += piece
                    if len(body) > _MAX_ANSWER_BYTES:
                        raise BadSchema(f"it is larger than {_MAX_ANSWER_BYTES} bytes")
        except BadSchema:
            raise
        except aiohttp.ClientConnectorError as error:
            raise self._unreachable(str(error.os_error)) from None
        except (aiohttp.ClientError, OSError, ValueError) as error:
            # Their own text may quote the URL, and with it a password.
            raise self._unreachable(f"no answer ({type(error).__name__})") from None
        if response.status == 200 and (schema := _decoded(body, Schema)):
            return schema
        if (refusal := _decoded(body, _Error)) and refusal.error_code in _NOT_FOUND:
            raise BadSchema("the registry does not have it")
        hint = "is the URL right?"
        if response.status in (401, 403):
            hint = "check schema_registry_username and schema_registry_password"
        raise self._unreachable(f"status {response.status} and no schema; {hint}")

    def _unreachable(self, cause: str) -> Unreachable:
        return Unreachable(
            f"cannot use the schema registry at {without_secrets(self._url)}: {cause}"
        )


def _decoded(body: bytearray, shape: type[T]) -> T | None:
    try:
        return msgspec.json.decode(body, type=shape)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None


def _tls(ca_file: str | None) -> ssl.SSLContext | bool:
    try:
        return ssl.create_default_context(cafile=ca_file) if ca_file else True
    except OSError as error:
        raise UserError(f"cannot load schema_registry_ca_file {ca_file}: {error}") from None
