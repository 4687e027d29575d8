"""`truststream top`: print either end of a ranking. It only reads Redis, through a `Reader`."""

from typing import Annotated

import typer

from trustcore.scores import ranked
from truststream.cli import options, reading
from truststream.client.records import RankedBy
from truststream.errors import UserError

_UPGRADE = "an earlier release published its scores, so upgrade the workers"


def register(app: typer.Typer) -> None:
    app.command()(top)


def top(
    limit: Annotated[
        int, typer.Option("--limit", "-n", metavar="N", min=1, help="How many users.")
    ] = 10,
    by: Annotated[
        RankedBy, typer.Option(metavar="SCORE", help=f"One of {', '.join(ranked())}.")
    ] = "trust",
    bottom: Annotated[bool, typer.Option("--bottom", help="Show the lowest instead.")] = False,
    offset: Annotated[int, typer.Option(metavar="N", min=0, help="Skip this many first.")] = 0,
    redis: options.Redis = None,
    community: options.Community = "default",
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Show the highest scores, or the lowest.

    Example: `truststream top --by risk -n 20`
    """
    with reading.open_reader(redis, prefix, community) as reader:
        scores = (reader.bottom if bottom else reader.top)(limit, by=by, offset=offset)
        if not scores and (status := reader.status()) and status.users and not reader.top(1, by=by):
            remedy = "turn on social.enabled in its settings" if by == "social_trust" else _UPGRADE
            raise UserError(f"community {community} has no {by}: {remedy}")
        reading.checked_status(reader)
    reading.emit_scores([(score.user, score) for score in scores], as_json=as_json)
