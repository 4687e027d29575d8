"""What the demo shows: a live board on a terminal, and plain lines otherwise.

`truststream demo` calls it with a `DemoRun`, which sends the events. This reads Redis and prints.
"""

import contextlib
from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from truststream.cli import output
from truststream.cli.reading import describe_drop
from truststream.client.reader import Reader, Score
from truststream.demo.run import DemoRun
from truststream.files import Loaded

_ROWS = 6
_DROPS = 3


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
                numbers = f"trust {score.trust:z6.3f}  reputation {score.reputation:.3f}"
                output.say(f"  {numbers}  {score.user}")
        drops = self.reader.recent_drops(_DROPS)
        output.say("Latest drops" if drops else "No drops")
        for drop in drops:
            output.say(f"  {describe_drop(drop)}")

    def _rankings(self) -> list[tuple[str, list[Score]]]:
        top, bottom = self.reader.top(_ROWS), self.reader.bottom(_ROWS)
        return [("Most trusted", top), ("Least trusted", bottom)]

    def _board(self, sent: int | None) -> RenderableType:
        status = self.reader.status()
        events, users = (status.events, status.users) if status else (0, 0)
        counts = f"{events:,}" + (f" of {sent:,}" if sent is not None else "")
        sides = Table.grid(padding=(0, 3))
        sides.add_row(*(_ranking(title, scores) for title, scores in self._rankings()))
        drops = [
            Text(output.printable(f"▼ {describe_drop(drop)}"), "red")
            for drop in self.reader.recent_drops(_DROPS)
        ]
        heading = f"Community {self.reader.name}: {counts} events scored, {users:,} users"
        return Group("", Text(heading, "bold"), sides, *(drops or [Text("No drops", "dim")]))


def _ranking(title: str, scores: Sequence[Score]) -> Table:
    rows = [(score.user, score.trust, score.reputation) for score in scores]
    table = output.table([title, "trust", "reputation"], rows)
    first = table.columns[0]
    first.width, first.no_wrap, first.overflow = 18, True, "ellipsis"
    for row, score in zip(table.rows, scores, strict=True):
        row.style = "green" if score.trust > 0.1 else "red" if score.trust < -0.1 else "yellow"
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
