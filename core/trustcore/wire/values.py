"""The rules for single fields. Each function returns the clean value or raises `Rejected`."""

import math
import re
from collections.abc import Container, Mapping
from datetime import datetime
from numbers import Integral, Real

from trustcore.events import VALUE_RANGES, Event, EventType, ProfileValue
from trustcore.wire.rejected import Reason, Rejected, shown

DEFAULT_COMMUNITY = "default"
MAX_ID_BYTES = 256
MAX_AHEAD = 86_400.0
MILLISECONDS_ABOVE, MICROSECONDS_ABOVE, NANOSECONDS_ABOVE = 1e11, 1e14, 1e17
MAX_COUNT = int(VALUE_RANGES["count"][1])
MIN_WEIGHT, MAX_WEIGHT = 1e-9, VALUE_RANGES["weight"][1]
MAX_PROFILE_FIELDS = 128
MAX_PROFILE_LIST = 1024
MAX_PROFILE_TEXT_BYTES = 4096
MAX_PROFILE_NUMBER = 1e100

_COMMUNITY = re.compile(r"[A-Za-z0-9_.-]{1,64}")
_RFC_3339 = re.compile(
    r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:(\d\d)(?:\.\d{1,30})?(?:[Zz]|[+-]\d\d(?::?[0-5]\d)?)", re.ASCII
)
_NUMBER = re.compile(r"[+-]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][+-]?\d++)?", re.ASCII)
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d", re.ASCII)
_WRITTEN_WHOLE = re.compile(r"-?\d+\.0+", re.ASCII)


class Rounded(float):
    """A whole number that was not written out in full, such as 1.23457E+11. It is no id."""


def read_float(text: str) -> float:
    """A JSON number with a point or an exponent. A JSON parser takes this as its hook for them."""
    number = float(text)
    if math.isinf(number):
        raise ValueError("Number out of range")
    return Rounded(number) if number.is_integer() and not _WRITTEN_WHOLE.fullmatch(text) else number


def parse_text(
    value: object, name: str, reason: Reason = "bad_field", limit: int = MAX_ID_BYTES
) -> str:
    """Text of at most `limit` bytes. An integer stands for its decimal text, and 7.0 for 7."""
    if isinstance(value, str):
        text = str.__str__(value)  # The text itself, also for a member of a string enum.
    elif isinstance(value, Integral) and not isinstance(value, bool):
        if int(value).bit_length() > 4 * MAX_ID_BYTES:
            raise Rejected(reason, f"{name} has too many digits")
        text = str(int(value))
    elif isinstance(value, float):
        if isinstance(value, Rounded) or not value.is_integer() or abs(value) >= 2**53:
            raise Rejected(
                reason,
                f"{name} must be text or an integer; {shown(value)} may have been rounded",
            )
        text = str(int(value))
    else:
        raise Rejected(reason, f"{name} must be text or an integer, not {shown(value)}")
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        raise Rejected(reason, f"{name} holds half of a surrogate pair") from None
    if size > limit:
        raise Rejected(reason, f"{name} has {size} bytes; the limit is {limit}")
    return text


def parse_user(value: object, name: str = "user") -> str:
    """
    >>> parse_user(7), parse_user("007")
    ('7', '007')
    """
    user = parse_text(value, name, "bad_user")
    if not user:
        raise Rejected("bad_user", f"{name} is empty")
    return user


def refuse_placeholder(user: str, placeholder_ids: Container[str], name: str = "user") -> None:
    """Refuse an id, such as `[deleted]`, that stands for many people. For new input only."""
    if user in placeholder_ids:
        raise Rejected(
            "bad_user",
            f"{name} is {shown(user)}, which stands for many people; see placeholder_ids",
        )


def refuse_placeholders(event: Event, placeholder_ids: Container[str]) -> None:
    """The same for the users that an event names. A placeholder can still be erased."""
    if event.type is not EventType.ERASE:
        refuse_placeholder(event.source, placeholder_ids, "source" if event.target else "user")
        refuse_placeholder(event.target, placeholder_ids, "target")


def parse_community(value: object) -> str:
    name = parse_text(value, "community", "bad_community")
    if not _COMMUNITY.fullmatch(name):
        raise Rejected(
            "bad_community", f"community must match {_COMMUNITY.pattern}, not {shown(value)}"
        )
    return name


