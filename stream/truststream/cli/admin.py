"""What `seed`, `verdict`, `retract` and `erase` share: checking events, and sending them.

It sends them to Kafka through a `Producer`, and looks in Redis for ids that may be mistyped.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated

import msgspec
import typer

from trustcore import wire
from truststream.cli import output, reading
from truststream.errors import UserError
from truststream.settings import Settings

Users = Annotated[list[str], typer.Argument(metavar="USER...", help="User ids.")]
Yes = Annotated[
    bool, typer.Option("--yes", "-y", help="Do not ask about a user whom nobody has seen.")
]

_LOOKUP_TIMEOUT = 2.0


def for_each(users: Sequence[str], **fields: object) -> list[dict[str, object]]:
    """One valid event for each user."""
    return [checked(**fields, user=user) for user in dict.fromkeys(users)]


def checked(**fields: object) -> dict[str, object]:
    """An event, without the fields that are None. Raises `Rejected` unless it is valid."""
    event = {name: value for name, value in fields.items() if value is not None}
    wire.Decoder().convert(event)
    return event


def send(
    settings: Settings,
    community: str,
    events: Sequence[Mapping[str, object]],
    *,
    known: Sequence[str] = (),
    ask: bool = False,
) -> None:
    """Returns once Kafka has them all. The community should have seen the users in `known`."""
    from truststream.client.producer import Producer

    with Producer(community=community, settings=settings) as producer:
        if known:
            _confirm_known(settings, community, known, ask)
        for event in events:
            producer.send(event)


def _confirm_known(settings: Settings, community: str, users: Sequence[str], ask: bool) -> None:
    """Warn of users whom the community has not seen, and with `ask`, let a person stop there.

    Sending needs only Kafka, so trouble with Redis is no more than a warning.
    """
    from truststream.client.reader import Reader

    timeout = min(settings.redis_timeout, _LOOKUP_TIMEOUT)
    settings = msgspec.structs.replace(settings, redis_timeout=timeout)
    try:
        with Reader(community=community, settings=settings) as reader:
            unknown = [user for user, score in reader.get_many(users).items() if score is None]
            if not unknown:
                return
            why = "Is the id right?" if reader.status() else f"In fact, {reading.no_scores(reader)}"
    except UserError as error:
        output.warn(f"the ids were not checked for typing mistakes: {error}")
        return
    output.warn(f"nobody in community {community} has seen {', '.join(unknown)}. {why}")
    if ask and output.can_ask() and not output.confirm("Send it all the same?"):
        raise UserError("nothing was sent")
