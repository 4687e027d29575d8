"""A column of times: epoch numbers, spreadsheet day numbers, or dates in text."""

import contextlib
import functools
import re
import unicodedata
import zoneinfo
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from truststream.errors import UserError
from truststream.files.cells.numbers import is_blank, parse_number
from truststream.files.reading import Reading
from truststream.files.report import Ambiguous, BadRow, quoted

_ORDERS = {
    "day-first": ("%d %m %Y", "%d %m %y"),
    "month-first": ("%m %d %Y", "%m %d %y"),
    "year-first": ("%y %m %d",),
}
_PLAIN_FORMS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_NEEDS_ORDER = re.compile(r"\d\d?[-/. ]+\d\d?[-/. ]+(?:\d\d|\d{4})\.?")
_DOTTED = re.compile(r"\d\d?\. ?\d\d?\. ?\d+\.?")
_PADDED = re.compile(r"\d\d\D\d\d\D\d\d")
_CLOCK = re.compile(
    r"(?:T|,? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    r" ?(UTC|GMT|Z)?([-+]\d\d(?::?\d\d)?)?(?: UTC)?$",
    re.IGNORECASE,
)
_NOISE = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|[-/.,年月日]", re.IGNORECASE
)
_SERIAL_ZERO = datetime(1899, 12, 30)
_SERIAL_1990 = 32_874
_YEAR_1971 = 31_536_000


class Dates:
    """Reads one column. `column` gives all its cells, should the order of day and month matter."""

    def __init__(self, reading: Reading, column: Callable[[], Iterable[str]]) -> None:
        options = self._options = reading.options
        self._column, self._note, self._warn = column, reading.note, reading.warn
        self._format = options.time_format
        if self._format not in (None, "epoch", "serial", *_ORDERS) and "%" not in str(self._format):
            raise UserError(
                f"--time-format must be {', '.join(_ORDERS)}, epoch, serial or a pattern like "
                f"%Y%m%d, not {quoted(str(self._format))}"
            )
        self._takes_epoch = self._format in (None, "epoch", *_ORDERS)
        self._undecided = self._format is None
        self._now = reading.now
        self._zone = _zone(options.timezone)

    def read(self, cell: str) -> float:
        """Epoch seconds or milliseconds, not yet checked. Raises `BadRow` or `Ambiguous`."""
        if self._takes_epoch and (number := self._epoch(cell)) is not None:
            if number < _YEAR_1971 and self._undecided:
                self._reconsider()
            if self._takes_epoch:
                return number
        try:
            moment = self._moment(cell)
            if moment.tzinfo is None:
                if self._options.timezone is None:
                    self._note("times without a zone were read as UTC; see --timezone.")
                moment = moment.replace(tzinfo=self._zone)
            return moment.timestamp()
        except (ValueError, OverflowError, re.error):
            raise BadRow(
                "not a time",
                f"{quoted(cell)} is not a time; write it like 2025-01-31T12:00:00Z, "
                "or describe it with --time-format",
            ) from None

    def _epoch(self, cell: str) -> float | None:
        try:
            number = float(cell)
        except ValueError:
            if ":" in cell or "/" in cell or "-" in cell:
                return None
            try:
                number = parse_number(cell, self._options.decimal)
            except BadRow:
                return None
        if "E" in cell and len(cell) < len("1.2345678E+12"):
            self._warn("a spreadsheet has rounded the times, so their order may be lost.")
        return number

    def _reconsider(self) -> None:
        """Numbers in the first months of 1970 are dates in another form, if all of them fit it."""
        self._undecided = False
        numbers = {self._epoch(cell) for cell in set(self._column()) if not is_blank(cell)}
        today = (datetime.fromtimestamp(self._now) - _SERIAL_ZERO).days
        if all(n is not None and _SERIAL_1990 <= n <= today + 2 for n in numbers):
            self._format, what = "serial", "a spreadsheet's day numbers"
        elif all(
            n is not None and n > 1970_00_00 and _date(f"{n:.10g}", ("%Y%m%d",)) for n in numbers
        ):
            self._format, what = "%Y%m%d", "year, month and day"
        else:
            return
        self._takes_epoch = False
        self._note(f"times were read as {what}; if they are seconds, use --time-format epoch.")

    def _moment(self, cell: str) -> datetime:
        if self._format and "%" in self._format:
            return datetime.strptime(cell, self._format)
        if self._format == "serial":
            days = parse_number(cell, self._options.decimal)
            return _SERIAL_ZERO + timedelta(milliseconds=round(days * 86_400_000))
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(cell)
        day, clock = _split(cell)
        if not _NEEDS_ORDER.fullmatch(day):
            forms: tuple[str, ...] = _PLAIN_FORMS
        elif self._format in _ORDERS:
            forms = _ORDERS[self._format]
        else:
            forms = _ORDERS["day-first" if _DOTTED.fullmatch(day) else self._order_of(day)]
        if (found := _date(day, forms)) is None:
            raise ValueError(cell)
        return datetime.combine(found, _time(clock) if clock else time())

    def _order_of(self, day: str) -> str:
        dates = {order: _date(day, _ORDERS[order]) for order in self._possible_orders}
        if len(set(dates.values()) - {None}) > 1:
            choices = " or ".join(f"{order} ({found})" for order, found in dates.items())
            raise Ambiguous(
                f"the order of day and month in {quoted(day)} is ambiguous; "
                f"use --time-format {choices}"
            )
        return self._possible_orders[0]

    @functools.cached_property
    def _possible_orders(self) -> list[str]:
        """The orders in which every date of the column exists."""
        possible = list(_ORDERS)
        proof = ""
        for day in dict.fromkeys(_split(cell)[0] for cell in self._column()):
            if not _NEEDS_ORDER.fullmatch(day) or _DOTTED.fullmatch(day):
                continue
            orders = [o for o in _ORDERS if o != "year-first" or _PADDED.fullmatch(day)]
            fitting = [order for order in orders if _date(day, _ORDERS[order])]
            left = [order for order in possible if order in fitting]
            if fitting and not left:
                raise Ambiguous(
                    f"{quoted(proof)} and {quoted(day)} do not have day and month in one order"
                )
            if left and left != possible:
                possible, proof = left, day
        return possible


def _zone(name: str | None) -> tzinfo:
    if name is None or name.upper() == "UTC":
        return UTC
    try:
        if name.startswith(("+", "-")):
            return datetime.strptime(name, "%z").tzinfo or UTC
        return zoneinfo.ZoneInfo(name)
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        raise UserError(
            f"--timezone {quoted(name)} is neither a zone like Europe/Madrid nor an offset "
            "like +01:00"
        ) from None


def _split(cell: str) -> tuple[str, re.Match[str] | None]:
    cell = unicodedata.normalize("NFKC", cell[:100])
    clock = _CLOCK.search(cell)
    return cell[: clock.start()] if clock else cell, clock


@functools.lru_cache(maxsize=1 << 16)
def _date(text: str, forms: tuple[str, ...]) -> date | None:
    words = " ".join(_NOISE.sub(" ", text).split())
    for form in forms:
        with contextlib.suppress(ValueError):
            return datetime.strptime(words, form).date()
    return None


def _time(clock: re.Match[str]) -> time:
    hours, minutes, seconds, fraction, half, utc, offset = clock.groups()
    hour = int(hours)
    if half:
        if not 1 <= hour <= 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if half in "pP" else 0)
    zone = offset or ("Z" if utc else "")
    return time.fromisoformat(f"{hour:02}:{minutes}:{seconds or '00'}.{fraction or 0}{zone}")
