"""Results go to standard output, as a table, CSV or JSON. Everything else goes to standard error.

User ids are other people's text. Nothing here lets one act as markup, a terminal control
sequence or a spreadsheet formula.
"""

import contextlib
import itertools
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import msgspec

from truststream.cells import csv_line as csv_line
from truststream.cells import csv_lines
from truststream.cells import timestamp as timestamp
from truststream.errors import UserError

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

_NARROWEST_TEXT = 6
_JOINERS = "\u200c\u200d"  # Part of ordinary spelling in Persian, Indic scripts and emoji.


class OutputClosed(Exception):
    """Whoever was reading standard output has gone, as `head` does."""


def is_terminal() -> bool:
    return sys.stdout.isatty()


def can_ask() -> bool:
    """Whether a person is there to answer. With either end piped, it may be a script."""
    return is_terminal() and sys.stdin is not None and sys.stdin.isatty()


def confirm(question: str) -> bool:
    """Ask on standard error. Anything but a yes is a no."""
    print(f"{printable(question)} [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def console(*, stderr: bool = False) -> "Console":
    """A console that takes strings literally. Style with `rich.text.Text` or `style=`."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    r"""The text on one line, with control and direction characters spelt out.

    >>> printable("a\x1b[2Jb\n")
    'a\\x1b[2Jb\\n'
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else ascii(c)[1:-1] for c in text)


def date(seconds: float) -> str:
    """The UTC day of a time in epoch seconds."""
    return timestamp(seconds).partition("T")[0]


def write(text: str) -> None:
    """Write to standard output and flush. Raises `OutputClosed` on a broken pipe."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise OutputClosed from None
    except OSError as error:
        raise UserError(f"cannot write the output: {error.strerror}") from None


def discard() -> None:
    """After `OutputClosed`. Python would fail again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say(line: str = "") -> None:
    """One line of prose on standard output."""
    write(printable(line) + "\n")


def note(message: str) -> None:
    """One line on standard error."""
    with contextlib.suppress(BrokenPipeError):
        print(printable(message), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    note(f"warning: {message}")


def warn_open(community: str, remedy: str | None = None) -> None:
    """Say that a community has no source of trust, and how to give it one."""
    warn(
        f"community {community} is open: it has no source of trust, so fake accounts carry "
        f"weight. Name one with {remedy or _seed_command(community)}."
    )


def warn_about_sources(
    community: str, is_open: bool, bottleneck: str | None, remedy: str | None = None
) -> None:
    """Say so if a community has no source of trust, or if all its trust passes through one user."""
    if is_open:
        warn_open(community, remedy)
    elif bottleneck:
        warn(
            f"all trust in community {community} passes through {bottleneck}, so complaints count "
            "as one witness and open no case, unless a source complains too. Name more sources "
            f"with {remedy or _seed_command(community)}."
        )


def _seed_command(community: str) -> str:
    flag = "" if community == "default" else f" --community={community}"
    return f"`truststream seed USER{flag}`"


def cell(value: object, digits: int = 3) -> str:
    """A value as a terminal shows it. None is a dash: unknown is not zero."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if isinstance(value, numbers.Real):
        return f"{float(value):z,.{digits}f}"
    return printable(str(value))


def table(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: str | None = None,
    digits: int = 3,
) -> "Table":
    """A table with numbers to the right. Long text wraps and is never cut short."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    result = Table(
        title=Text(printable(title), "bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )
    for at, name in enumerate(columns):
        numeric = any(isinstance(row[at], numbers.Real) for row in rows)
        header = Text(printable(name).replace("_", "\n"))
        if numeric:
            result.add_column(header, justify="right", no_wrap=True)
        else:
            result.add_column(header, overflow="fold")
    for row in rows:
        result.add_row(*(Text(cell(value, digits)) for value in row))
    return result


def emit(
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    as_json: bool = False,
    title: str | None = None,
    digits: int = 3,
) -> None:
    """Print rows: a JSON array of objects if asked, else a table on a terminal, else CSV.

    `title` and `digits` shape the table only. CSV and JSON keep every digit.
    """
    if as_json:
        emit_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif is_terminal():
        screen, rows = console(), list(rows)
        for number, part in enumerate(_parts_that_fit(columns, rows, digits, screen.width)):
            if number:
                say()
            cells = ([row[at] for at in part] for row in rows)
            heading = None if number else title
            screen.print(table([columns[at] for at in part], cells, title=heading, digits=digits))
    else:
        rows = iter(rows)
        write(csv_line(columns))
        while chunk := list(itertools.islice(rows, 4096)):
            write(csv_lines(chunk))


def _parts_that_fit(
    columns: Sequence[str], rows: Sequence[Sequence[object]], digits: int, width: int
) -> list[list[int]]:
    """The columns of each table. Numbers cannot wrap, so too many are split over several tables.

    Each starts with the first column.
    """

    def needs(at: int) -> int:
        if not any(isinstance(row[at], numbers.Real) for row in rows):
            return _NARROWEST_TEXT + 2
        texts = [*columns[at].split("_"), *(cell(row[at], digits) for row in rows)]
        return max(map(len, texts)) + 2

    widths, parts = list(map(needs, range(len(columns)))), [[0]]
    for at in range(1, len(columns)):
        if len(parts[-1]) > 1 and sum(widths[n] for n in (*parts[-1], at)) - 2 > width:
            parts.append([0])
        parts[-1].append(at)
    return parts


def emit_json(value: object, *, one_line: bool = False) -> None:
    """Print plain data, structs or NumPy values as JSON, indented on a terminal."""
    text = msgspec.json.encode(value, enc_hook=_from_numpy).decode()
    if is_terminal():
        text = text if one_line else msgspec.json.format(text)
        text = "".join(c if c.isprintable() or c == "\n" else _json_escape(c) for c in text)
    write(text + "\n")


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise NotImplementedError(f"{type(value).__name__} has no JSON form")
    return value.tolist()


def _json_escape(character: str) -> str:
    units = character.encode("utf-16-be").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())


@contextlib.contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error, if that is a terminal. Yields `advance(amount)`."""
    if not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich import progress as bars

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(printable(description), total=total)
        yield lambda amount: bar.advance(task, amount)
