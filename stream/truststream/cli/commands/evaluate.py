"""`truststream evaluate`: check the quality of the scores, on generated data or your own.

This only gathers the subcommands, which are in `cli.experiments`.
"""

import typer

from truststream.cli.experiments.on_attacks import fakes, games, threats
from truststream.cli.experiments.on_labels import labels, slashdot
from truststream.cli.experiments.over_time import advice, replay


def register(app: typer.Typer) -> None:
    experiments = typer.Typer(
        no_args_is_help=True,
        help="Measure how well the scores find bad users, beside other methods.",
    )
    for experiment in (labels, replay, fakes, threats, slashdot, advice, games):
        experiments.command()(experiment)
    app.add_typer(experiments, name="evaluate")
