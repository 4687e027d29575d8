"""Tables drawn for the eye: the output of psql, mysql, sqlite3 and the like, and Markdown.

They are known by the line of dashes under the header. Cells are split at the bars between them,
or, in a table without bars, at the gaps in that line.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from truststream.files.formats.records import Row
from truststream.files.report import FileError

Splitter: TypeAlias = Callable[[str], list[str]]

FOOTER = re.compile(
    r"\s*(?:\(\d+ \w+(?: affected)?\)|\d+ rows? (?:in set|selected).*|Time: [\d.,]+ ms.*)\s*$"
)
"""The count of rows that a database client prints under a result."""

_HEAD_LINES = 50
_BARS = re.compile(r"(?<!\\)[|│┃║┆]")
_RULE = re.compile(r"(?=.*?[-=─━═╌]{2})[-=+|:\s\u2500-\u257f]+")
_DASHES = re.compile(r"[-=─]+")
_PROMPT = re.compile(r"(?:\w+[=-][#>]|\w*sql(?:ite)?>|MariaDB \[.*\]>)(?:\s|$)|\s*```")
_TYPE = re.compile(
    r"varchar|str|u?int\d+|[iuf]\d\d|double|float|bool\w*|uuid|(?:date|time|decimal).*"
)
"""DuckDB and Polars print a row of types under the header."""
_SHORTENED = re.compile(r"only showing top \d+ row|[|│\s]*(?:[·…][|│┆\s]*){2,}$")


def find_splitter(text: Iterable[str]) -> Splitter | None:
    """What cuts this text's lines into cells, or None if it is no printed table."""
    head = [line.rstrip() for line in itertools.islice(text, _HEAD_LINES)]
    for header, rule in itertools.pairwise(head):
        if not _RULE.fullmatch(rule) or _RULE.fullmatch(header) or header.startswith("%"):
            continue
        if _BARS.search(header) and rule.strip("-=─━═ "):
            return _at_bars(header)
        starts = [run.start() for run in _DASHES.finditer(rule)]
        if len(starts) > 1 and len(starts) == len(rule.split()) and not set(header) & set(",;|"):
            return lambda line: _cut(line, [0, *starts[1:]], gap=0)
    return None


def rows(text: Iterable[str], split: Splitter, name: str) -> Iterator[Row]:
    """Every row that has any content. Raises `FileError` if the client left rows out."""
    for number, line in enumerate(text, 1):
        line = line.rstrip()
        if _SHORTENED.match(line):
            raise FileError(name, "rows were left out in printing; export them as CSV", number)
        if not (_RULE.fullmatch(line) or FOOTER.match(line) or _PROMPT.match(line)):
            cells = [cell.strip() for cell in split(line)]
            if any(cells) and not all(map(_TYPE.fullmatch, cells)):
                yield number, cells


def _at_bars(header: str) -> Splitter:
    places = [bar.start() for bar in _BARS.finditer(header)]
    framed = bool(_BARS.match(header.lstrip()) and _BARS.match(header[-1]))

    def split(line: str) -> list[str]:
        if all(_BARS.match(line, at) for at in places):  # Any other bar is part of a cell's text.
            cells = _cut(line, [0, *(at + 1 for at in places)], gap=1)
        else:
            cells = [cell.replace("\\|", "|") for cell in _BARS.split(line)]
        return cells[1:-1] if framed and len(cells) > 2 else cells

    return split


def _cut(line: str, starts: list[int], gap: int) -> list[str]:
    return [line[a : b - gap] for a, b in itertools.pairwise(starts)] + [line[starts[-1] :]]
