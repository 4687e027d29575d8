"""Query parameters. One struct both checks a request and describes it in OpenAPI.

The endpoints in `lookups` and `questions` derive from these. `api` parses requests with them, and
the command line checks its arguments.
"""

import functools
from typing import Annotated, Any, ClassVar, TypeVar

import msgspec
from msgspec import Meta
from multidict import MultiMapping

from truststream.web.responses import Refusal

UserId = Annotated[str, Meta(min_length=1, max_length=256, description="A user id.")]
MAX_LIMIT = 1000
Limit = Annotated[int, Meta(ge=1, le=MAX_LIMIT, description="The most entries to return.")]
Offset = Annotated[int, Meta(ge=0, le=2**53, description="Entries to skip.")]


class Endpoint(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    """A subclass's fields are its query parameters, and its docstring describes it."""

    path: ClassVar[str]
    result: ClassVar[type[Any]]
    method: ClassVar[str] = "GET"
    """A POST's body is events, which `bodies` reads."""
    status: ClassVar[int] = 200
    pending: ClassVar[type[Any] | None] = None
    """What a 202 holds, for an endpoint whose answer may not be ready yet."""
    rows: ClassVar[str] = ""
    """The list in the result that `PATH.csv` exports, if there is one."""

    @classmethod
    def is_paged(cls) -> bool:
        """Whether the rest of its list can be asked for: by `offset`, or `before` a row's id."""
        return not {"offset", "before"}.isdisjoint(cls.__struct_fields__)


class InCommunity(Endpoint, kw_only=True):
    community: Annotated[
        str, Meta(pattern=r"^[A-Za-z0-9_.-]{1,64}$(?!\n)", description="The community's name.")
    ] = "default"


class AboutUser(InCommunity, kw_only=True):
    user: UserId


E = TypeVar("E", bound=Endpoint)


def parse(query: MultiMapping[str], shape: type[E]) -> E:
    """Raises `Refusal` for a parameter that is unknown, missing, repeated or out of range."""
    given: dict[str, object] = {}
    for name in set(query):
        values = query.getall(name)
        if name in _repeatable(shape):
            given[name] = values
        elif len(values) > 1:
            raise Refusal(400, f"parameter {name!r} may be given only once")
        else:
            given[name] = values[0]
    return check(given, shape)


def check(given: dict[str, object], shape: type[E]) -> E:
    try:
        return msgspec.convert(given, shape, strict=False)
    except UnicodeError:
        raise Refusal(400, "bad parameter: it is not valid UTF-8") from None
    except msgspec.ValidationError as error:
        cause = str(error).replace("`$.", "`").replace("Object ", "the query ", 1)
        raise Refusal(400, f"bad parameter: {cause}") from None


@functools.cache
def _repeatable(shape: type[Endpoint]) -> set[str]:
    schema = msgspec.json.schema(shape)["$defs"][shape.__name__]
    return {name for name, field in schema["properties"].items() if field.get("type") == "array"}
