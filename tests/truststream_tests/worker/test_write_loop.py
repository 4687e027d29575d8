"""When the background task writes deferred users."""

import asyncio

import pytest

from truststream.worker.write_loop import WriteLoop


class Steps:
    def __init__(self, waiting):
        self.waiting, self.done = waiting, []
        self.loop = WriteLoop(self.take, lambda: asyncio.sleep(0))

    def take(self):
        self.waiting -= 1
        return self.write("slice") if self.waiting >= 0 else None

    async def write(self, what="window"):
        await asyncio.sleep(0)
        self.done.append(what)


@pytest.mark.parametrize(("waiting", "owed", "written"), [(9, 0, 0), (9, 2, 2), (1, 2, 1)])
async def test_a_window_that_is_ready_waits_only_for_the_slices_owed(waiting, owed, written):
    steps = Steps(waiting)
    steps.loop.start(steps.write, owed)
    await steps.loop.finish()
    assert steps.done == ["window", *["slice"] * written]


async def test_nobody_is_taken_while_slices_are_held():
    steps = Steps(3)
    steps.loop.hold_slices()
    steps.loop.start(steps.write, 1)
    await asyncio.sleep(0.05)
    assert (steps.waiting, steps.done) == (3, ["window"])
    steps.loop.allow_slices()
    await steps.loop.finish()
    assert steps.done[:2] == ["window", "slice"]
