"""How far a journal partition has been published. Only a hint: scores never depend on it.

It keeps a replay from raising counters and dead letters a second time, and tells a worker when
a checkpoint that it keeps of another's partition has been overtaken by an erasure.

Owners save it in Redis after a window, outside any fence.
"""

import msgspec

from truststream.store.connection import RedisConnection, Script
from truststream.store.keys import progress_key, unwritten_key

_SET = Script("when_full", "set")


class Progress(msgspec.Struct, frozen=True):
    journal: str = ""
    position: int = 0
    erasures: int = 0


async def load(redis: RedisConnection, prefix: str, partition: int) -> Progress:
    text = await redis.call("GET", progress_key(prefix, partition))
    try:
        return msgspec.json.decode(text or b"{}", type=Progress)
    except msgspec.DecodeError:
        return Progress()


async def save(redis: RedisConnection, prefix: str, partition: int, progress: Progress) -> None:
    await redis.call("SET", progress_key(prefix, partition), msgspec.json.encode(progress))


async def save_erasures(
    redis: RedisConnection, prefix: str, partition: int, journal: str, erasures: int
) -> None:
    """Leave the position as it is. Unlike `save`, it runs at `maxmemory`."""
    done, key = await load(redis, prefix, partition), progress_key(prefix, partition)
    progress = Progress(journal, done.position if done.journal == journal else 0, erasures)
    await redis.run(_SET, (key, unwritten_key(prefix, key)), msgspec.json.encode(progress))
