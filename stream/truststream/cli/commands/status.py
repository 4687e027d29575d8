"""`truststream status`: print how much the scores reflect, and how fresh they are.

It reads the status that an owner writes to Redis at the end of each window.
"""

from typing import Annotated, Any

import msgspec
import typer

from truststream.cli import options, output, reading
from truststream.client.records import Status
from truststream.errors import Unreachable, UserError


def register(app: typer.Typer) -> None:
    app.command()(status)


def status(
    every: Annotated[bool, typer.Option("--all", help="List every community.")] = False,
    wait_for: Annotated[
        int | None,
        typer.Option(metavar="EVENTS", min=1, help="First wait until the scores reflect so many."),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Wait only for their urgent effects: fresh_events.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="Give up waiting, with exit status 1.")
    ] = 60,
    redis: options.Redis = None,
    community: options.Community = "default",
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show how many events the scores reflect, and how fresh they are.

    Example: `truststream status --wait-for 1000`
    """
    if fresh and not wait_for:
        raise UserError("--fresh says which count to wait for, so it needs --wait-for")
    with reading.open_reader(redis, prefix, community) as reader:
        if wait_for:
            try:
                with output.progress(f"Waiting for {wait_for:,} events"):
                    reader.wait_for(wait_for, timeout, fresh=fresh)
            except TimeoutError as error:
                raise Unreachable(str(error)) from None
        if every:
            found = {name: reader.community(name).status() for name in reader.communities()}
        else:
            found = {community: reading.checked_status(reader)}

    fields = Status.__struct_fields__
    records: list[dict[str, Any]] = [
        msgspec.structs.asdict(one) if one else dict.fromkeys(fields) | {"community": name}
        for name, one in found.items()
    ]
    if as_json:
        output.emit_json(records if every else records[0])
        return
    if output.is_terminal():
        for record in records:
            record |= {k: output.timestamp(record[k]) for k in ("updated", "clock") if record[k]}
        if not every:
            width = max(map(len, fields))
            lines = [
                f"{k:<{width}} {output.cell(None if v == '' else v)}\n"
                for k, v in records[0].items()
            ]
            output.write("".join(lines))
            return
        fields = (
            "community",
            "events",
            "fresh_events",
            "users",
            "cases",
            "open",
            "updated",
            "owner",
        )
    output.emit(fields, [[record[field] for field in fields] for record in records])
