"""Round trips to one community's keys, with the checks that every read needs.

`Reader` and `Feed` read Redis through it. It refuses a newer schema, and turns redis-py's errors
into ours.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import msgspec
import redis
from redis.client import Pipeline

from truststream.errors import Unreachable, UserError
from truststream.settings import Settings
from truststream.store.keys import SCHEMA, Keys

_T = TypeVar("_T")


class NewerSchema(UserError):
    """The scores were written by a later release, and this one might misread them."""


class KeyReader:
    def __init__(self, client: redis.Redis, settings: Settings, community: str) -> None:
        self.client = client
        self.settings = settings
        self.community = community
        self.keys = Keys(settings.prefix, community)

    @contextlib.contextmanager
    def plain_errors(self) -> Iterator[None]:
        address = self.settings.redis_address
        try:
            yield
        except redis.AuthenticationError:
            raise Unreachable(f"Redis at {address} refused the user name or password") from None
        except (redis.ConnectionError, redis.TimeoutError, OSError) as error:
            raise Unreachable(f"cannot reach Redis at {address}: {error}") from None
        except redis.RedisError as error:
            raise Unreachable(f"Redis at {address} could not answer: {error}") from None

    def read(self, queue: Callable[[Pipeline], object], *, atomic: bool = False) -> list[Any]:
        """Send the commands that `queue` adds in one round trip, and return their answers."""
        with self.plain_errors():
            pipeline = self.client.pipeline(transaction=atomic)
            pipeline.hget(self.keys.status, "schema")
            queue(pipeline)
            # A later schema may have changed a key's type, so its number is looked at first.
            schema, *answers = results = pipeline.execute(raise_on_error=False)
            if isinstance(schema, str) and not (schema.isdecimal() and int(schema) <= SCHEMA):
                raise NewerSchema(
                    f"community {self.community} is stored with schema {schema}, and this release "
                    f"of truststream reads up to schema {SCHEMA}: upgrade truststream"
                )
            for result in results:
                if isinstance(result, Exception) and "no such key" not in str(result):
                    raise result
        return [None if isinstance(answer, Exception) else answer for answer in answers]

    def parse(self, kind: type[_T], fields: Mapping[str, str], **more: str) -> _T:
        """Fields that this release does not know are ignored."""
        known = {name: text for name, text in fields.items() if text != ""}
        try:
            return msgspec.convert(known | more, kind, strict=False)
        except msgspec.ValidationError as error:
            raise UserError(
                f"a {kind.__name__.lower()} under {self.keys.base} in Redis is damaged: {error}"
            ) from None
