"""`truststream send`: read events from files, and send them to Kafka through a `Producer`."""

from typing import Annotated

import typer

from truststream.cli import options, output
from truststream.cli.file_options import FileOptions, Files, read_files, show, with_file_options
from truststream.errors import Unreachable, UserError
from truststream.files import Loaded
from truststream.settings import Settings


def register(app: typer.Typer) -> None:
    app.command()(send)


@with_file_options
def send(
    files: Files,
    file_options: FileOptions,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the files and count; send nothing.")
    ] = False,
    no_lookup: Annotated[
        bool,
        typer.Option("--no-lookup", help="Do not search Kafka for rows that release 0.1.0 sent."),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Produce the events in files to Kafka, oldest first.

    Every file is checked before anything is sent. Rows that name no community go to --community.
    A file with times can be sent again, also after it has grown: only its new rows count, up to
    the community's `recent_ids`.

    Example: `truststream send ratings.csv --scale=1:5 --trust alice`
    """
    settings = options.get_settings(kafka=kafka, prefix=prefix)
    loaded = read_files(files, file_options, settings, identify=True)
    show(loaded.report)
    counts = {name: len(events) for name, events in loaded.communities.items()}
    if not dry_run:
        _produce(loaded, settings, look_up=not no_lookup)
    if as_json:
        output.emit_json([{"community": name, "events": n} for name, n in counts.items()])
        return
    for name, count in counts.items():
        events = "1 event" if count == 1 else f"{count:,} events"
        output.say(f"{'Would send' if dry_run else 'Sent'} {events} to the community {name}.")


def _produce(loaded: Loaded, settings: Settings, *, look_up: bool) -> None:
    from truststream.client.producer import Producer
    from truststream.files.sending import send_events

    sent = total = 0
    try:
        with Producer(settings=settings) as producer:
            if look_up:
                _leave_out_earlier_sends(loaded, settings)
            total = sum(map(len, loaded.communities.values()))
            with output.progress("Sending", total) as advance:

                def acknowledged(count: int) -> None:
                    nonlocal sent
                    sent += count
                    advance(count)

                send_events(producer, loaded, settings, acknowledged)
    except (UserError, KeyboardInterrupt):
        if sent:
            output.note(
                f"Stopped after {sent:,} of {total:,} events. If you send again, a file with "
                "times counts once; in one without, ratings and interactions count again."
            )
        raise


def _leave_out_earlier_sends(loaded: Loaded, settings: Settings) -> None:
    from truststream.files.earlier_sends import unsent

    try:
        new = unsent(loaded.communities, settings)
    except Unreachable as error:  # The right to write is enough to send.
        output.warn(f"any rows that release 0.1.0 sent will count again. {error}")
        return
    if known := sum(len(events) - len(new[name]) for name, events in loaded.communities.items()):
        output.note(f"note: release 0.1.0 sent {known:,} of these rows already; they count once.")
    loaded.communities = new
