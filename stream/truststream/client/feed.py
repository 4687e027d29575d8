"""Follows a capped Redis stream, and says so if the cap overtook the reader.

A `Cursor` is the logic, as steps with no I/O. `Reader` hands it out as a `Feed`, and `AsyncReader`
as an `AsyncFeed`.
"""

import collections
import re
import time
from typing import Any, Generic, Self, TypeVar

from truststream.client.key_reader import KeyReader, Steps
from truststream.client.records import CaseChange, Change, Drop
from truststream.client.redis_runner import AsyncRunner, Runner
from truststream.errors import UserError

Entry = TypeVar("Entry", Change, Drop, CaseChange)
_BATCH = 1000


class MissedEntries(UserError):
    """The stream was trimmed past the reader. Iterate again to go on with the oldest entry kept."""


def stream_id(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,19})(?:-([0-9]{1,19}))?", text)):
        raise UserError(f"{text!r} is not an entry's id, which looks like 1700000000000-0")
    return int(match[1]), int(match[2] or 0)


class Cursor(Generic[Entry]):
    """A place in a stream. It stays usable if any of its steps fails or is abandoned."""

    def __init__(
        self, key_reader: KeyReader, key: str, kind: type[Entry], timeout: float | None
    ) -> None:
        self._key_reader, self._key, self._timeout = key_reader, key, timeout
        self._kind: type[Entry] = kind
        self._waiting: collections.deque[tuple[str, dict[str, str]]] = collections.deque()
        self._from_oldest = False
        self._passed: int | None = None
        """How many of the entries ever added lie behind us, where that is known."""
        self.position = "0-0"

    def start(self, after: str | None) -> Steps[Self]:
        """Go to just after an id, or else to the stream's end."""
        self._from_oldest = after is not None and stream_id(after) == (0, 0)
        if after is None:
            # Redis's own "$" would skip whatever arrives between two reads.
            (info,) = yield from self._key_reader.read(lambda it: it.xinfo_stream(self._key))
            after = info["last-generated-id"] if info else "0"
            self._passed = info.get("entries-added") if info else 0
        self.position = "{}-{}".format(*stream_id(after))
        return self

    def advance(self) -> Steps[Entry | None]:
        """The next entry, or None once the timeout has passed without one."""
        started = time.monotonic()
        while not self._waiting and not (yield from self._fetch()):
            wait = min(1.0, self._key_reader.settings.redis_timeout / 2)
            if self._timeout is not None:
                wait = min(wait, started + self._timeout - time.monotonic())
            if wait <= 0:
                return None
            yield from self._wait(max(1, round(wait * 1000)))
        self.position, fields = self._waiting.popleft()
        return self._key_reader.parse(self._kind, fields, id=self.position)

    def _wait(self, milliseconds: int) -> Steps[object]:
        return self._key_reader.read(
            lambda it: it.xread({self._key: self.position}, count=1, block=milliseconds),
            blocks=True,
        )

    def _fetch(self) -> Steps[bool]:
        info, entries = yield from self._key_reader.read(
            lambda pipeline: (
                pipeline.xinfo_stream(self._key),
                pipeline.xrange(self._key, f"({self.position}", count=_BATCH),
            ),
            atomic=True,
        )
        added = info.get("entries-added") if info else 0  # None before Redis 7.
        from_oldest, self._from_oldest = self._from_oldest, False
        overtaken = bool(entries) and not from_oldest and self._overtaken(info)
        if len(entries) < _BATCH:
            self._passed = added
        elif self._passed is not None:
            self._passed = None if overtaken else self._passed + len(entries)
        self._waiting.extend(entries)
        if overtaken:
            raise MissedEntries(
                f"{self._key} no longer reaches back to entry {self.position}: "
                f"anything between that and {entries[0][0]} is lost"
            )
        return bool(entries)

    def _overtaken(self, info: dict[str, Any]) -> bool:
        if stream_id(info["first-entry"][0]) <= stream_id(self.position):
            return False
        if "entries-added" not in info:
            return self.position != "0-0"
        # Our place is gone, which is harmless if all that came after it is still there.
        return bool(info["entries-added"] - (self._passed or 0) > info["length"])


class _Following(Generic[Entry]):
    _cursor: Cursor[Entry]

    @property
    def position(self) -> str:
        """The id of the last entry given. Save it, and pass it as `after` to resume."""
        return self._cursor.position


class Feed(_Following[Entry]):
    """An iterator of entries, oldest first. It blocks, and stays usable after any exception."""

    def __init__(self, cursor: Cursor[Entry], runner: Runner) -> None:
        self._cursor, self._runner = cursor, runner

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Entry:
        if (entry := self._runner.run(self._cursor.advance())) is None:
            raise StopIteration
        return entry


class AsyncFeed(_Following[Entry]):
    """A `Feed` for `async for`. Cancelling a wait loses no entry."""

    def __init__(self, cursor: Cursor[Entry], runner: AsyncRunner) -> None:
        self._cursor, self._runner = cursor, runner

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Entry:
        if (entry := await self._runner.run(self._cursor.advance())) is None:
            raise StopAsyncIteration
        return entry
