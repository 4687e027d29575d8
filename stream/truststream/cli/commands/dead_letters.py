"""`truststream dead-letters`: list the records that were refused, and send them again.

It reads and writes Kafka through `dead_letters.resend`.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
import typer

from truststream.cli import options, output
from truststream.cli.typer_internals import group_with_default
from truststream.dead_letters.letter import DeadLetter
from truststream.errors import UserError

if TYPE_CHECKING:
    from truststream.kafka.admin import Cluster

Reasons = Annotated[
    list[str] | None, typer.Option("--reason", metavar="REASON", help="Only these. Repeatable.")
]
_SHOWN_ON_TERMINAL = 50


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        cls=group_with_default("list"),
        help="See the records that could not be used, and resend them after a fix.\n\n"
        "Alone, it counts them by reason. `dead-letters --reason REASON` shows the records.",
    )
    group.command("list")(list_letters)
    group.command("resend")(resend_letters)
    app.add_typer(group, name="dead-letters")


def list_letters(
    reasons: Reasons = None,
    every: Annotated[bool, typer.Option("--all", help="Show records of every reason.")] = False,
    as_json: options.Json = False,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
) -> None:
    """Count the dead letters by reason, or show them. Those that were resent are left out.

    With --json, records come one to a line, which is the form that `resend --fixes` reads.
    """
    from truststream.dead_letters.resend import readable

    with _letters(kafka, prefix, reasons) as (cluster, letters):
        if not (reasons or every):
            _summarise(letters, as_json)
        elif as_json:
            for letter in readable(letters, cluster.settings):
                output.emit_json(_fields(letter), one_line=True)
        else:
            _tabulate(readable(letters, cluster.settings))


def resend_letters(
    reasons: Reasons = None,
    fixes: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Lines from `list --json` with each `value` mended. Sends only these.",
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count.")] = False,
    kafka: options.Kafka = None,
    prefix: options.Prefix = None,
) -> None:
    """Send again the dead letters that are valid now, with their original times.

    Give it the same --config as the workers, and restart those first if the fix is a setting.
    Running it twice counts nothing twice.
    """
    from truststream.dead_letters.resend import resend

    mended = _read_fixes(fixes) if fixes else {}
    with (
        _letters(kafka, prefix, reasons) as (cluster, letters),
        output.progress("Resending") as advance,
    ):
        chosen = (letter for letter in letters if not fixes or letter.name in mended)
        outcome = resend(cluster, chosen, mended, dry_run=dry_run, progress=advance)
    output.say(f"{'Would resend' if dry_run else 'Resent'} {outcome.resent}.")
    for reason, count in outcome.left.most_common():
        output.say(f"Left {count}: still {reason}.")
    if outcome.journaled:
        output.say(
            f"Left {outcome.journaled} that met a size limit. The journal has them, so they count"
            " once the workers restart with a higher limit."
        )


@contextmanager
def _letters(
    kafka: str | None, prefix: str | None, reasons: list[str] | None
) -> Iterator[tuple["Cluster", Iterator[DeadLetter]]]:
    from truststream.dead_letters.resend import open_letters
    from truststream.kafka.admin import Cluster

    with Cluster(options.get_settings(kafka=kafka, prefix=prefix), timeout=5) as cluster:
        if not cluster.describe([topic := cluster.topics.dead_letters]):
            output.warn(f"there is no topic {topic}: no worker has run with this prefix")
        yield cluster, (it for it in open_letters(cluster) if not reasons or it.reason in reasons)


def _summarise(letters: Iterator[DeadLetter], as_json: bool) -> None:
    counts: Counter[str] = Counter()
    latest = {}
    for letter in letters:
        counts[letter.reason] += 1
        latest[letter.reason] = _time(letter), letter.detail
    if counts or as_json or not output.is_terminal():
        rows = [(reason, count, *latest[reason]) for reason, count in counts.most_common()]
        output.emit(("reason", "count", "latest", "detail"), rows, as_json=as_json)
    else:
        output.say("No dead letters.")


def _tabulate(letters: Iterator[DeadLetter]) -> None:
    columns = ("topic", "partition", "offset", "time", "reason", "detail", "value")
    rows = ([fields[name] for name in columns] for fields in map(_fields, letters))
    if not output.is_terminal():
        output.emit(columns, rows)
        return
    shown = [[*row[:-1], row[-1] and row[-1][:200]] for row in islice(rows, _SHOWN_ON_TERMINAL)]
    output.emit(columns, shown)
    if more := sum(1 for _ in rows):
        output.note(f"And {more} more. Pipe the output, or use --json, to get them all.")


def _fields(letter: DeadLetter) -> dict[str, Any]:
    return {
        "letter": letter.name,
        "topic": letter.topic,
        "partition": letter.partition,
        "offset": letter.offset,
        "time": _time(letter),
        "reason": letter.reason,
        "detail": letter.detail,
        "truncated": letter.truncated,
        "value": None if letter.value is None else letter.value.decode(errors="backslashreplace"),
    }


def _time(letter: DeadLetter) -> str | None:
    return output.timestamp(letter.timestamp / 1000) if letter.timestamp >= 0 else None


def _read_fixes(path: Path) -> dict[str, bytes]:
    from truststream.dead_letters.resend import parse_fix

    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    fixes = {}
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                name, value = parse_fix(line)
            except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
                raise UserError(f"{path}, line {number}: {error}") from None
            fixes[name] = value
    return fixes
