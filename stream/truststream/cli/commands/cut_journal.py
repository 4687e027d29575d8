"""`truststream cut-journal`: delete the start of the journal, behind verified checkpoints.

`operations.cutting` decides how far. This asks before it deletes, and reports each partition.
"""

from typing import TYPE_CHECKING, Annotated

import typer

from truststream.cli import options, output
from truststream.errors import Unreachable, UserError
from truststream.kafka.topics import journal_partition

if TYPE_CHECKING:
    from truststream.kafka.admin import Cluster
    from truststream.operations.cutting import Cut

_COLUMNS = ("partition", "records_cut", "first_offset", "oldest_left", "checkpoint")
_PRICE = (
    "The checkpoints become the only copy of these records, and settings that rebuild the state"
    " can no longer change."
)


def register(app: typer.Typer) -> None:
    app.command("cut-journal")(cut_journal)


def cut_journal(
    keep: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            min=0,
            help="Keep records younger than this. Default: `journal_retention`, or else 0.",
        ),
    ] = None,
    partition_of: Annotated[
        str | None, typer.Option(metavar="COMMUNITY", help="Cut only this community's partition.")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Verify, and delete nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Delete the journal's records behind each partition's oldest checkpoint.

    It cannot be undone. Give it the workers' settings: it first restores that checkpoint from
    `checkpoint_url`, as a worker would. The workers may keep running. docs/operations.md says what
    can no longer be rebuilt afterwards.
    """
    from truststream.kafka.admin import Cluster
    from truststream.operations import cutting
    from truststream.operations.verifying import Refused, need_shared_checkpoints

    settings = options.get_settings(kafka=kafka, prefix=prefix)
    need_shared_checkpoints(settings)
    if not (dry_run or yes or output.can_ask()):
        raise UserError(f"add --yes to cut, or --dry-run to see what would go. {_PRICE}")
    if keep is None:
        keep = settings.journal_retention or 0.0
    if not keep <= 1e10:
        raise UserError(f"--keep must be between 0 and 1e+10, not {keep}")

    with Cluster(settings) as cluster:
        count = cluster.journal_partitions()
        chosen = [journal_partition(partition_of, count)] if partition_of else range(count)
        cuts, refusals = [], []
        for partition in chosen:
            try:
                with output.progress(f"Verifying the checkpoint of partition {partition}"):
                    cuts.append(cutting.plan(cluster, partition, keep))
            except Refused as error:
                refusals.append(f"partition {partition} is not cut: {error}")
        total = sum(cut.records for cut in cuts)
        question = f"{_PRICE} Delete {total:,} records?"
        if total and not (dry_run or yes or output.confirm(question)):
            output.note("Nothing was deleted.")
            return
        rows = []
        for cut in cuts:
            try:
                if not dry_run:
                    cutting.make(cluster, cut)
                rows.append(_row(cluster, cut))
            except Unreachable as error:
                refusals.append(f"partition {cut.partition} may not be cut: {error}")

    output.emit(_COLUMNS, rows, as_json=as_json)
    if not total and not refusals:
        output.note(f"No record older than {keep:g} s lies behind a checkpoint in checkpoint_url.")
    elif dry_run:
        output.note("This was a dry run: nothing was deleted.")
    for refusal in refusals:
        output.note(f"error: {refusal}")
    if refusals:
        raise typer.Exit(1)


def _row(cluster: "Cluster", cut: "Cut") -> tuple[object, ...]:
    first = cluster.record((cluster.topics.journal, cut.partition), cut.stop)
    oldest_left = output.timestamp(first.timestamp / 1000) if first else None
    return cut.partition, cut.records, cut.stop, oldest_left, cut.checkpoint
