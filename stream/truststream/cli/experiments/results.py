"""Print an experiment's tables, and save them with their plots.

Every subcommand of `truststream evaluate` reports through it. It writes files only in the folder of
`--out`.
"""

import contextlib
import importlib.util
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from trustcore.evaluation import Unsuitable
from truststream.cli import output
from truststream.errors import UserError

Rows = Sequence[Mapping[str, Any]]


class Results:
    """Where results go. Make it before the experiment, so that a bad folder wastes no time."""

    def __init__(self, folder: Path | None, as_json: bool) -> None:
        self._folder, self._as_json = folder, as_json
        self._tables: dict[str, Rows] = {}
        self._printed = False
        self._warned: set[str] = set()
        self._can_plot = folder is not None and importlib.util.find_spec("matplotlib") is not None
        if folder is not None:
            with _writing(folder):
                folder.mkdir(parents=True, exist_ok=True)
            if not self._can_plot:
                output.warn("plots need matplotlib, from the `plots` extra; saving tables only")

    def warn(self, message: str) -> None:
        """Experiments repeat themselves, so each message is shown once."""
        if message not in self._warned:
            self._warned.add(message)
            output.warn(message)

    def table(self, name: str, title: str | None, rows: Rows) -> None:
        """A table without a title is only for the folder and for JSON."""
        self._tables[name] = rows
        columns, cells = list(rows[0]), [list(row.values()) for row in rows]
        if self._folder is not None:
            with _writing(path := self._folder / f"{name}.csv"):
                path.write_text("".join(map(output.csv_line, [columns, *cells])), "utf-8")
        if title and not self._as_json:
            if self._printed:
                output.say()
            output.emit(columns, cells, title=title)
            self._printed = True

    def plot(self, name: str, title: str, /, **how: Any) -> None:
        """Plot the table of that name: `plots.lines` if `how` has an x, or else `plots.bars`."""
        if self._folder is not None and self._can_plot:
            from truststream.evaluate import plots

            draw: Any = plots.lines if "x" in how else plots.bars
            with _writing(path := self._folder / f"{name}.png"):
                draw(self._tables[name], title, **how).savefig(path, dpi=100)

    def finish(self) -> None:
        if self._as_json:
            output.emit_json(self._tables)
        if self._folder is not None:
            output.note(f"Saved in {self._folder}")


@contextlib.contextmanager
def reporting(folder: Path | None, as_json: bool) -> Iterator[Results]:
    """Run an experiment. Data that do not suit it end in a UserError."""
    results = Results(folder, as_json)
    try:
        yield results
    except Unsuitable as error:
        raise UserError(str(error)) from None
    results.finish()


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