def parse_number(value: object, name: str, reason: Reason = "bad_field") -> float:
    """A finite number, which may be written as text.

    >>> parse_number("4.5", "value")
    4.5
    """
    if isinstance(value, bool) or not (
        isinstance(value, float | int | Real)
        or (isinstance(value, str) and _NUMBER.fullmatch(value))
    ):
        raise Rejected(reason, f"{name} must be a number, not {shown(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise Rejected(reason, f"{name} must be finite, not {shown(value)}")
    return number


def parse_time(value: object, now: float | None = None) -> float:
    """Epoch seconds, from RFC 3339 text or an epoch number, whose size tells its unit.

    With `now`, a time more than a day after it is refused.

    >>> parse_time(1_700_000_000_500), parse_time("2023-11-14T23:13:20.5+01:00")
    (1700000000.5, 1700000000.5)
    """
    if isinstance(value, str) and (not _NUMBER.fullmatch(value) or _COMPACT_DATE.fullmatch(value)):
        seconds = _parse_rfc_3339(value)  # It refuses 20250131, which is no time in 1970.
    else:
        seconds = parse_number(value, "time", "bad_time")
        seconds /= units_per_second(seconds)
    if seconds < 0:
        raise Rejected("bad_time", f"time {shown(value)} is before 1970")
    if seconds > MILLISECONDS_ABOVE:
        raise Rejected("bad_time", f"time {shown(value)} is too large, even in nanoseconds")
    if now is not None and seconds > now + MAX_AHEAD:
        raise Rejected("future_time", f"time {shown(value)} is more than a day ahead of the clock")
    return seconds


def units_per_second(epoch: float) -> float:
    if epoch > MICROSECONDS_ABOVE:
        return 1e9 if epoch > NANOSECONDS_ABOVE else 1e6
    return 1e3 if epoch > MILLISECONDS_ABOVE else 1.0


def _parse_rfc_3339(text: str) -> float:
    if match := _RFC_3339.fullmatch(text):
        leap = match[1] == "60"
        plain = f"{text[:17]}59{text[19:]}" if leap else text
        try:
            return datetime.fromisoformat(plain.upper()).timestamp() + leap
        except ValueError:
            pass
    raise Rejected(
        "bad_time",
        "time must be an epoch number or RFC 3339 with a zone, like 2025-01-31T12:00:00Z, "
        f"not {shown(text)}",
    )


def parse_scale(value: object) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise Rejected("bad_scale", "scale must be two numbers, [min, max]")
    low, high = (parse_number(end, "each end of scale", "bad_scale") for end in value)
    if not 0 < high - low < math.inf:
        raise Rejected("bad_scale", f"scale needs min below max, not [{low:g}, {high:g}]")
    return low, high


def map_rating(value: float, scale: tuple[float, float]) -> float:
    """Map a value linearly from `scale` to [-1, 1]. The scale (-1, 1) changes nothing.

    >>> [map_rating(stars, (1, 5)) for stars in (1, 3, 4)]
    [-1.0, 0.0, 0.5]
    """
    low, high = scale
    if not low <= value <= high:
        raise Rejected("out_of_range", f"value {value!r} is outside the scale [{low:g}, {high:g}]")
    mapped = (value - (low / 2 + high / 2)) / (high - low) * 2
    return mapped if -1.0 <= mapped <= 1.0 else math.copysign(1.0, mapped)


def parse_count(value: object) -> float:
    count = parse_number(value, "count")
    if not 1 <= count <= MAX_COUNT or count % 1:
        raise Rejected(
            "out_of_range", f"count must be a whole number from 1 to {MAX_COUNT}, not {count:g}"
        )
    return count


def parse_weight(value: object) -> float:
    weight = parse_number(value, "weight")
    if weight and not MIN_WEIGHT <= abs(weight) <= MAX_WEIGHT:
        raise Rejected(
            "out_of_range",
            f"weight must be 0 or between {MIN_WEIGHT:g} and {MAX_WEIGHT:g} in size,"
            f" not {weight:g}",
        )
    return weight


def parse_fields(value: object) -> dict[str, ProfileValue]:
    if not isinstance(value, Mapping):
        raise Rejected("bad_field", f"fields must be an object, not {shown(value)}")
    if len(value) > MAX_PROFILE_FIELDS:
        raise Rejected("too_large", f"a profile may have at most {MAX_PROFILE_FIELDS} fields")
    return {
        parse_text(key, "a profile field's name"): _profile_value(item, f"field {shown(key)}")
        for key, item in value.items()
    }


def _profile_value(value: object, name: str) -> ProfileValue:
    if isinstance(value, str):
        return parse_text(value, name, limit=MAX_PROFILE_TEXT_BYTES)
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        if len(value) > MAX_PROFILE_LIST:
            raise Rejected("too_large", f"{name} may list at most {MAX_PROFILE_LIST} strings")
        return [parse_text(item, name, limit=MAX_PROFILE_TEXT_BYTES) for item in value]
    if isinstance(value, bool) or not isinstance(value, Real):
        raise Rejected("bad_field", f"{name} must be a number, a string or a list of strings")
    number = parse_number(value, name)
    if abs(number) > MAX_PROFILE_NUMBER:
        raise Rejected("out_of_range", f"{name} must be at most {MAX_PROFILE_NUMBER:g} in size")
    return number
