"""Keeps Redis busy while the `WindowLoop` folds and solves.

It is one background task for each window: (1) write that window, and then (2) write slices of
deferred users until the next window is ready. It decides only when. The `PartitionPublisher` hands
it the steps, which deal with Redis's failures themselves.
"""

import asyncio
from collections.abc import Awaitable, Callable

from truststream.worker.tasks import wait_for_event

_IDLE = 0.25


class WriteLoop:
    def __init__(
        self, take_slice: Callable[[], Awaitable[None] | None], check: Callable[[], Awaitable[None]]
    ) -> None:
        """`take_slice` takes deferred users and returns their write, or None if nobody waits.

        `check` runs between slices, and now and then when there are none.
        """
        self._take_slice = take_slice
        self._check = check
        self._task: asyncio.Task[None] | None = None
        self._wakeup = asyncio.Event()
        self._finishing = self._holding = False

    def start(self, write_window: Callable[[], Awaitable[None]], slices: int) -> None:
        """Call after `finish`. So many slices follow the window, however soon the next is ready."""
        self._finishing = False
        self._task = asyncio.create_task(self._run(write_window, slices))

    def hold_slices(self) -> None:
        """Deferred users must not be taken during a fold. A slice that is under way goes on."""
        self._holding = True

    def allow_slices(self) -> None:
        if self._holding:
            self._holding = False
            self._wakeup.set()

    def raise_fault(self) -> None:
        """Raise whatever unforeseen error has ended the writing."""
        if self._task and self._task.done():
            self._task.result()

    async def finish(self) -> None:
        """Wait until nothing is being written."""
        self._finishing = True
        self._wakeup.set()
        if self._task:
            await self._task

    def cancel(self) -> None:
        if self._task:
            self._task.cancel()

    async def _run(self, write_window: Callable[[], Awaitable[None]], slices: int) -> None:
        await write_window()
        while not self._finishing or slices > 0:
            self._wakeup.clear()
            if not self._holding and (write := self._take_slice()):
                await write
                slices -= 1
            elif self._finishing:
                return
            else:
                await wait_for_event(self._wakeup, _IDLE)
            await self._check()
