"""Serves the endpoints: parses a request, has it answered, and encodes the answer.

`app` adds its route. A lookup reads Redis through a `Reader`, a question goes to `routing`, and
posted events go to `writing`.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
from aiohttp import web

from trustcore.wire import Rejected
from truststream.client.reader import Reader, TurnedOff
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.web.access import Access, GetSession
from truststream.web.bodies import read_body
from truststream.web.exports import export
from truststream.web.long_questions import LONG_QUESTIONS, PostPreview, PreviewOf
from truststream.web.lookups import LOOKUPS, GetStatus, Lookup
from truststream.web.moderation import MODERATION
from truststream.web.openapi import describe
from truststream.web.parameters import Endpoint, parse
from truststream.web.questions import QUESTIONS, Question
from truststream.web.queue import Cases
from truststream.web.remote import FORWARDED
from truststream.web.responses import Problem, Refusal, json_response
from truststream.web.routing import Query, Router
from truststream.web.writing import PostEvents, Writer

MAX_WAITING = 256
MAX_BODIES = 16
ENDPOINTS: tuple[type[Endpoint], ...] = (
    *LOOKUPS,
    Cases,
    *QUESTIONS,
    *MODERATION,
    *LONG_QUESTIONS,
    PostEvents,
    GetSession,
)
_BY_PATH = {endpoint.path: endpoint for endpoint in ENDPOINTS}
_BY_PATH |= {f"{endpoint.path}.csv": endpoint for endpoint in ENDPOINTS if endpoint.rows}


class Api:
    def __init__(self, settings: Settings, query: Query, access: Access) -> None:
        self._settings, self._access = settings, access
        self._reader = Reader(settings=settings)
        self._router = Router(query, self._owner_of, access.tokens.read_only)
        # Threads of their own, so that a slow Redis cannot use up those that the worker needs.
        self._threads = ThreadPoolExecutor(4, "truststream-api")
        self._parsing = ThreadPoolExecutor(2, "truststream-bodies")
        self._writer = Writer(settings, self._parsing, self._result)
        self._description = b""
        self._waiting = 0
        self._reading_bodies = asyncio.Semaphore(MAX_BODIES)

    async def handle(self, request: web.Request) -> web.StreamResponse:
        """Raises `Refusal`."""
        path = request.match_info["path"]
        if path == "openapi.json":
            _require_method(request, "GET")
            self._description = self._description or await asyncio.to_thread(_description)
            return json_response(self._description)
        if (shape := _BY_PATH.get(path)) is None:
            raise Refusal(404, "no such endpoint: openapi.json lists them")
        _require_method(request, shape.method)
        endpoint = parse(request.query, shape)
        if path != shape.path:
            return await export(request, endpoint, self._result)
        if isinstance(endpoint, PostPreview):
            endpoint = await self._with_body(endpoint, request)
        if isinstance(endpoint, Question):
            return await self._router.answer(endpoint, forwarded=FORWARDED in request.headers)
        answer: object
        if isinstance(endpoint, PostEvents):
            caller = self._access.check_write(request)
            answer = await self._writer.write(request, endpoint.community, caller)
        elif isinstance(endpoint, GetSession):
            answer = self._access.describe(request)
        else:
            answer = await self._result(endpoint)
        return json_response(msgspec.json.encode(answer), shape.status)

    async def close(self, app: web.Application) -> None:
        self._router.close()
        await self._writer.close()
        for threads in (self._threads, self._parsing):
            threads.shutdown(wait=False, cancel_futures=True)
        self._reader.close()

    async def _with_body(self, asked: PostPreview, request: web.Request) -> PreviewOf:
        if self._reading_bodies.locked():
            raise Refusal(429, "too many previews are being read")
        async with self._reading_bodies:
            body, run = await read_body(request), asyncio.get_running_loop().run_in_executor
            return await run(self._parsing, PreviewOf.parse, asked, body, self._settings)

    async def _result(self, endpoint: Any) -> Any:
        """The answer to a lookup or a question, as its `result`. Raises `Refusal`."""
        if isinstance(endpoint, Lookup):
            return await self._look_up(endpoint)
        response: Any = await self._router.answer(endpoint, forwarded=False)
        while response.status == 202:  # Each try has waited for some seconds.
            response = await self._router.answer(endpoint, forwarded=False)
        if response.status != 200:
            raise Refusal(response.status, msgspec.json.decode(response.body, type=Problem).error)
        return msgspec.json.decode(response.body, type=endpoint.result)

    async def _owner_of(self, community: str) -> str:
        return str((await self._look_up(GetStatus(community=community))).owner)

    async def _look_up(self, lookup: Lookup) -> Any:
        if self._waiting >= MAX_WAITING:
            raise Refusal(429, "too many requests are waiting for Redis")
        self._waiting += 1
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(
                self._threads, lookup.answer, self._reader, self._settings
            )
        except Rejected as error:
            raise Refusal(400, f"bad parameter: {error}") from None
        except TurnedOff as error:
            raise Refusal(409, str(error)) from None
        except UserError as error:
            raise Refusal(503, str(error)) from None
        finally:
            self._waiting -= 1


def _description() -> bytes:
    return msgspec.json.encode(describe(ENDPOINTS))


def _require_method(request: web.Request, method: str) -> None:
    allowed = ["GET", "HEAD"] if method == "GET" else [method]
    if request.method not in allowed:
        raise Refusal(405, f"this endpoint takes {method}", {"Allow": ", ".join(allowed)})
