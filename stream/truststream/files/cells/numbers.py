"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable

from truststream.files.options import DecimalMark
from truststream.files.report import Ambiguous, BadRow, quoted

_BLANKS = frozenset({"", "-", "–", "—", "n/a", "na", "#n/a", "null", "none", "\\n"})
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_TO_ASCII = _FULL_WIDTH | str.maketrans("−–\xa0\u2009\u202f", "--   ")
_UNIT = re.compile(r" ?(?:stars?|points?|pts?|[★⭐]\ufe0f?)$", re.IGNORECASE)
_SIGNED = re.compile(r"\((?P<a>.+)\)|-(?P<b>.+)|(?P<c>.+)-")


def _form(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+"
    return re.compile(rf"(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_FORMS: dict[DecimalMark, tuple[re.Pattern[str], dict[int, int | None]]] = {
    "point": (_form(".", ","), str.maketrans("", "", ", '’")),
    "comma": (_form(",", "."), str.maketrans(",", ".", ". '’")),
}


def is_blank(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return cell.lower() in _BLANKS


def parse_number(
    cell: str, decimal: DecimalMark | None = None, fits: Callable[[float], bool] = math.isfinite
) -> float:
    """A cell's number. `1,250` has two readings, and is refused unless only one `fits`.

    Raises `BadRow` or `Ambiguous`.
    """
    text = _UNIT.sub("", cell.translate(_TO_ASCII))
    negative = _SIGNED.fullmatch(text)
    digits = negative[negative.lastgroup or 0] if negative else text.removeprefix("+")
    readings = {
        float(digits.translate(plain)) * (-1 if negative else 1)
        for mark, (form, plain) in _FORMS.items()
        if decimal in (None, mark) and form.fullmatch(digits)
    }
    if not readings or not all(map(math.isfinite, readings)):
        raise BadRow("not a number", f"{quoted(cell)} is not a number")
    fitting = sorted(filter(fits, readings), key=abs)
    if len(fitting) > 1:
        raise Ambiguous(
            f"{quoted(cell)} could be {fitting[0]:g} or {fitting[1]:g}; "
            "use --decimal point or --decimal comma"
        )
    return fitting[0] if fitting else min(readings, key=abs)
