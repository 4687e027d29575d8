"""What the demo shows: a live board on a terminal, and plain lines otherwise.

`truststream demo` calls it with a `DemoRun`, which sends the events. This reads Redis and prints.
"""

import contextlib
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from trustcore.settings import RiskSettings
from truststream.cli import output
from truststream.client.reader import Reader, Score
from truststream.demo.findings import describe_case
from truststream.demo.run import DemoRun
from truststream.files import Loaded

_ROWS = 4
_CASES = 3
_HIGH_RISK = RiskSettings().case_risk


class Screen:
    def __init__(self, reader: Reader, live: Live | None) -> None:
        self.reader = reader
        self._live = live

    def heading(self, line: str) -> None:
        self._print(line, "bold")

    def tell(self, lines: Sequence[str]) -> None:
        for line in lines:
            self._print(f"   {line}")

    def _print(self, line: str, style: str = "") -> None:
        """A line that stays, above the board."""
        if self._live:
            self._live.console.print(Text(output.printable(line), style))
        else:
            output.say(line)

    def refresh(self, sent: int) -> None:
        if self._live:
            self._live.update(self._board(sent), refresh=True)

    def finish(self) -> None:
        """Leave the last board in the scrollback, or write it out in plain text."""
        if self._live:
            self._live.update("", refresh=True)
            self._live.console.print(self._board(None))
            return
        for title, scores in self._rankings():
            output.say(title)
            for score in scores:
                numbers = f"trust {score.trust:z6.3f}  risk {score.risk:.3f}"
                output.say(f"  {numbers}  {_name(score)}")
        cases = self._cases()
        output.say("Cases" if cases else "No cases")
        for line, _ in cases:
            output.say(f"  {line}")

    def _rankings(self) -> list[tuple[str, list[Score]]]:
        riskiest, trusted = self.reader.top(_ROWS, by="risk"), self.reader.top(_ROWS)
        return [("Highest risk", riskiest), ("Most trusted", trusted)]

    def _cases(self) -> list[tuple[str, str]]:
        """A line and its colour for each of the cases with the highest risk."""
        return [
            (
                f"{case.user} has {describe_case(case)}",
                "red" if case.kind == "complaints" else "yellow",
            )
            for case in self.reader.cases(_CASES)
        ]

    def _board(self, sent: int | None) -> RenderableType:
        status = self.reader.status()
        events, users = (status.events, status.users) if status else (0, 0)
        counts = f"{events:,}" + (f" of {sent:,}" if sent is not None else "")
        sides = Table.grid(padding=(0, 3))
        sides.add_row(*(_ranking(title, scores) for title, scores in self._rankings()))
        cases = [Text(output.printable(line), colour) for line, colour in self._cases()]
        heading = f"Community {self.reader.name}: {counts} events scored, {users:,} users"
        return Group("", Text(heading, "bold"), sides, *(cases or [Text("No cases", "dim")]))


def _name(score: Score) -> str:
    return f"{score.user} (banned)" if score.banned else score.user


def _ranking(title: str, scores: Sequence[Score]) -> Table:
    rows = [(_name(score), score.risk, score.trust) for score in scores]
    table = output.table([title, "risk", "trust"], rows, digits=2)
    first = table.columns[0]
    first.width, first.no_wrap, first.overflow = 23, True, "ellipsis"
    for row, score in zip(table.rows, scores, strict=True):
        risky = (score.risk or 0) >= _HIGH_RISK
        row.style = "red" if risky else "green" if score.trust > 0.1 else "yellow"
    return table


def play_marketplace(run: DemoRun, reader: Reader, seed: int, duration: float) -> None:
    with _screen(reader) as screen:
        run.marketplace(screen, seed, duration)
        screen.finish()


def play_files(run: DemoRun, reader: Reader, loaded: Loaded) -> None:
    total = sum(map(len, loaded.communities.values()))
    with output.progress("Sending", total) as advance:
        run.send_files(loaded, advance)
    with _screen(reader) as screen:
        run.catch_up(screen)
        screen.finish()
    if refused := run.refused():
        output.warn(f"the worker refused {refused:,} of {total:,} events, for a size limit")
    for name in loaded.communities:
        if status := reader.community(name).status():
            output.warn_about_sources(name, status.open, status.bottleneck, "--trust USER")


@contextlib.contextmanager
def _screen(reader: Reader) -> Iterator[Screen]:
    console = output.console()
    if not output.is_terminal() or console.is_dumb_terminal:
        yield Screen(reader, None)
        return
    with Live(console=console, auto_refresh=False, transient=True) as live:
        yield Screen(reader, live)
