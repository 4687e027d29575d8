"""Everything that a reader can ask, written once, as steps with no I/O.

`Reader` and `AsyncReader` each turn these into methods of the same names, arguments and docstrings.
`key_reader` says how steps work.
"""

import copy
import time
from collections.abc import Iterable
from typing import Any, Self, get_args

import msgspec

from trustcore.results import CASE_KINDS
from trustcore.wire import parse_community, parse_user
from truststream.client.feed import Cursor, Entry, stream_id
from truststream.client.key_reader import KeyReader, Pause, Steps
from truststream.client.records import (
    Case,
    CaseChange,
    Change,
    Drop,
    HistoryPoint,
    RankedBy,
    Score,
    Status,
)
from truststream.settings import Settings
from truststream.store.keys import Keys

CASES_OF_KIND = """
local found = {}
for _, user in ipairs(redis.call('ZREVRANGE', KEYS[1], ARGV[1], ARGV[2])) do
  if redis.call('HGET', ARGV[3] .. user, 'kind') == ARGV[4] then found[#found + 1] = user end
end
return found
"""
"""The users in a slice of the cases whose case is of one kind. No key lists the cases by kind, and
a command from here for each case would take ten times as long."""
_FIRST_SLICE, _LARGEST_SLICE = 256, 4096
"""Redis does nothing else during a slice."""


