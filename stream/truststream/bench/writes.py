"""Users written to Redis a second, by the keys that are kept, and against another checkout.

Each side is a process of `write_driver` with a community of its own, in one Redis. They write the
same windows in turns, with no Kafka and no solver. `truststream bench writes` calls it.
"""

import contextlib
import json
import os
import secrets
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import redis

from truststream import embedded
from truststream.bench.beside import path_to
from truststream.bench.cleanup import delete_keys
from truststream.bench.timing import Row
from truststream.client.key_reader import plain_errors
from truststream.errors import UserError
from truststream.settings import Settings

_DRIVER = Path(__file__).with_name("write_driver.py")
_PATIENCE = 600
_WRITTEN = 10
"""A window moves one user in so many."""


class _Cost(NamedTuple):
    seconds: float
    python: float
    redis: float


class _Side:
    def __init__(self, process: subprocess.Popen[str], server: redis.Redis) -> None:
        self._process, self._server = process, server
        self.costs: list[_Cost] = []

    def write(self, users: int) -> _Cost:
        process, before = self._process, self._redis_cpu()
        assert process.stdin
        assert process.stdout
        assert process.stderr
        with contextlib.suppress(BrokenPipeError):
            os.write(process.stdin.fileno(), b"%d\n" % users)
        if not (line := process.stdout.readline()):
            raise UserError(f"the benchmark's writer failed: {process.stderr.read()[-500:]}")
        seconds, python = map(float, line.split())
        return _Cost(seconds, python, self._redis_cpu() - before)

    def _redis_cpu(self) -> float:
        info: Any = self._server.info("cpu")
        return float(info["used_cpu_user"] + info["used_cpu_sys"])


def measure(users: int, rounds: int, checkout: Path | None, given: str | None) -> Iterator[Row]:
    """A row for each side. A speedup is the median over the rounds, against the first side.

    Without a `given` Redis URL, it starts the embedded one.
    """
    if given and not given.startswith(("redis://", "rediss://", "unix://")):
        raise UserError("this benchmark needs the plain URL of one Redis server")
    plans: dict[str, tuple[bool, dict[str, Any], dict[str, str]]] = {
        **({"other checkout": (False, {}, path_to(checkout))} if checkout else {}),
        "the release's": (False, {"ranks": ["trust", "reputation"]}, {}),
        "default": (True, {}, {}),
        "no ranks or histories": (True, {"ranks": [], "history_length": 0}, {}),
    }
    written, sides = users // _WRITTEN, {}
    with contextlib.ExitStack() as stack:
        url = given or stack.enter_context(embedded.redis()).url
        stack.enter_context(plain_errors(Settings(redis=url)))
        server = stack.enter_context(redis.Redis.from_url(url, socket_timeout=_PATIENCE))
        server.ping()
        for title, (risk, own, variables) in plans.items():
            prefix = f"bench-{secrets.token_hex(4)}"
            settings = own | {"redis": url, "prefix": prefix, "redis_timeout": _PATIENCE}
            if given:
                stack.callback(delete_keys, Settings(redis=url, prefix=prefix))
            # Not an argument, since the URL may hold a password.
            task = {
                "WRITE_DRIVER": json.dumps({"users": users, "risk": risk, "settings": settings})
            }
            pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            command = [sys.executable, "-P", str(_DRIVER)]
            process = subprocess.Popen(
                command, env=os.environ | variables | task, text=True, **pipes
            )
            sides[title] = _Side(stack.enter_context(process), server)
        for side in sides.values():
            side.write(users)
        for _ in range(rounds):
            for side in sides.values():
                side.costs.append(side.write(written))

    first = next(iter(sides.values())).costs
    for title, side in sides.items():
        seconds, python, in_redis = map(statistics.median, zip(*side.costs, strict=True))
        pairs = list(zip(first, side.costs, strict=True))
        yield {
            "keys": title,
            "users_per_second": round(written / seconds),
            "speedup": statistics.median(a.seconds / b.seconds for a, b in pairs),
            "redis_cpu_us": 1e6 * in_redis / written,
            "redis_cpu_speedup": statistics.median(a.redis / b.redis for a, b in pairs),
            "python_cpu_us": 1e6 * python / written,
        }
