"""The baseline for throughput: a Faust agent that takes one event at a time and only decodes it.

`pipeline` runs it on the same input topics as the worker. It writes nothing to Redis.
"""

import asyncio
import logging
import tempfile
import time
from typing import Any

import faust
import msgspec
import uvloop

from truststream.kafka.connections import faust_arguments
from truststream.kafka.topics import Topics
from truststream.settings import Settings


def events_per_second(settings: Settings, events: int) -> float:
    """Read this many records of the input topics, timed from the first."""
    logging.disable(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as folder:
        return uvloop.run(_read(settings, events, folder))


async def _read(settings: Settings, events: int, folder: str) -> float:
    app = faust.App(
        f"{settings.prefix}.plain-agent",
        **faust_arguments(settings),
        datadir=folder,
        topic_allow_declare=False,
        topic_disable_leader=True,
        web_enabled=False,
        stream_wait_empty=False,
    )
    topic = app.topic(*Topics(settings.prefix).inputs, key_serializer="raw", value_serializer="raw")
    rate: asyncio.Future[float] = asyncio.get_running_loop().create_future()

    async def decode(stream: Any) -> None:
        count, start = 0, 0.0
        async for value in stream:
            msgspec.json.decode(value)
            count += 1
            if count == 1:
                start = time.perf_counter()
            elif count == events:
                rate.set_result((events - 1) / (time.perf_counter() - start))

    app.agent(topic, name="decode")(decode)
    await app.start()
    try:
        return await asyncio.wait_for(rate, 60 + events / 500)
    finally:
        await app.stop()
