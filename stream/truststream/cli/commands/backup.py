"""`truststream backup` and `truststream restore`. `operations.backup` does the work."""

from typing import Annotated

import typer

from truststream.cli import options, output

_Place = Annotated[str, typer.Argument(metavar="BACKUP", help="A folder, or an fsspec URL.")]


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)


def backup(
    place: _Place,
    kafka: options.Kafka = None,
    state_dir: options.StateDir = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Copy each partition's newest checkpoint to a new folder, and verify the copies.

    Give it the workers' settings. They may keep running.
    """
    from truststream.kafka.admin import Cluster
    from truststream.operations.backup import Copied, back_up

    settings = options.get_settings(kafka=kafka, state_dir=state_dir, prefix=prefix)
    with Cluster(settings) as cluster, output.progress("Copying and verifying"):
        copied = back_up(cluster, place)
    output.emit(Copied._fields, copied, as_json=as_json)


def restore(
    place: _Place,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Put a backup's checkpoints into `checkpoint_url`.

    If the journal was lost too, stop the workers first: this then makes a new journal that goes on
    from the backup. It deletes no event and no checkpoint. docs/operations.md has the steps.
    """
    from truststream.kafka.admin import Cluster
    from truststream.operations import backup

    settings = options.get_settings(kafka=kafka, prefix=prefix)
    with Cluster(settings) as cluster, output.progress("Verifying and copying"):
        copied = backup.restore(cluster, place)
    output.emit(backup.Copied._fields, copied, as_json=as_json)
