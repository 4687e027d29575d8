"""Serves an endpoint's list as CSV, at its path with `.csv` added.

`api` calls it. It asks for one page after another and streams them, so a long list needs little
memory, and holds up a community's owner for only a page at a time.
"""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

import msgspec
from aiohttp import web
from msgspec import inspect

from truststream.cells import csv_line, timestamp
from truststream.web.parameters import MAX_LIMIT, Endpoint
from truststream.web.responses import Refusal

_TIMES = frozenset({"date", "time", "opened"})


async def export(
    request: web.Request, endpoint: Endpoint, answer: Callable[[Endpoint], Awaitable[Any]]
) -> web.StreamResponse:
    """The whole list, or with `limit` that one page. Raises `Refusal` if the first page fails.

    If a later one does, the connection is cut, so that no client takes a part for the whole.
    """
    whole = "limit" not in request.query and endpoint.is_paged()
    if whole:
        endpoint = msgspec.structs.replace(endpoint, limit=MAX_LIMIT)
    rows = getattr(await answer(endpoint), endpoint.rows)
    fields = _fields(type(endpoint))
    name = f"{getattr(endpoint, 'community', 'all')}-{endpoint.path}.csv"
    response = web.StreamResponse(headers={"Content-Disposition": f'attachment; filename="{name}"'})
    response.content_type, response.charset = "text/csv", "utf-8"
    await response.prepare(request)
    if request.method == "HEAD":
        return response
    try:
        await response.write(csv_line(field.encode_name for field in fields).encode())
        while rows:
            await response.write(await asyncio.to_thread(_lines, rows, fields))
            if not whole:
                break
            endpoint = _next_page(endpoint, rows)
            rows = getattr(await answer(endpoint), endpoint.rows)
    except (Refusal, ConnectionError):
        if request.transport:
            request.transport.abort()
    return response


def _next_page(endpoint: Endpoint, rows: list[Any]) -> Endpoint:
    if hasattr(endpoint, "offset"):
        return msgspec.structs.replace(endpoint, offset=endpoint.offset + MAX_LIMIT)
    return msgspec.structs.replace(endpoint, before=rows[-1].id)


def _fields(endpoint: type[Endpoint]) -> tuple[inspect.Field, ...]:
    result: Any = inspect.type_info(endpoint.result)
    rows = next(field.type for field in result.fields if field.name == endpoint.rows)
    return tuple(rows.item_type.fields)


def _lines(rows: list[Any], fields: tuple[inspect.Field, ...]) -> bytes:
    cells = ([_cell(field.name, getattr(row, field.name)) for field in fields] for row in rows)
    return "".join(map(csv_line, cells)).encode()


def _cell(name: str, value: object) -> object:
    """A time in RFC 3339, and anything nested as JSON.

    >>> _cell("date", 0.0), _cell("members", ["a b", "c"]), _cell("marks", [])
    ('1970-01-01T00:00:00Z', '["a b","c"]', '')
    """
    if name in _TIMES and isinstance(value, float):
        return timestamp(value)
    if isinstance(value, list | tuple | dict | msgspec.Struct):
        return msgspec.json.encode(value).decode() if value else ""
    return value
