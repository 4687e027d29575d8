"""`POST events`: checks a request's events, signs and times its verdicts, and sends it to Kafka.

`api` calls it for a caller whom `access` lets write. The events then go the way of any others.
"""

import asyncio
import contextlib
import math
import time
import uuid
from collections import defaultdict
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor

import msgspec
from aiohttp import web

from trustcore import wire
from trustcore.events import EventType
from trustcore.explain.evidence_results import VerdictLog
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.web.bodies import Posted, parse_events, read_body
from truststream.web.moderation import Verdicts
from truststream.web.parameters import MAX_LIMIT, InCommunity
from truststream.web.responses import Refusal
from truststream.web.sending import Sender
from truststream.web.tokens import Caller

MAX_WAITING = 64
ASK_SECONDS = 1.0
_TICK = 1e-6
_STAMP_BYTES = 64
"""What an id and a longer time can add to a record after it was checked."""


class Accepted(msgspec.Struct):
    """Kafka has acknowledged all `accepted` events. Scores follow within about a window."""

    accepted: int


class PostEvents(InCommunity, kw_only=True):
    """Send events: one, an array or JSON Lines, each with its `type`.

    If any is bad, none is sent. `community` is for the events that name none. After a 503 some may
    have arrived: give each an `id`, and it is safe to send them all again.
    """

    path = "events"
    method = "POST"
    status = 202
    result = Accepted


class Writer:
    def __init__(
        self,
        settings: Settings,
        threads: Executor,
        ask_log: Callable[[Verdicts], Awaitable[VerdictLog]],
    ) -> None:
        self._settings, self._threads, self._ask_log = settings, threads, ask_log
        self._sender = Sender(settings, threads)
        self._moderators = {name.casefold().strip() for name in settings.moderators}
        self._last_verdict = 0.0
        self._waiting = 0

    async def write(self, request: web.Request, community: str, caller: Caller) -> Accepted:
        """Raises `Refusal`."""
        if self._waiting >= MAX_WAITING:
            raise Refusal(429, "too many writes are waiting for Kafka")
        self._waiting += 1
        try:
            body, run = await read_body(request), asyncio.get_running_loop().run_in_executor
            posted = await run(self._threads, self._parse, body, community, caller)
            await self._time_verdicts(posted)
            await self._sender.send(await run(self._threads, _records, posted))
        except UserError as error:
            raise Refusal(503, str(error)) from None
        finally:
            self._waiting -= 1
        return Accepted(len(posted))

    async def close(self) -> None:
        await self._sender.close()

    def _parse(self, body: bytes, community: str, caller: Caller) -> list[Posted]:
        def sign(posted: Posted) -> None:
            event = posted.event
            if event.type is EventType.VERDICT:
                by = str((event.fields or {}).get("by", ""))
                if caller.name:
                    event.fields = {**(event.fields or {}), "by": caller.name}
                elif by.casefold().strip() in self._moderators:
                    raise wire.Rejected("bad_field", "by names a moderator: use their own token")
            room = self._settings.max_record_bytes - _STAMP_BYTES
            wire.check_size(wire.encode(posted.community, event), room)

        return parse_events(body, self._settings, community, sign)

    async def _time_verdicts(self, posted: list[Posted]) -> None:
        """Make each verdict that has no time of its own later than all before it on its user.

        Only times decide which verdict holds. So an undo must not share a tick of the clock with
        what it undoes, nor lose to a verdict from a machine whose clock is ahead.
        """
        verdicts = [each for each in posted if each.event.type is EventType.VERDICT]
        latest = await self._later_verdicts({v.community for v in verdicts if not v.timed})
        for community, event, timed in verdicts:
            before = latest.get((community, event.source), -math.inf)
            if not timed:
                self._last_verdict = max(time.time(), self._last_verdict + _TICK)
                event.time = max(self._last_verdict, before + _TICK)
            latest[community, event.source] = max(before, event.time)

    async def _later_verdicts(self, communities: set[str]) -> dict[tuple[str, str], float]:
        """By community and user, the last time after now, as far as the owners say so promptly."""
        latest: dict[tuple[str, str], float] = {}
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(ASK_SECONDS):
                for name in communities:
                    question = Verdicts(community=name, since=time.time(), limit=MAX_LIMIT)
                    with contextlib.suppress(Refusal):
                        for ruling in (await self._ask_log(question)).verdicts:
                            latest.setdefault((name, ruling.user), ruling.time)
        return latest


def _records(posted: list[Posted]) -> dict[str, list[bytes]]:
    """By community. Each gets an id, so that the producer's own retries count nothing twice."""
    records = defaultdict(list)
    for community, event, _ in posted:
        event.id = event.id or uuid.uuid4().hex
        records[community].append(wire.encode(community, event))
    return records
