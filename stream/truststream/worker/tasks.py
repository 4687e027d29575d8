"""Small asyncio tools for the worker's modules: bounded waits, and running jobs side by side."""

import asyncio
import contextlib
import logging
from collections.abc import Awaitable, Iterable
from typing import Any

log = logging.getLogger(__name__)


async def wait_for_event(event: asyncio.Event, seconds: float) -> bool:
    """Sleep until the event is set or the time is up, and return whether it is set."""
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(max(seconds, 0.001)):
            await event.wait()
    return event.is_set()


async def finish(closing: Awaitable[Any], seconds: float) -> None:
    """Give a clean-up some time. A client of a dead server may fail, hang or ignore a cancel."""
    task = asyncio.ensure_future(closing)
    await asyncio.wait([task], timeout=seconds)
    if not task.done():
        task.cancel()
    elif not task.cancelled() and task.exception():
        log.debug("A clean-up failed: %r", task.exception())


async def settle(jobs: Iterable[Awaitable[Any]]) -> None:
    """Run all the jobs to their end, and only then raise the first failure."""
    for outcome in await asyncio.gather(*jobs, return_exceptions=True):
        if isinstance(outcome, BaseException):
            raise outcome
