"""Stopping an aiokafka producer within a time limit."""

import asyncio
import contextlib
from typing import Any


async def stop_producer(producer: Any, timeout: float) -> None:
    """Deliver what can be delivered in time, and drop the rest.

    `stop()` alone waits for every record, which takes for ever while a broker is down.
    """
    with contextlib.suppress(Exception):
        await asyncio.wait_for(producer.stop(), timeout)
        return
    with contextlib.suppress(Exception):
        await asyncio.wait_for(producer._sender.close(), timeout)
    await producer.client.close()
