"""Keeps a consumer from spinning on a broker that answers an empty fetch at once.

Apache Kafka holds such a fetch until a record comes. The embedded broker does not, and aiokafka
asks again without a pause, which takes a whole core.
"""

import asyncio
import time
from typing import Any

from aiokafka.protocol.fetch import FetchRequest

SHORTEST_EMPTY_FETCH = 0.04


def pace_empty_fetches(client: Any) -> None:
    """Change an `AIOKafkaClient` in place. Calling it again does nothing."""
    if "send" in vars(client):
        return
    send = client.send

    async def paced(node: int, request: Any, **options: Any) -> Any:
        start = time.monotonic()
        response = await send(node, request, **options)
        if isinstance(request, FetchRequest) and not any(
            partition[-1] for _, partitions in response.topics for partition in partitions
        ):
            await asyncio.sleep(start + SHORTEST_EMPTY_FETCH - time.monotonic())
        return response

    client.send = paced
