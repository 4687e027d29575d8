"""Runs the work of long questions beside the scoring, one job at a time.

`routing` calls it. A request waits a few seconds for its job, and otherwise gets a 202 with the
job's progress. The client then repeats the request, and finds the same job. So a job needs no id,
and any worker can pass the request on. A job that nobody asks after any more is given up.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import msgspec
from aiohttp import web

from truststream.web.long_questions import LongQuestion, Progress, Work
from truststream.web.responses import Refusal, json_response

if TYPE_CHECKING:
    from trustcore.community import Community

PATIENCE = 3.0
"""Seconds that a request waits for its job."""
ABANDONED = 15.0
"""Seconds without a request after which a job is given up."""
TO_COLLECT = 5.0
"""Seconds for which an answer that nobody has had yet holds, whatever events have come since."""
KEPT = 60.0
"""Seconds for which an answer is kept, in case no event comes."""
MAX_JOBS = 8
"""The most that wait or run, and the most answers that are kept."""

Visit: TypeAlias = Callable[[str, Callable[["Community"], Any]], Awaitable[Any]]
"""Runs a function on a community. Returns None if it is not held here. Raises `Refusal`."""
_Version: TypeAlias = tuple[int, int]


class _Abandoned(Exception):
    pass


@dataclass
class _Job:
    progress: Progress = field(default_factory=lambda: Progress("waiting for its turn", 0.0))
    asked: float = field(default_factory=time.monotonic)
    ended: asyncio.Event = field(default_factory=asyncio.Event)
    ended_at: float = 0.0
    collected: bool = False
    version: _Version | None = None
    """That of the community when it was copied."""
    outcome: Any = None
    """What the work returned or raised. None if the community is not held here."""

    def report(self, step: str, done: float) -> None:
        if time.monotonic() - self.asked > ABANDONED:
            raise _Abandoned
        self.progress = Progress(step, done)


class Jobs:
    """Only a running job holds a copy of a community, so there is one copy at most."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._thread = ThreadPoolExecutor(1, "truststream-jobs")
        self._turn = asyncio.Lock()
        self._jobs: dict[object, _Job] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def answer(self, question: LongQuestion) -> web.Response | None:
        """None if the community is not held here. Raises `Refusal`."""
        key = question.path, question.community, question.key()
        job = self._jobs.get(key)
        if job is None or (job.ended.is_set() and not _is_awaited(job)):
            if (version := await self._visit(question.community, _version)) is None:
                return None
            job = self._jobs.get(key)
            if job is None or (job.ended.is_set() and job.version != version):
                job = self._add(key, question)
        job.asked = time.monotonic()
        try:
            await asyncio.wait_for(job.ended.wait(), PATIENCE)
        except TimeoutError:
            return json_response(msgspec.json.encode(job.progress), 202)
        job.collected = True
        if isinstance(job.outcome, Exception):
            raise job.outcome
        if job.outcome is None:
            return None
        return json_response(await asyncio.to_thread(_encode, question, job.outcome))

    def close(self) -> None:
        """A running job ends at its next step."""
        for job in self._jobs.values():
            job.asked = -ABANDONED
        for task in self._tasks:
            task.cancel()
        self._thread.shutdown(wait=False)

    def _add(self, key: object, question: LongQuestion) -> _Job:
        if len(self._tasks) >= MAX_JOBS:
            raise Refusal(429, "too many long questions are waiting")
        self._jobs.pop(key, None)
        ended = [old for old, job in self._jobs.items() if job.ended.is_set()]
        if len(ended) >= MAX_JOBS:
            del self._jobs[min(ended, key=lambda old: _is_awaited(self._jobs[old]))]
        job = self._jobs[key] = _Job()
        task = asyncio.create_task(self._run(key, job, question))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return job

    async def _run(self, key: object, job: _Job, question: LongQuestion) -> None:
        def start(community: "Community") -> tuple[_Version, Work]:
            return _version(community), question.start(community)

        loop = asyncio.get_running_loop()
        async with self._turn:
            try:
                job.report("waiting for the community", 0.0)
                if started := await self._visit(question.community, start):
                    job.outcome = await loop.run_in_executor(self._thread, started[1], job.report)
                    job.version = started[0]
            except _Abandoned:
                job.outcome, job.collected = Refusal(503, "the job was given up: ask again"), True
            except MemoryError:
                job.outcome = Refusal(503, "the worker has too little memory for this question")
            except Refusal as refusal:
                job.outcome = refusal.with_traceback(None)
            except Exception as error:  # The request raises it, and the server logs that.
                job.outcome = error
        job.ended_at = time.monotonic()
        job.ended.set()
        loop.call_later(KEPT, self._forget, key, job.ended_at)

    def _forget(self, key: object, ended_at: float) -> None:
        if key in self._jobs and self._jobs[key].ended_at == ended_at:
            del self._jobs[key]


def _is_awaited(job: _Job) -> bool:
    """Without this, a long job on a busy community would always be out of date when it ends."""
    return not job.collected and time.monotonic() - job.ended_at < TO_COLLECT


def _version(community: "Community") -> _Version:
    return id(community), community.events


def _encode(question: LongQuestion, outcome: Any) -> bytes:
    return msgspec.json.encode(question.finish(outcome))
