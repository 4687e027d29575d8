"""Why a record cannot be used."""

from typing import Literal, get_args

Reason = Literal[
    "null_record",
    "too_large",
    "too_deep",
    "bad_json",
    "unknown_type",
    "wrong_topic",
    "missing_field",
    "bad_field",
    "bad_user",
    "bad_community",
    "bad_time",
    "future_time",
    "bad_scale",
    "out_of_range",
    "unknown_kind",
    "self_opinion",
    "bad_wrapper",
    "missing_old_row",
    "cannot_retract",
    "needs_registry",
    "bad_schema",
    "bad_encoding",
    "unreadable",
]
REASONS: tuple[str, ...] = get_args(Reason)


class Rejected(ValueError):
    """`reason` is one of `REASONS`. `detail` is one short line of printable text."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


def shown(value: object) -> str:
    """A sender's value as it may appear in a message: short, with control characters escaped."""
    if isinstance(value, str):
        return repr(value[:40]) + "..." * (len(value) > 40)
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, int) and abs(value) > 10**40:
        return "a huge integer"
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, dict):
        return "an object"
    return f"a {type(value).__name__}"
