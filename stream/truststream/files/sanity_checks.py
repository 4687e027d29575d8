"""Warnings about files that can be read, but probably not as their owner meant.

`loading` runs these over the finished events. They change nothing, and only add to the report.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self

from trustcore.events import Event, EventType
from truststream.files.reading import Reading
from truststream.files.report import Report, quoted

_INVISIBLE = re.compile(r"[\x00-\x1f\x7f\u200b\u2060\ufeff]")
_PERHAPS_NOBODY = frozenset({"null", "NA", "N/A", "undefined", "nil"})
_KEPT_DIGITS = 15
"""A spreadsheet writes zeros for the digits of a number after these."""


class Links(NamedTuple):
    """Who is at the two ends of a community's events."""

    size: int
    sources: set[str]
    targets: set[str]
    pairs: Callable[[], Iterable[tuple[str, str]]]

    @classmethod
    def of(cls, events: list[Event]) -> Self:
        sources, targets = {it.source for it in events}, {it.target for it in events}
        return cls(len(events), sources, targets, lambda: ((it.source, it.target) for it in events))


def check_sides(events: Iterable[Event], reading: Reading, scale: tuple[float, float]) -> None:
    """Ratings on one side of the middle often mean 0 to 1, read on a scale of -1 to 1."""
    values = [event.value for event in events if event.type is EventType.RATING]
    if len(values) < 2 or not reading.has_values:
        return
    low, high = min(values), max(values)
    all_praise = reading.options.scale and sum(scale) == 0 and low >= 0  # As advised for counts.
    if (low >= 0 or high <= 0) and (low or high) and not all_praise:
        side, missing = ("above", "negative") if high > 0 else ("below", "positive")
        reading.warn(
            f"all ratings lie on one side of the scale's middle (at or {side} "
            f"{sum(scale) / 2:g} in {scale[0]:g}:{scale[1]:g}), so none is {missing}. "
            "Check --scale."
        )


def check_users(
    links: Links, seeds: Iterable[str], products: str, community: str, report: Report
) -> None:
    """Warn of ids that were probably meant otherwise. `products` is as in `Reading`."""
    sources, targets, where = links.sources, links.targets, f"the community {community}"
    users = sources | targets
    for user in seeds:
        if user not in users:
            alike = min((other for other in users if _plain(other) == _plain(user)), default=None)
            hint = f" Did you mean {quoted(alike)}?" if alike else ""
            report.warn(f"the source {quoted(user)} is in no event of {where}.{hint}")
    numbers = set(filter(str.isascii, filter(str.isdecimal, users)))
    _check_names(sorted(users - numbers), numbers, where, report)
    _check_long_numbers(numbers, where, report)
    sources, targets = sources & numbers, targets & numbers
    if not products and _numbered_apart(sources, targets, links):
        products = "they seem to be numbered apart from the sources"
    if products and (both := sources & targets):
        report.warn(
            f"the targets in {where} look like products ({products}), and {len(both):,} of their "
            f"ids, such as {min(both)}, are also users' ids. Each such pair counts as one user. "
            "Keep them apart with --target-prefix product-"
        )


def _check_names(names: list[str], numbers: set[str], where: str, report: Report) -> None:
    # Such ids are not merged: someone could register a look-alike of a trusted name.
    first: dict[str, str] = {}
    for user in names:
        plain = _plain(user)
        twin = plain if plain in numbers else first.setdefault(plain, user)
        if twin != user:
            report.warn(
                f"{where} has ids that look alike, such as {twin!a} and {user!a}. "
                "They count as different users."
            )
            break
    if apart := next((u for u in names if not unicodedata.is_normalized("NFC", u)), None):
        report.note(f"{where} has ids with separate accents, such as {apart!a}; they are kept so.")
    if odd := next(filter(_INVISIBLE.search, names), None):
        report.warn(f"{where} has ids with control or invisible characters, such as {odd!a}.")
    if nobody := min(_PERHAPS_NOBODY.intersection(names), default=None):
        report.warn(f"{where} has a user called {nobody!a}. If that means nobody, empty its cells.")


def _check_long_numbers(numbers: set[str], where: str, report: Report) -> None:
    long = [user for user in numbers if len(user) > _KEPT_DIGITS + 1]
    if len(long) > 2 and not any(user[_KEPT_DIGITS:].strip("0") for user in long):
        report.warn(
            f"all long ids in {where} end in zeros, such as {min(long)}. If a spreadsheet has "
            "rounded them, different users count as one; export ids as text."
        )


def _numbered_apart(sources: set[str], targets: set[str], links: Links) -> bool:
    """Whether one side's ids fill 1 to N, the other's go well beyond, and few links are mutual.

    That is how tables of users and of products look. In one table of users, some of those up to N
    are missing from either side, and people answer each other.
    """
    sides = [[int(user) for user in side if len(user) < 19] for side in (sources, targets)]
    if min(map(len, sides)) < 10 or links.size < 1.5 * max(map(len, sides)):
        return False
    short, long = sorted(sides, key=max)
    top = max(short)
    if len(short) < 0.9 * top or sum(number > top for number in long) < 0.15 * len(long):
        return False
    both = sources & targets
    pairs = {pair for pair in links.pairs() if both.issuperset(pair)}
    mutual = sum((target, source) in pairs for source, target in pairs)
    by_chance = len(pairs) ** 2 / max(len(both), 1) ** 2
    return mutual <= 3 * by_chance + 2


def _plain(user: str) -> str:
    """The same for ids that look alike."""
    plain = unicodedata.normalize("NFKC", user).casefold().strip().removesuffix(".0")
    return _INVISIBLE.sub("", plain)
