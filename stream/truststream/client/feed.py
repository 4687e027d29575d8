"""Follows a capped Redis stream, and says so if the cap overtook the reader.

`Reader.changes` and `Reader.drops` return a `Feed`. It only reads, through a `KeyReader`.
"""

import collections
import re
import time
from typing import Any, Generic, Self, TypeVar

from truststream.client.key_reader import KeyReader
from truststream.client.records import Change, Drop
from truststream.errors import UserError

_Entry = TypeVar("_Entry", Change, Drop)
_BATCH = 1000


class MissedEntries(UserError):
    """The stream was trimmed past the reader. Iterate again to go on with the oldest entry kept."""


def stream_id(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,19})(?:-([0-9]{1,19}))?", text)):
        raise UserError(f"{text!r} is not an entry's id, which looks like 1700000000000-0")
    return int(match[1]), int(match[2] or 0)


class Feed(Generic[_Entry]):
    """An iterator of entries, oldest first. It blocks, and stays usable after any exception."""

    def __init__(
        self,
        key_reader: KeyReader,
        key: str,
        kind: type[_Entry],
        after: str | None,
        timeout: float | None,
    ) -> None:
        self._key_reader, self._key, self._timeout = key_reader, key, timeout
        self._kind: type[_Entry] = kind
        self._waiting: collections.deque[tuple[str, dict[str, str]]] = collections.deque()
        self._from_oldest = after is not None and stream_id(after) == (0, 0)
        self._passed: int | None = None
        """How many of the entries ever added lie behind us, where that is known."""
        if after is None:
            # Redis's own "$" would skip whatever arrives between two reads.
            (info,) = key_reader.read(lambda pipeline: pipeline.xinfo_stream(key))
            after = info["last-generated-id"] if info else "0"
            self._passed = info.get("entries-added") if info else 0
        self.position: str = "{}-{}".format(*stream_id(after))
        """The id of the last entry given. Save it, and pass it as `after` to resume."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> _Entry:
        started = time.monotonic()
        while not self._waiting and not self._fetch():
            wait = min(1.0, self._key_reader.settings.redis_timeout / 2)
            if self._timeout is not None:
                wait = min(wait, started + self._timeout - time.monotonic())
            if wait <= 0:
                raise StopIteration
            with self._key_reader.plain_errors():
                block = max(1, round(wait * 1000))
                self._key_reader.client.xread({self._key: self.position}, count=1, block=block)
        self.position, fields = self._waiting.popleft()
        return self._key_reader.parse(self._kind, fields, id=self.position)

    def _fetch(self) -> bool:
        info, entries = self._key_reader.read(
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
