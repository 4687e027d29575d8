"""Printing a ranking that may hold a million users.

`score`, `spam` and `seed suggest` call it with the rows that they have worked out.
"""

from collections.abc import Sequence
from typing import Annotated

import typer

from truststream.cli import output

_SCREENFUL = 100

Rows = Annotated[
    int | None, typer.Option("--limit", "-n", min=1, metavar="N", help="Only the first N users.")
]


def significant(value: float) -> float:
    """Ranks that share a total of 1 are tiny, so they keep digits rather than decimals."""
    return float(f"{value:.9g}") + 0.0


def show_ranking(
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
    limit: int | None,
    *,
    as_json: bool,
    digits: int,
) -> None:
    """Without a limit, a pipe gets every row and a terminal the first hundred."""
    shortened = limit is None and output.is_terminal() and not as_json and len(rows) > _SCREENFUL
    output.emit(columns, rows[: _SCREENFUL if shortened else limit], as_json=as_json, digits=digits)
    if shortened:
        output.note(f"The first {_SCREENFUL} of {len(rows):,} users. Pipe for all, or use --limit.")
