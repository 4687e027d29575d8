"""`Reader`, with which an app reads the scores that owners have published to Redis.

It never writes, and needs neither Kafka nor a running worker. The commands and the HTTP API read
through it too.
"""

import copy
import time
from collections.abc import Iterable
from typing import Self, get_args

import msgspec
import redis as redis_py

from trustcore.wire import parse_community, parse_user
from truststream.client.feed import Feed, MissedEntries, stream_id
from truststream.client.key_reader import KeyReader, NewerSchema
from truststream.client.records import Change, Drop, HistoryPoint, RankedBy, Score, Status
from truststream.config import load_settings
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.store.arguments import redis_arguments
from truststream.store.keys import Keys, communities_key

__all__ = [
    "Change",
    "Drop",
    "Feed",
    "HistoryPoint",
    "MissedEntries",
    "NewerSchema",
    "RankedBy",
    "Reader",
    "Score",
    "Status",
]


class Reader:
    """One community's scores. An unknown user is None, never zero.

    Calls block, and threads may share a reader. Any call raises `Unreachable` if Redis fails it,
    `NewerSchema` if a later release wrote the scores, and `ValueError` for a name that no user or
    community can have. Without `settings`, what is not given comes from `TRUSTSTREAM_*` variables.
    """

    def __init__(
        self,
        redis: str | None = None,
        community: str = "default",
        *,
        prefix: str | None = None,
        settings: Settings | None = None,
    ) -> None:
        given = {"redis": redis, "prefix": prefix}
        if settings is None:
            settings = load_settings(None, **given)
        else:
            settings = msgspec.structs.replace(settings, **{k: v for k, v in given.items() if v})
        self._key_reader = KeyReader(_connect(settings), settings, parse_community(community))

    def community(self, name: str) -> Self:
        """A reader of another community, on the same connections."""
        other = copy.copy(self)
        other._key_reader = KeyReader(self.redis, self._key_reader.settings, parse_community(name))
        return other

    @property
    def name(self) -> str:
        return self._key_reader.community

    @property
    def redis(self) -> redis_py.Redis:
        return self._key_reader.client

    @property
    def keys(self) -> Keys:
        return self._key_reader.keys

    def communities(self) -> list[str]:
        with self._key_reader.plain_errors():
            names = self.redis.smembers(communities_key(self._key_reader.settings.prefix))
        return sorted(map(str, names))

    def status(self) -> Status | None:
        """None until the community's first scores are published."""
        (fields,) = self._key_reader.read(lambda pipeline: pipeline.hgetall(self.keys.status))
        return self._key_reader.parse(Status, fields, community=self.name) if fields else None

    def wait_for(self, events: int, timeout: float = 60.0) -> Status:
        """Block until the scores reflect this many events. Raises `TimeoutError`."""
        deadline = time.monotonic() + timeout
        while not (status := self.status()) or status.events < events:
            if time.monotonic() >= deadline:
                raise TimeoutError(
                    f"after {timeout:g} s the scores of community {self.name} reflect "
                    f"{status.events if status else 0} of {events} events"
                )
            time.sleep(0.05)
        return status

    def get(self, user: str | int) -> Score | None:
        return self.get_many([user])[parse_user(user)]

    def get_many(self, users: Iterable[str | int]) -> dict[str, Score | None]:
        """In one round trip, and in the order asked."""
        if isinstance(users, str):
            raise TypeError("get_many takes a list of users; for one user, call get")
        names = list(dict.fromkeys(map(parse_user, users)))
        rows = self._key_reader.read(
            lambda pipeline: [pipeline.hgetall(self.keys.user(n)) for n in names]
        )
        return {
            name: self._key_reader.parse(Score, row, user=name) if row else None
            for name, row in zip(names, rows, strict=True)
        }

    def top(self, limit: int = 10, *, by: RankedBy = "trust", offset: int = 0) -> list[Score]:
        """The highest scores, highest first."""
        return self._page(limit, by, offset, highest=True)

    def bottom(self, limit: int = 10, *, by: RankedBy = "trust", offset: int = 0) -> list[Score]:
        """The lowest scores, lowest first."""
        return self._page(limit, by, offset, highest=False)

    def rank(self, user: str | int, *, by: RankedBy = "trust") -> int | None:
        """1 for the highest score. Users who tie share a rank."""
        counts = self._counts(user, by)
        return counts[1] + 1 if counts else None

    def percentile(self, user: str | int, *, by: RankedBy = "trust") -> float | None:
        """The percentage of the other users who score lower. A tie does not count as lower."""
        counts = self._counts(user, by)
        return min(100.0, 100 * counts[0] / max(1, counts[2] - 1)) if counts else None

    def history(self, user: str | int) -> list[HistoryPoint]:
        """The user's recent published scores, oldest first."""
        key = self.keys.history(parse_user(user))
        (points,) = self._key_reader.read(lambda pipeline: pipeline.lrange(key, 0, -1))
        return [msgspec.json.decode(point, type=HistoryPoint) for point in points]

    def recent_drops(self, limit: int = 10, *, before: str | None = None) -> list[Drop]:
        """Newest first. For the next page, pass the last one's `id` as `before`."""
        newest = "({}-{}".format(*stream_id(before)) if before else "+"
        if _count("limit", limit) == 0 or newest == "(0-0":
            return []
        (entries,) = self._key_reader.read(
            lambda pipeline: pipeline.xrevrange(self.keys.drops, newest, count=limit)
        )
        return [self._key_reader.parse(Drop, fields, id=place) for place, fields in entries]

    def changes(self, *, after: str | None = None, timeout: float | None = None) -> Feed[Change]:
        """Follow every change from this call on, or those `after` an id ("0": all that are kept).

        The feed ends once `timeout` seconds pass with no entry. It raises `MissedEntries` if it
        falls so far behind that entries are trimmed before it reads them.
        """
        return Feed(self._key_reader, self.keys.changes, Change, after, timeout)

    def drops(self, *, after: str | None = None, timeout: float | None = None) -> Feed[Drop]:
        """Follow drops, as `changes` follows changes."""
        return Feed(self._key_reader, self.keys.drops, Drop, after, timeout)

    def close(self) -> None:
        self.redis.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ranking(self, by: str) -> str:
        if by not in get_args(RankedBy):
            raise ValueError(f"by must be one of {', '.join(get_args(RankedBy))}, not {by!r}")
        return self.keys.rank(by)

    def _page(self, limit: int, by: RankedBy, offset: int, *, highest: bool) -> list[Score]:
        key, last = self._ranking(by), _count("offset", offset) + _count("limit", limit) - 1
        if limit == 0:
            return []
        (names,) = self._key_reader.read(
            lambda pipeline: pipeline.zrange(key, offset, last, highest)
        )
        # A window may be published between the two round trips.
        scores = filter(None, self.get_many(names).values())
        return sorted(scores, key=lambda score: getattr(score, by) or 0.0, reverse=highest)

    def _counts(self, user: str | int, by: RankedBy) -> tuple[int, int, int] | None:
        """How many users score lower, how many higher, and how many there are."""
        key = self._ranking(by)
        (value,) = self._key_reader.read(lambda pipeline: pipeline.zscore(key, parse_user(user)))
        if value is None:
            return None
        lower, higher, total = self._key_reader.read(
            lambda pipeline: (
                pipeline.zcount(key, "-inf", f"({value!r}"),
                pipeline.zcount(key, f"({value!r}", "+inf"),
                pipeline.zcard(key),
            ),
            atomic=True,
        )
        return lower, higher, total


def _connect(settings: Settings) -> redis_py.Redis:
    arguments = redis_arguments(settings)
    try:
        client = redis_py.Redis.from_url(settings.redis, decode_responses=True, **arguments)
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except (ValueError, TypeError, redis_py.RedisError):
        # The library's own message may quote part of a password.
        raise UserError(
            f"{settings.redis_address} is not a usable Redis URL. "
            "Check its port and options, and percent-encode the password"
        ) from None
    return client


def _count(name: str, value: int) -> int:
    if value < 0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return min(value, 2**61)
