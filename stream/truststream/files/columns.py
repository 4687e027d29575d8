"""Which column is which: from a header, from `--columns`, or by position.

A *role* is what a column is for, such as `source` or `time`. A `Schema` lists the roles of one kind
of table, with the names that headers give them.
"""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from truststream.errors import UserError
from truststream.files.report import listed, quoted

SAMPLE_ROWS = 200
"""How many rows the guesses about a table's layout are based on."""

_FILLER = re.compile(r"(?<=.)(?:user|node|account|member|peer)?(?:id|name)?$")
_NUMERIC = re.compile(r"[-+−(]?[.,]?\d[\d.,/:eE+\-TZ )]*")
_UNUSED = ("", "-", "_", "skip")


@dataclass(frozen=True)
class Schema:
    """The columns that one kind of table may have."""

    names: Mapping[str, Sequence[str]]
    """For each role, the other names that a header may give it: lower case, letters and digits."""
    required: tuple[str, ...]
    order: tuple[str, ...]
    """The roles of a table with no header, left to right."""
    numeric: tuple[str, ...] = ()
    """Roles that hold numbers or dates, which tells a first row of data from a header."""
    option: str = "--columns"
    """The option that names this table's columns, for messages; empty if there is none."""
    last_resort: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Names that count only where no column has one of the role's `names`."""


@dataclass(frozen=True)
class Columns:
    """A schema together with what the user said about one table."""

    schema: Schema
    named: Mapping[str, str] = field(default_factory=dict)
    placed: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def parse(cls, schema: Schema, spec: str | None) -> "Columns":
        """Read `source=Buyer,target=3`, `target,source,-,value` or `Buyer,Seller,Stars`."""
        if spec is None:
            return cls(schema)
        parts = [part.strip() for part in spec.split(",")]
        if any("=" in part for part in parts):
            pairs = [
                (role.strip(), at.strip()) for role, _, at in (p.partition("=") for p in parts)
            ]
        elif all(part.lower() in (*schema.names, *_UNUSED) for part in parts):
            pairs = [(role, str(at + 1)) for at, role in enumerate(parts) if role not in _UNUSED]
            pairs += [(role, "-") for role in schema.names if role not in map(str.lower, parts)]
        elif len(parts) <= len(schema.order):
            pairs = list(zip(schema.order, parts, strict=False))
        else:
            pairs = [(part, "") for part in parts]
        columns = {role.lower(): at for role, at in pairs}
        taken = [at.casefold() for at in columns.values() if at != "-"]
        if (
            len(columns) < len(pairs)
            or len(set(taken)) < len(taken)
            or any(role not in schema.names or not at.strip("0") for role, at in columns.items())
        ):
            raise UserError(
                f"{schema.option} {quoted(spec)}: write ROLE=NAME or ROLE=NUMBER, with commas "
                f"between, each role and column once. The roles are {', '.join(schema.names)}."
            )
        placed = {role: int(at) - 1 for role, at in columns.items() if at.isdecimal()}
        return cls(schema, {r: at for r, at in columns.items() if r not in placed}, placed)

    def candidates(self, cells: Sequence[str]) -> dict[str, list[int]]:
        """For each role, the cells that would name it if this row were the header."""
        keys = [_key(cell) for cell in cells]
        found = {role: [at] for role, at in self.placed.items()}
        for role, name in self.named.items():
            exact = [at for at, cell in enumerate(cells) if cell.casefold() == name.casefold()]
            alike = [at for at, key in enumerate(keys) if key and key == _key(name)]
            found[role] = [] if name == "-" else exact or alike
        taken = {at for ats in found.values() for at in ats}
        free = [(at, key) for at, key in enumerate(keys) if at not in taken]
        for role in self.schema.names:
            if role not in found:
                found[role] = (
                    [at for at, key in free if key == _key(role)]
                    or [at for at, key in free if self._means(key, role)]
                    or [at for at, key in free if key in self.schema.last_resort.get(role, ())]
                )
        return {role: ats for role, ats in found.items() if ats}

    def recognised(self, cells: Sequence[str]) -> int:
        """How many of these cells are usual column names."""
        return sum(any(self._means(_key(c), role) for role in self.schema.names) for c in cells)

    def header_score(self, cells: Sequence[str]) -> int:
        """The number of roles that this row names, or 0 if it cannot be the header."""
        found = self.candidates(cells)
        by_name = len(found) - len(self.placed)
        wanted = {*self.schema.required, *(r for r, name in self.named.items() if name != "-")}
        if not wanted <= found.keys() or (by_name < 3 and any(map(is_numeric, cells))):
            return 0
        if self.placed and not self.named.keys() & found.keys():
            return len(found) if self.recognised(cells) >= 2 else 0
        return by_name

    def positions(self, width: int) -> dict[str, int]:
        """The roles of a table with no header."""
        if self.placed:
            return dict(self.placed)
        roles = enumerate(self.schema.order[:width])
        return {role: at for at, role in roles if self.named.get(role) != "-"}

    def numeric_cells(self, cells: Sequence[str]) -> list[str]:
        """The cells that would hold numbers or dates in a table with no header."""
        places = self.positions(len(cells))
        ats = [places[role] for role in self.schema.numeric if role in places]
        return [cells[at] for at in ats if at < len(cells)]

    def rivalry(self, role: str, names: list[str]) -> str:
        """The message for several columns that could have one role."""
        choice = f"; choose with {self.schema.option} {role}=NAME" if self.schema.option else ""
        return f"{listed(names)} could each be {role}{choice}"

    def _means(self, key: str, role: str) -> bool:
        """`rater_id` is the rater, but `rating_id` is not the rating."""
        forms = {key} if role in self.schema.numeric else {key, _FILLER.sub("", key, count=1)}
        return _key(role) in forms or not forms.isdisjoint(self.schema.names[role])


def find_header(
    table: list[list[str]], columns: Columns, *, same_width: bool = False
) -> tuple[int, int] | None:
    """The position and score of the best header above the first row of data."""
    best = None
    for at, cells in enumerate(table[:50]):
        score = columns.header_score(cells)
        if not score:
            numbers = columns.numeric_cells(cells)
            if all(cells[:2]) and numbers and is_numeric(numbers[0]) and not same_width:
                break
            continue
        found = columns.candidates(cells)
        width = 1 + max(found[role][0] for role in columns.schema.required)
        below = [len(row) for row in table[at + 1 :]]
        # This keeps a title such as "Ratings from buyers to sellers" from being the header.
        fits = not below or (len(cells) in below if same_width else max(below) >= width)
        if fits and (best is None or score > best[1]):
            best = at, score
    return best


def is_numeric(cell: str) -> bool:
    """Whether a cell looks like a number or a date in figures."""
    return _NUMERIC.fullmatch(cell) is not None


@functools.lru_cache(maxsize=4096)
def _key(name: str) -> str:
    """A column name less its case, punctuation and unit: `Rating (1-5)` gives `rating`."""
    plain = unicodedata.normalize("NFKC", name[:200]).casefold()
    return re.sub(r"(?<=.)[(\[].*|[\W_]", "", plain)
