"""`truststream doctor`: print what the package `doctor` finds, and fail if any of it is a fault."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from truststream.cli import options, output
from truststream.errors import UserError

if TYPE_CHECKING:
    from truststream.doctor import Finding

_STYLES = {"ok": "green", "skipped": "dim", "warning": "yellow", "fault": "bold red"}


def register(app: typer.Typer) -> None:
    app.command()(doctor)


def doctor(
    strict: Annotated[bool, typer.Option("--strict", help="Fail on a warning too.")] = False,
    no_verify: Annotated[
        bool,
        typer.Option("--no-verify", help="Restore no checkpoint: saves time and memory."),
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for each answer.")
    ] = 10,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    state_dir: options.StateDir = None,
    prefix: options.Prefix = None,
    as_json: options.Json = False,
) -> None:
    """Check a deployment's topics, rights, Redis, checkpoints and clocks, and say what to mend.

    Run it on a worker's machine, with the workers' settings. It changes nothing, and exits with 1
    if it finds a fault.
    """
    from truststream.doctor import Finding, examine

    if not 0.1 <= timeout <= 3600:
        raise UserError(f"--timeout must be between 0.1 and 3600, not {timeout}")
    settings = options.get_settings(kafka=kafka, redis=redis, state_dir=state_dir, prefix=prefix)
    with output.progress("Checking"):
        findings = examine(settings, timeout, verify=not no_verify)
    try:
        if output.is_terminal() and not as_json:
            _show(findings)
        else:
            output.emit(Finding._fields, findings, as_json=as_json)
    except output.OutputClosed:
        output.discard()  # The exit status must still tell.
    counts = Counter(finding.level for finding in findings)
    output.note(f"{counts['fault']} fault(s), {counts['warning']} warning(s).")
    if counts["fault"] or (strict and counts["warning"]):
        raise typer.Exit(1)


def _show(findings: "list[Finding]") -> None:
    from rich.table import Table
    from rich.text import Text

    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for level, check, problem, remedy in findings:
        text = output.printable(f"{problem}. {remedy}.") if problem else ""
        grid.add_row(Text(level, _STYLES[level]), Text(check), Text(text))
    output.console().print(grid)
