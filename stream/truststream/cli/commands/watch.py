"""`truststream watch`: print changes, drops or cases as they are published.

It follows a Redis stream through a `Reader`, and writes nothing there.
"""

import itertools
import time
from collections.abc import Iterator
from typing import Annotated

import msgspec
import typer

from truststream.cli import options, output, reading
from truststream.client.records import CaseChange, Change, Drop
from truststream.errors import Unreachable, UserError

_Entry = Change | Drop | CaseChange


def register(app: typer.Typer) -> None:
    app.command()(watch)


def watch(
    users: Annotated[
        list[str] | None, typer.Argument(metavar="[USER]...", help="Show only these users.")
    ] = None,
    drops: Annotated[bool, typer.Option("--drops", help="Follow drops, not changes.")] = False,
    cases: Annotated[
        bool, typer.Option("--cases", help="Follow the cases that open and close.")
    ] = False,
    after: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Resume after this entry. `0` starts at the oldest kept."),
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Stop after this many entries.")
    ] = None,
    idle: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, help="Stop after so long with nothing new."),
    ] = None,
    redis: options.Redis = None,
    community: options.Community = "default",
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Follow score changes, drops or cases as they are published.

    It keeps its place through a Redis outage. With `--json` it prints one object a line.

    Example: `truststream watch --drops`
    """
    if drops and cases:
        raise UserError("give only one of --drops and --cases")
    what = "drops" if drops else "cases" if cases else "changes"
    kind = Drop if drops else CaseChange if cases else Change
    with reading.open_reader(redis, prefix, community) as reader:
        follow = reader.drops if drops else reader.case_log if cases else reader.changes
        feed = follow(after=after, timeout=idle)
        reading.checked_status(reader)
        for_people = output.is_terminal() and not as_json
        if for_people:
            output.note(f"Watching {what} in {community}. Ctrl-C stops.")
        elif not as_json:
            output.write(output.csv_line(kind.__struct_encode_fields__))
        wanted = set(users or ())
        entries = (entry for entry in _patiently(feed, idle) if not wanted or entry.user in wanted)
        for entry in itertools.islice(entries, count):
            if as_json:
                output.emit_json(entry, one_line=True)
            elif for_people:
                output.say(_describe(entry))
            else:
                output.write(output.csv_line(msgspec.structs.astuple(entry)))


def _patiently(feed: Iterator[_Entry], idle: float | None) -> Iterator[_Entry]:
    """Go on through gaps and outages. With `idle`, an outage that lasts longer is an error."""
    from truststream.client.feed import MissedEntries

    down_since = None
    while True:
        try:
            for entry in feed:
                down_since = None
                yield entry
            return
        except MissedEntries as gap:
            output.warn(str(gap))
        except Unreachable as error:
            if down_since is None:
                down_since = time.monotonic()
                output.warn(f"{error} (retrying)")
            if idle is not None and time.monotonic() - down_since >= idle:
                raise
            time.sleep(0.5)


def _describe(entry: _Entry) -> str:
    published = output.timestamp(int(entry.id.partition("-")[0]) / 1000)[11:]
    if isinstance(entry, Drop):
        return f"{published}  {reading.describe_drop(entry)}"
    if isinstance(entry, CaseChange):
        past = ", from old events" if entry.historical else ""
        return f"{published}  {entry.user}: case {entry.change} ({entry.kind}{past})"
    return (
        f"{published}  trust {entry.previous_trust:z6.3f} → {entry.trust:z6.3f}  "
        f"reputation {entry.previous_reputation:.3f} → {entry.reputation:.3f}  {entry.user}"
    )
