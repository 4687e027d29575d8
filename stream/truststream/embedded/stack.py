"""The embedded servers together, and settings that point at them.

`truststream demo` and `truststream up` start their broker and Redis through it.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from truststream import embedded
from truststream.settings import Settings


@dataclass
class Stack:
    settings: Settings
    servers: list[embedded.Server] = field(default_factory=list)

    def check(self) -> None:
        """Raise `Unreachable` if any server has stopped."""
        for server in self.servers:
            server.child.check()

    def wait(self) -> None:
        """Block until interrupted, or until a server stops."""
        while True:
            self.check()
            time.sleep(0.5)


@contextlib.contextmanager
def servers(
    settings: Settings, data_dir: Path | None = None, kafka_port: int = 0, redis_port: int = 0
) -> Iterator[Stack]:
    """Start the broker and Redis. Settings that describe some other deployment are set aside."""
    folder = {name: data_dir and data_dir / name for name in ("kafka", "redis")}
    with (
        embedded.kafka(folder["kafka"], kafka_port) as kafka,
        embedded.redis(folder["redis"], redis_port) as redis,
    ):
        plain = Settings(kafka=kafka.address, redis=redis.url)
        elsewhere = ("kafka", "redis", "replication", "checkpoint_url", "advertised_url", "host")
        local = {
            name: getattr(plain, name)
            for name in Settings.__struct_fields__
            if name.startswith(elsewhere)
        }
        yield Stack(msgspec.structs.replace(settings, **local), [kafka, redis])