class Queries(KeyReader):
    def status(self) -> Steps[Status | None]:
        """None until the community's first scores are published."""
        return self._status(warn=True)

    def wait_for(self, events: int, timeout: float = 60.0, *, fresh: bool = False) -> Steps[Status]:
        """Wait until the scores reflect this many events. Raises `TimeoutError`.

        With `fresh`, wait only for their urgent effects, which `Status.fresh_events` counts.
        """
        deadline = time.monotonic() + timeout
        while True:
            status = yield from self._status(warn=False)
            count = (status.fresh_events if fresh else status.events) if status else 0
            if status and count >= events:
                return status
            if time.monotonic() >= deadline:
                hint = "" if status else f". It has no scores. {(yield from self.hint())}"
                raise TimeoutError(
                    f"after {timeout:g} s the scores of community {self.community} reflect "
                    f"{'the urgent effects of ' * fresh}{count} of {events} events{hint}"
                )
            yield Pause(0.05)

    # Scores

    def get(self, user: str | int) -> Steps[Score | None]:
        """The user's scores, or None for a user whom the community does not know."""
        return (yield from self.get_many([user]))[parse_user(user)]

    def get_many(self, users: Iterable[str | int]) -> Steps[dict[str, Score | None]]:
        """In one round trip, and in the order asked."""
        if isinstance(users, str):
            raise TypeError("get_many takes a list of users; for one user, call get")
        names = list(dict.fromkeys(map(parse_user, users)))
        rows = yield from self.read(lambda it: [it.hgetall(self.keys.user(n)) for n in names])
        return {
            name: self.parse(Score, row, user=name) if row else None
            for name, row in zip(names, rows, strict=True)
        }

    def top(
        self, limit: int = 10, *, by: RankedBy = "trust", offset: int = 0
    ) -> Steps[list[Score]]:
        """The highest scores, highest first."""
        return self._page(limit, by, offset, highest=True)

    def bottom(
        self, limit: int = 10, *, by: RankedBy = "trust", offset: int = 0
    ) -> Steps[list[Score]]:
        """The lowest scores, lowest first."""
        return self._page(limit, by, offset, highest=False)

    def rank(self, user: str | int, *, by: RankedBy = "trust") -> Steps[int | None]:
        """1 for the highest score. Users who tie share a rank."""
        counts = yield from self._counts(user, by)
        return counts[1] + 1 if counts else None

    def percentile(self, user: str | int, *, by: RankedBy = "trust") -> Steps[float | None]:
        """The percentage of the other users who score lower. A tie does not count as lower."""
        counts = yield from self._counts(user, by)
        return min(100.0, 100 * counts[0] / max(1, counts[2] - 1)) if counts else None

    def history(self, user: str | int) -> Steps[list[HistoryPoint]]:
        """The user's recent published scores, oldest first."""
        key = self.keys.history(parse_user(user))
        (points,) = yield from self.read_optional("history", lambda it: it.lrange(key, 0, -1))
        return [msgspec.json.decode(point, type=HistoryPoint) for point in points]

    # Cases

    def cases(
        self, limit: int = 10, *, offset: int = 0, kind: str | None = None
    ) -> Steps[list[Case]]:
        """The cases that stand, highest risk first. `kind` is `complaints` or `burst`."""
        end = _count("offset", offset) + _count("limit", limit)
        if kind is not None and kind not in CASE_KINDS:
            raise ValueError(f"kind must be one of {', '.join(CASE_KINDS)}, not {kind!r}")
        if limit == 0:
            return []
        if kind:
            names = (yield from self._users_with_cases(kind, end))[offset:end]
        else:
            key = self.keys.cases
            (names,) = yield from self.read(lambda it: it.zrange(key, offset, end - 1, True))
        # A window may be published between the round trips.
        found = [case for case in (yield from self._cases(names)) if kind in (None, case.kind)]
        return sorted(found, key=lambda case: -case.risk)

    def case(self, user: str | int) -> Steps[Case | None]:
        """The user's case, or None if none stands."""
        return next(iter((yield from self._cases([parse_user(user)]))), None)

    # Streams

    def recent_drops(self, limit: int = 10, *, before: str | None = None) -> Steps[list[Drop]]:
        """Newest first. For the next page, pass the last one's `id` as `before`."""
        return self._recent(self.keys.drops, Drop, limit, before)

    def recent_case_log(
        self, limit: int = 10, *, before: str | None = None
    ) -> Steps[list[CaseChange]]:
        """The cases that opened and closed, newest first, in pages as `recent_drops` has them."""
        return self._recent(self.keys.case_log, CaseChange, limit, before)

    def changes(
        self, *, after: str | None = None, timeout: float | None = None
    ) -> Steps[Cursor[Change]]:
        """Follow every change from this call on, or those `after` an id ("0": all that are kept).

        The feed ends once `timeout` seconds pass with no entry. It raises `MissedEntries` if it
        falls so far behind that entries are trimmed before it reads them.
        """
        return Cursor(self, self.keys.changes, Change, timeout).start(after)

    def drops(
        self, *, after: str | None = None, timeout: float | None = None
    ) -> Steps[Cursor[Drop]]:
        """Follow drops, as `changes` follows changes."""
        return Cursor(self, self.keys.drops, Drop, timeout).start(after)

    def case_log(
        self, *, after: str | None = None, timeout: float | None = None
    ) -> Steps[Cursor[CaseChange]]:
        """Follow the cases that open and close, as `changes` follows changes."""
        return Cursor(self, self.keys.case_log, CaseChange, timeout).start(after)

    def _status(self, *, warn: bool) -> Steps[Status | None]:
        (fields,) = yield from self.read(lambda it: it.hgetall(self.keys.status), warn=warn)
        if not fields:
            return None
        status = self.parse(Status, fields, community=self.community)
        # A worker of the first release defers nothing, and writes only `events`.
        return msgspec.structs.replace(status, fresh_events=max(status.fresh_events, status.events))

    def _ranking(self, by: str) -> str:
        if by not in get_args(RankedBy):
            raise ValueError(f"by must be one of {', '.join(get_args(RankedBy))}, not {by!r}")
        return self.keys.rank(by)

    def _page(self, limit: int, by: RankedBy, offset: int, *, highest: bool) -> Steps[list[Score]]:
        key, last = self._ranking(by), _count("offset", offset) + _count("limit", limit) - 1
        if limit == 0:
            return []
        (names,) = yield from self.read_optional(
            f"rank:{by}", lambda it: it.zrange(key, offset, last, highest)
        )
        # A window may be published between the two round trips.
        scores = filter(None, (yield from self.get_many(names)).values())
        return sorted(scores, key=lambda score: getattr(score, by) or 0.0, reverse=highest)

    def _counts(self, user: str | int, by: RankedBy) -> Steps[tuple[int, int, int] | None]:
        """How many users score lower, how many higher, and how many there are."""
        key, name = self._ranking(by), parse_user(user)
        (value,) = yield from self.read_optional(f"rank:{by}", lambda it: it.zscore(key, name))
        if value is None:
            return None
        lower, higher, total = yield from self.read_optional(
            f"rank:{by}",
            lambda it: (
                it.zcount(key, "-inf", f"({value!r}"),
                it.zcount(key, f"({value!r}", "+inf"),
                it.zcard(key),
            ),
            atomic=True,
        )
        return lower, higher, total

    def _cases(self, names: list[str]) -> Steps[list[Case]]:
        rows = yield from self.read(lambda it: [it.hgetall(self.keys.case(n)) for n in names])
        found = zip(names, rows, strict=True)
        return [self.parse(Case, row, user=name) for name, row in found if row]

    def _users_with_cases(self, kind: str, wanted: int) -> Steps[list[str]]:
        """At least the first `wanted` of those with a case of this kind, if there are so many."""
        found: dict[str, None] = {}
        first, size, total = 0, _FIRST_SLICE, 1
        while len(found) < wanted and first < total:
            total, names = yield from self._slice_of_cases(kind, first, first + size - 1)
            found |= dict.fromkeys(names)
            first, size = first + size, min(2 * size, _LARGEST_SLICE)
        return list(found)

    def _slice_of_cases(self, kind: str, first: int, last: int) -> Steps[list[Any]]:
        key, hashes = self.keys.cases, self.keys.case("")
        return self.read(
            lambda it: (it.zcard(key), it.eval(CASES_OF_KIND, 1, key, first, last, hashes, kind))
        )

    def _recent(
        self, key: str, kind: type[Entry], limit: int, before: str | None
    ) -> Steps[list[Entry]]:
        newest = "({}-{}".format(*stream_id(before)) if before else "+"
        count = _count("limit", limit)
        if count == 0 or newest == "(0-0":
            return []
        (entries,) = yield from self.read(lambda it: it.xrevrange(key, newest, count=count))
        return [self.parse(kind, fields, id=place) for place, fields in entries]


class CommunityView:
    """The part of a reader that never waits: which community it reads."""

    def __init__(self, settings: Settings, community: str) -> None:
        self._queries = Queries(settings, parse_community(community), warned=set())

    def community(self, name: str) -> Self:
        """A reader of another community, on the same connections."""
        other, own = copy.copy(self), self._queries
        other._queries = Queries(own.settings, parse_community(name), own.warned)
        return other

    @property
    def name(self) -> str:
        return self._queries.community

    @property
    def keys(self) -> Keys:
        return self._queries.keys


def _count(name: str, value: int) -> int:
    if value < 0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return min(value, 2**61)
