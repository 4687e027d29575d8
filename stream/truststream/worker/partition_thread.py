"""The one thread that touches a partition's communities.

Each `Owner` has one. Folding, solving, copying for a checkpoint and answering a question all run on
it, so communities need no lock.
"""

import asyncio
import concurrent.futures
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

_SLICE = 0.02
_LONGEST_WAIT = 0.05


class PartitionThread:
    """Runs jobs in order, off the event loop, with many small jobs to one hand-over.

    A numeric kernel releases the GIL, and then waits a whole switch interval to get it back from
    a busy event loop: far longer than a small community's work takes. So the loop stands still
    for a slice of jobs, but never for more than 50 ms. A longer job goes on beside it.
    """

    def __init__(self, name: str) -> None:
        self._executor = concurrent.futures.ThreadPoolExecutor(1, name)
        self._jobs: deque[tuple[asyncio.Future[Any], Callable[[], Any]]] = deque()
        self._pump: asyncio.Task[None] | None = None

    async def run(self, job: Callable[..., T], *arguments: Any) -> T:
        result: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._jobs.append((result, lambda: job(*arguments)))
        if self._pump is None or self._pump.done():
            self._pump = asyncio.create_task(self._work())
        return await result

    async def exhaust(self, steps: Iterator[bool | None]) -> None:
        """Run a job that yields wherever it can be interrupted.

        It yields true before a step that seldom needs the GIL. The loop does not wait for that one.
        """

        def advance() -> bool | None:
            deadline = time.monotonic() + _SLICE
            for long in steps:
                if long or time.monotonic() > deadline:
                    return bool(long)
            return None

        while (long := await self.run(advance)) is not None:
            if long:
                await asyncio.wrap_future(self._executor.submit(next, steps, None))

    async def close(self) -> None:
        """Wait for the jobs that callers still want."""
        if self._pump:
            await self._pump
        self._executor.shutdown(wait=False)

    async def _work(self) -> None:
        while self._jobs:
            running = self._executor.submit(self._slice)
            concurrent.futures.wait([running], _LONGEST_WAIT)
            for result, value, error in await asyncio.wrap_future(running):
                if result.done():
                    continue
                if error:
                    result.set_exception(error)
                else:
                    result.set_result(value)

    def _slice(self) -> list[tuple[asyncio.Future[Any], Any, Exception | None]]:
        outcomes: list[tuple[asyncio.Future[Any], Any, Exception | None]] = []
        deadline = time.monotonic() + _SLICE
        while self._jobs and time.monotonic() < deadline:
            result, job = self._jobs.popleft()
            try:
                if not result.cancelled():
                    outcomes.append((result, job(), None))
            except Exception as error:
                outcomes.append((result, None, error))
        return outcomes
