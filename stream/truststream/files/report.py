"""What went wrong in a file, and what was left out of it.

A `BadRow` can be skipped, and a `FileError` ends the reading. Everything else goes into the
`Report`, which the caller shows: nothing in `files` prints.
"""

from collections import Counter
from dataclasses import dataclass, field

from truststream.errors import UserError


class FileError(UserError):
    """A file cannot be read. The message names the file, the line if there is one, and why."""

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{place(name, line)}: {cause}")


class BadRow(Exception):
    """A row cannot be used. `reason` is shared by all rows with this kind of fault."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


class Ambiguous(Exception):
    """A cell has two readings. Skipping it would keep only the rows that happen to have one."""


def place(name: str, line: int | None) -> str:
    return name if line is None else f"{name}, line {line}"


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(cells: list[str]) -> str:
    """The same for the first few of several cells."""
    return ", ".join(map(quoted, cells[:12])) + (", ..." if len(cells) > 12 else "")


@dataclass
class Report:
    """Skipped rows by reason, and warnings, over all the files of one command."""

    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Choices made in reading that are usually right."""
    _first: dict[str, str] = field(default_factory=dict)

    def skip(self, reason: str, name: str = "", line: int | None = None, count: int = 1) -> None:
        if name and reason not in self._first:
            self._first[reason] = place(name, line)
        self.skipped[reason] += count

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def lines(self) -> list[str]:
        """The whole report, for standard error."""
        notes = [f"note: {message}" for message in self.notes]
        return notes + self.skips() + [f"warning: {message}" for message in self.warnings]

    def skips(self) -> list[str]:
        lines = []
        for reason, count in self.skipped.most_common():
            first = f" (first: {self._first[reason]})" if reason in self._first else ""
            lines.append(f"skipped {count} {'row' if count == 1 else 'rows'}: {reason}{first}")
        return lines
