"""Takes a question to the worker that owns its community: this one, or another.

`api` calls it. A question for another worker goes there through `remote`, and a long one
is left to `jobs`.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
from aiohttp import web

from trustcore.explain import UnknownUser
from truststream.errors import Unreachable
from truststream.web import remote
from truststream.web.jobs import Jobs
from truststream.web.long_questions import LongQuestion
from truststream.web.questions import Question
from truststream.web.responses import Refusal, json_response

if TYPE_CHECKING:
    from trustcore.community import Community

Query = Callable[[str, Callable[["Community"], Any]], Awaitable[Any]]
"""Runs a function on a community between windows. Raises `LookupError` if it is not held here."""

T = TypeVar("T")

MAX_WAITING = 32
TIMEOUT = 15.0


class Router:
    """Runs one question at a time, then rests for as long as it took.

    So a window waits for one question at most, and questions never get over half of its thread.
    """

    def __init__(
        self, query: Query, owner_of: Callable[[str], Awaitable[str]], token: str | None
    ) -> None:
        self._query = query
        self._owner_of = owner_of
        self._token = token
        self._turn = asyncio.Lock()
        self._waiting: set[asyncio.Task[Any]] = set()
        self._jobs = Jobs(self._visit)

    async def answer(self, question: Question, *, forwarded: bool) -> web.Response:
        """Raises `Refusal`."""
        if (response := await self._ask_here(question)) is not None:
            return response
        owner = "" if forwarded else await self._owner_of(question.community)
        if not owner:
            raise Refusal(503, f"community {question.community} is loading or changing owner")
        try:
            status, body = await remote.ask(owner, question, self._token, forwarded=True)
        except Unreachable as error:
            raise Refusal(503, str(error)) from None
        if status in (401, 403):
            raise Refusal(502, "the community's owner refused: give all workers the same api_token")
        return json_response(body, status)

    def close(self) -> None:
        self._jobs.close()

    async def _ask_here(self, question: Question) -> web.Response | None:
        if isinstance(question, LongQuestion):
            return await self._jobs.answer(question)
        body = await self._visit(
            question.community, lambda community: msgspec.json.encode(question.answer(community))
        )
        return None if body is None else json_response(body)

    async def _visit(self, name: str, read: Callable[["Community"], T]) -> T | None:
        """None if the community is not held here. Raises `Refusal`."""
        if len(self._waiting) >= MAX_WAITING:
            raise Refusal(429, "too many questions are waiting")
        # A thread cannot be cancelled, so the task keeps its turn even if the caller gives up.
        task = asyncio.create_task(self._take_turn(name, read))
        self._waiting.add(task)
        task.add_done_callback(self._waiting.discard)
        if not (await asyncio.wait([task], timeout=TIMEOUT))[0]:
            raise Refusal(503, "the worker is busy with a long window")
        if isinstance(outcome := task.result(), Refusal):
            raise outcome
        return outcome

    async def _take_turn(self, name: str, read: Callable[["Community"], T]) -> T | Refusal | None:
        started: float | None = None

        def run(community: "Community") -> T:
            nonlocal started
            started = time.monotonic()
            return read(community)

        await self._turn.acquire()
        asked = time.monotonic()
        try:
            outcome: T = await self._query(name, run)
            return outcome
        except UnknownUser as error:
            return Refusal(404, str(error))
        except LookupError:
            if started is not None:
                raise
            return None
        finally:
            # Before it started, the owner either solved on its behalf or finished a window.
            now = time.monotonic()
            rest = 0 if started is None else now - started + min(started - asked, 0.25)
            asyncio.get_running_loop().call_later(rest, self._turn.release)
