"""Warnings about files that can be read, but probably not as their owner meant."""

import re
import unicodedata
from collections.abc import Iterable

from trustcore.events import Event, EventType
from truststream.files.report import Report, quoted

_INVISIBLE = re.compile(r"[\x00-\x1f\x7f\u200b\u2060\ufeff]")


def check_sides(events: list[Event], name: str, scale: tuple[float, float], report: Report) -> None:
    """Ratings on one side of the middle often mean 0 to 1, read on a scale of -1 to 1."""
    values = [event.value for event in events if event.type is EventType.RATING]
    if len(values) < 2:
        return
    low, high = min(values), max(values)
    if (low >= 0 or high <= 0) and (low or high):
        side, missing = ("above", "negative") if high > 0 else ("below", "positive")
        report.warn(
            f"{name}: all ratings lie on one side of the scale's middle (at or {side} "
            f"{sum(scale) / 2:g} in {scale[0]:g}:{scale[1]:g}), so none is {missing}. "
            "Check --scale."
        )


def check_users(events: list[Event], sources: Iterable[str], where: str, report: Report) -> None:
    users = {event.source for event in events} | {event.target for event in events}
    for user in sources:
        if user not in users:
            alike = min((other for other in users if _plain(other) == _plain(user)), default=None)
            hint = f" Did you mean {quoted(alike)}?" if alike else ""
            report.warn(f"the source {quoted(user)} is in no event of {where}.{hint}")
    # Such ids are not merged: someone could register a look-alike of a trusted name.
    first: dict[str, str] = {}
    for user in sorted(users):
        twin = first.setdefault(_plain(user), user)
        if twin != user:
            report.warn(
                f"{where} has ids that look alike, such as {twin!a} and {user!a}. "
                "They count as different users."
            )
            break
    if apart := min((u for u in users if not unicodedata.is_normalized("NFC", u)), default=None):
        report.note(f"{where} has ids with separate accents, such as {apart!a}; they are kept so.")
    if odd := min(filter(_INVISIBLE.search, users), default=None):
        report.warn(f"{where} has ids with control or invisible characters, such as {odd!a}.")


def _plain(user: str) -> str:
    """The same for ids that look alike."""
    plain = unicodedata.normalize("NFKC", user).casefold().strip().removesuffix(".0")
    return _INVISIBLE.sub("", plain)
