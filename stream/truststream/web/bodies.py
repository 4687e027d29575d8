"""Reads the events in a request's body: one, an array, or JSON Lines.

Every route that takes events uses `read_body`, and then `parse_events` on a thread. They are
checked by the rules of intake, and one bad event refuses them all.
"""

import asyncio
import codecs
import time
from collections.abc import Callable
from typing import NamedTuple

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError

from trustcore import wire
from trustcore.events import Event
from truststream.settings import Settings
from truststream.web.responses import BadEvent, Refusal

MAX_BYTES = 1 << 20
MAX_EVENTS = 10_000
READ_SECONDS = 20.0


class Posted(NamedTuple):
    """A valid event. Unless it is `timed` by its sender, it has the time of the request."""

    community: str
    event: Event
    timed: bool


async def read_body(request: web.Request) -> bytes:
    """The body, after any `Content-Encoding` is taken off. Raises `Refusal`."""
    too_large = Refusal(413, f"the body may have {MAX_BYTES:,} bytes at most: send it in parts")
    if (request.content_length or 0) > MAX_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(READ_SECONDS):
            while chunk := await request.content.read(1 << 16):
                body += chunk
                if len(body) > MAX_BYTES:
                    raise too_large
    except TimeoutError:
        raise Refusal(408, f"the body did not arrive within {READ_SECONDS:g} seconds") from None
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        raise Refusal(400, "the body is cut short, or its encoding is broken") from None
    return bytes(body)


def parse_events(
    body: bytes,
    settings: Settings,
    community: str,
    check: Callable[[Posted], object] = lambda _: None,
) -> list[Posted]:
    """The events in order. `community` is for those that name none.

    `check` may raise `Rejected` for an event that the route does not take. Raises `Refusal`, which
    lists every bad event.
    """
    decoder, now = wire.Decoder(settings.community), time.time()
    documents = _split(body)
    if not documents:
        raise Refusal(400, "the body holds no event")
    if len(documents) > MAX_EVENTS:
        raise Refusal(413, f"the body may hold {MAX_EVENTS:,} events at most: send it in parts")
    good, bad = [], []
    for index, (line, document) in enumerate(documents):
        try:
            fields = wire.parse_document(
                document, settings.max_record_bytes, settings.max_json_depth
            )
            if fields.get("community") is None:
                fields["community"] = community
            name, event = decoder.convert(fields, time=now, now=now)
            wire.refuse_placeholders(event, settings.community(name).placeholder_ids)
            good.append(Posted(name, event, timed=fields.get("time") is not None))
            check(good[-1])
        except wire.Rejected as error:
            bad.append(BadEvent(index, line, error.reason, error.detail))
    if bad:
        first = f"line {bad[0].line}" if bad[0].line else f"index {bad[0].index}"
        summary = f"{len(bad):,} of {len(documents):,} events are bad, so none was taken"
        message = f"{summary}. At {first}: {bad[0].detail}" if len(documents) > 1 else bad[0].detail
        raise Refusal(400, message, events=bad)
    return good


def _split(body: bytes) -> list[tuple[int | None, bytes]]:
    r"""Each event's JSON, and in JSON Lines its line.

    >>> _split(b'[{"a": 1}, 2]'), _split(b'{"a":\n1}'), _split(b'{}\n\n{')
    ([(None, b'{"a": 1}'), (None, b'2')], [(None, b'{"a":\n1}')], [(1, b'{}'), (3, b'{')])
    """
    body = body.removeprefix(codecs.BOM_UTF8)
    is_array = body.lstrip().startswith(b"[")
    try:
        if is_array:
            items = msgspec.json.decode(body, type=list[msgspec.Raw])
            return [(None, bytes(item)) for item in items[: MAX_EVENTS + 1]]
        return [(None, bytes(msgspec.json.decode(body, type=msgspec.Raw)))]
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        if is_array:
            raise Refusal(400, f"the body is not a usable JSON array: {error}") from None
    return [(at, line) for at, line in enumerate(body.split(b"\n"), 1) if line.strip()]
