"""Serves the endpoints: parses a request, has it answered, and encodes the answer.

`app` adds its routes. A lookup reads Redis through a `Reader`, and a question goes to `routing`.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
import redis
from aiohttp import web

from trustcore.wire import Rejected
from truststream.client.reader import Reader
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.web.lookups import LOOKUPS, GetStatus, Lookup
from truststream.web.moderation import MODERATION
from truststream.web.openapi import describe
from truststream.web.parameters import parse
from truststream.web.questions import QUESTIONS
from truststream.web.remote import FORWARDED
from truststream.web.responses import Refusal, json_response
from truststream.web.routing import Query, Router

MAX_WAITING = 256
_LOOKUPS = {lookup.path: lookup for lookup in LOOKUPS}
_QUESTIONS = {question.path: question for question in (*QUESTIONS, *MODERATION)}


class Api:
    def __init__(self, settings: Settings, query: Query) -> None:
        self._reader = Reader(settings=settings)
        self._router = Router(query, self._owner_of, settings.api_token)
        # Threads of its own, so that a slow Redis cannot use up those that the worker needs.
        self._threads = ThreadPoolExecutor(4, "truststream-api")
        self._waiting = 0

    async def handle(self, request: web.Request) -> web.Response:
        """Raises `Refusal`."""
        path = request.match_info["path"]
        if path in _QUESTIONS:
            question = parse(request.query, _QUESTIONS[path])
            return await self._router.answer(question, forwarded=FORWARDED in request.headers)
        if path in _LOOKUPS:
            answer = await self._look_up(parse(request.query, _LOOKUPS[path]))
        elif path == "openapi.json":
            answer = describe([*LOOKUPS, *_QUESTIONS.values()])
        else:
            raise Refusal(404, "no such endpoint: openapi.json lists them")
        return json_response(msgspec.json.encode(answer))

    async def close(self, app: web.Application) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._reader.close()

    async def _owner_of(self, community: str) -> str:
        return str((await self._look_up(GetStatus(community=community))).owner)

    async def _look_up(self, lookup: Lookup) -> Any:
        if self._waiting >= MAX_WAITING:
            raise Refusal(429, "too many requests are waiting for Redis")
        self._waiting += 1
        try:
            loop = asyncio.get_running_loop()
            return await loop.run_in_executor(self._threads, lookup.answer, self._reader)
        except Rejected as error:
            raise Refusal(400, f"bad parameter: {error}") from None
        except UserError as error:
            raise Refusal(503, str(error)) from None
        except redis.RedisError as error:
            raise Refusal(503, f"Redis could not answer: {type(error).__name__}") from None
        finally:
            self._waiting -= 1
