"""Reads of one community's keys, with the checks that every read needs, and with no I/O.

A read is a generator of `Steps`: it yields each round trip that it wants, and is sent the answers.
So one piece of code serves the blocking `Reader`, the asyncio one and the stand-in for tests, which
differ only in what runs the steps. It refuses a newer schema, and gives plain errors.
"""

import contextlib
import difflib
import logging
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import msgspec
import redis

from truststream.errors import Unreachable, UserError
from truststream.settings import Settings
from truststream.store.keys import SCHEMA, Keys, communities_key
from truststream.store.topology import LoginRefused

log = logging.getLogger("truststream.client.reader")

_T = TypeVar("_T")
_MOST_WARNINGS = 100
_NAMES_SHOWN = 10

Queue: TypeAlias = Callable[[Any], object]
"""Adds commands to a redis-py pipeline."""


class RoundTrip(NamedTuple):
    """Its answer is a list with each command's reply, or its error."""

    key: str
    """Any key in the slot that the commands read."""
    queue: Queue
    atomic: bool = False
    blocks: bool = False
    """Whether Redis holds the answer back until a stream has news."""


class Pause(NamedTuple):
    seconds: float


Steps: TypeAlias = Generator[RoundTrip | Pause, Any, _T]


class NewerSchema(UserError):
    """The scores were written by a later release, and this one might misread them."""


class TurnedOff(UserError):
    """The workers' settings do without this rank, or without histories. The message says which."""


@contextlib.contextmanager
def plain_errors(settings: Settings) -> Iterator[None]:
    """Raise `Unreachable` in place of redis-py's errors."""
    try:
        yield
    except LoginRefused as error:
        raise Unreachable(f"cannot use Redis at {settings.redis_address}: {error}") from None
    except redis.AuthenticationError:
        problem = f"Redis at {settings.redis_address} refused the user name or password"
        raise Unreachable(problem) from None
    except (redis.ConnectionError, redis.TimeoutError, OSError) as error:
        raise Unreachable(f"cannot reach Redis at {settings.redis_address}: {error}") from None
    except redis.RedisError as error:
        raise Unreachable(f"Redis at {settings.redis_address} could not answer: {error}") from None


class KeyReader:
    def __init__(self, settings: Settings, community: str, warned: set[str]) -> None:
        self.settings = settings
        self.community = community
        self.keys = Keys(settings.prefix, community)
        self.warned = warned
        """The communities that were found missing, and logged."""

    def read(
        self, queue: Queue, *, atomic: bool = False, blocks: bool = False, warn: bool = True
    ) -> Steps[list[Any]]:
        """Send the commands that `queue` adds in one round trip, and return their answers.

        With `warn`, log once that the community has no scores, since its name may be misspelt.
        """

        def with_schema(pipeline: Any) -> None:
            pipeline.hget(self.keys.status, "schema")
            queue(pipeline)

        schema, *answers = results = yield RoundTrip(self.keys.status, with_schema, atomic, blocks)
        # A later schema may have changed a key's type, so its number is looked at first.
        if isinstance(schema, str) and not (schema.isdecimal() and int(schema) <= SCHEMA):
            raise NewerSchema(
                f"community {self.community} is stored with schema {schema}, and this release "
                f"of truststream reads up to schema {SCHEMA}: upgrade truststream"
            )
        self._raise_errors(results)
        if schema is None and warn:
            yield from self._warn_once()
        return [None if isinstance(answer, Exception) else answer for answer in answers]

    def read_optional(self, name: str, queue: Queue, *, atomic: bool = False) -> Steps[list[Any]]:
        """As `read`, of a key that may be off. `name` is as `store.keys.turned_off` gives it."""
        status = self.keys.status
        # Asked on both sides, so that a key that is just going or coming back counts as off.
        before, *answers, after = yield from self.read(
            lambda it: (it.hget(status, "off"), queue(it), it.hget(status, "off")), atomic=atomic
        )
        if name not in f"{before or ''} {after or ''}".split():
            return answers
        if name == "history":
            what, remedy = "histories", "set the workers' history_length above 0"
        else:
            score = name.removeprefix("rank:")
            what, remedy = f"rank by {score}", f"add {score} to the workers' setting ranks"
        raise TurnedOff(f"community {self.community} keeps no {what}: {remedy}")

    def communities(self) -> Steps[list[str]]:
        key = communities_key(self.settings.prefix)
        (names,) = results = yield RoundTrip(key, lambda pipeline: pipeline.smembers(key))
        self._raise_errors(results)
        return sorted(map(str, names))

    def hint(self) -> Steps[str]:
        """A sentence that helps to tell a misspelt community from a new one."""
        others = [name for name in (yield from self.communities()) if name != self.community]
        if close := difflib.get_close_matches(self.community, others, 1):
            return f"Did you mean {close[0]}?"
        if not others:
            return f"Nor has any other under the prefix {self.settings.prefix}."
        more = ", ..." if len(others) > _NAMES_SHOWN else "."
        return f"These have: {', '.join(others[:_NAMES_SHOWN])}{more}"

    def parse(self, kind: type[_T], fields: Mapping[str, str], **more: str) -> _T:
        """Fields that this release does not know are ignored."""
        known = {name: text for name, text in fields.items() if text != ""}
        try:
            return msgspec.convert(known | more, kind, strict=False)
        except msgspec.ValidationError as error:
            raise UserError(
                f"a {kind.__name__.lower()} under {self.keys.base} in Redis is damaged: {error}"
            ) from None

    def _raise_errors(self, results: list[Any]) -> None:
        for result in results:
            if isinstance(result, Exception) and "no such key" not in str(result):
                with plain_errors(self.settings):
                    raise result

    def _warn_once(self) -> Steps[None]:
        if self.community in self.warned or len(self.warned) >= _MOST_WARNINGS:
            return
        self.warned.add(self.community)
        with contextlib.suppress(Unreachable):  # An account may be limited to one community's keys.
            hint = yield from self.hint()
            log.warning("community %s has no scores, so every user is unknown. %s",
                        self.community, hint)  # fmt: skip
