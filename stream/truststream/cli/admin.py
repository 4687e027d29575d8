"""What `seed` and `erase` share: one admin event for each user named.

It sends them to Kafka through a `Producer`.
"""

from collections.abc import Sequence
from typing import Annotated

import typer

from trustcore import wire
from truststream.errors import UserError
from truststream.settings import Settings

Users = Annotated[list[str], typer.Argument(metavar="USER...", help="User ids.")]


def send_for_each(
    settings: Settings, community: str, users: Sequence[str], **fields: object
) -> None:
    """Sends nothing unless every event is valid, and returns once Kafka has them all."""
    from truststream.client.producer import Producer

    events = [{**fields, "user": user} for user in dict.fromkeys(users)]
    try:
        for event in events:
            wire.Decoder().convert(event)
    except wire.Rejected as error:
        raise UserError(str(error)) from None
    with Producer(community=community, settings=settings) as producer:
        for event in events:
            producer.send(event)
