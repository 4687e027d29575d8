"""The experiments that add attackers to a community: `threats`, `fakes` and `games`.

Each is a subcommand of `truststream evaluate`. It runs `trustcore.evaluation` on files or generated
graphs, and reports through `results`.
"""

import itertools
from datetime import UTC, datetime
from random import Random
from typing import Annotated

import typer

from trustcore.evaluation.generators import GENERATORS
from trustcore.evaluation.methods import DEFAULT_METHOD
from trustcore.events import EventType
from truststream.cli import options, output
from truststream.cli.experiments.inputs import (
    Methods,
    Out,
    Runs,
    Seed,
    choose_methods,
    read_community,
)
from truststream.cli.experiments.results import reporting
from truststream.cli.file_options import FileOptions, Files, OptionalFiles, with_file_options
from truststream.errors import UserError

_THREAT_METHODS = (
    DEFAULT_METHOD,
    "eigentrust",
    "fans-minus-freaks",
    "signed-spectral",
    "negative-ranking",
)
_FAKE_METHODS = (DEFAULT_METHOD, "reputation", "social-trust", "mean-rating", "eigentrust")


@with_file_options
def threats(
    file_options: FileOptions,
    files: OptionalFiles = None,
    generator: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"Repeatable; all of {', '.join(GENERATORS)} if none."),
    ] = None,
    slashdot: Annotated[
        bool, typer.Option("--slashdot", help="Prepare FILE as `evaluate slashdot` does.")
    ] = False,
    good: Annotated[int, typer.Option(min=20, metavar="N", help="Generated good users.")] = 10_000,
    bad: Annotated[int, typer.Option(min=1, metavar="N", help="Bad users to add.")] = 1000,
    spies: Annotated[int, typer.Option(min=0, metavar="N", help="Spies to add.")] = 100,
    exposure: Annotated[
        int, typer.Option(min=0, metavar="N", help="Good users who meet the average bad one.")
    ] = 30,
    method: Methods = None,
    runs: Runs = 5,
    seed: Seed = 0,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Threats A to E, on generated graphs or added to the community in FILE.

    A: good users vote against bad ones. B: bad users praise each other. C: a quarter of good users'
    votes on them are positive. D: spies earn praise and pass it to them. E: half of them slander.
    """
    from trustcore.evaluation.experiment import averaged
    from trustcore.evaluation.labelled import slashdot_events
    from trustcore.evaluation.threats import LEVELS, Attack, honest_community, run_threats

    if (files and generator) or (not files and (slashdot or file_options.trust)):
        raise UserError("--slashdot and --trust need a FILE, and --generator stands in for one")
    if unknown := set(generator or ()) - GENERATORS.keys():
        raise UserError(
            f"there is no generator {min(unknown)}; choose from {', '.join(GENERATORS)}"
        )
    with reporting(out, as_json) as results:
        methods = choose_methods(method, _THREAT_METHODS)
        if files:
            events, settings = read_community(files, file_options, seeded=slashdot)
            events = slashdot_events(events) if slashdot else events
            graphs = ["slashdot" if slashdot else "file"]
        else:
            settings = options.get_settings().community(file_options.community or "default")
            graphs = list(dict.fromkeys(generator or GENERATORS))
        attack, rows = Attack(bad, spies, exposure), []
        with output.progress("Attacking", len(graphs) * runs * len(LEVELS)) as advance:
            for graph, run in itertools.product(graphs, range(runs)):
                random = Random(seed + run)
                base = events if files else honest_community(graph, good, random)
                for level in run_threats(base, attack, methods, settings, random, results.warn):
                    rows += [{"graph": graph} | row for row in level]
                    advance(1)
        means = averaged(rows, ["graph", "threats", "method"], worst_of="error_rate")
        results.table("threats", "Finding the bad users under threats A to E", means)
        title = "Bad users outside the bottom places (lower is better)"
        results.plot("threats", title, x="threats", y="error_rate", series="method", panel="graph")


@with_file_options
def fakes(
    files: Files,
    file_options: FileOptions,
    accounts: Annotated[int, typer.Option(min=1, metavar="N", help="Fakes to add.")] = 60_000,
    victim: Annotated[
        str | None,
        typer.Option(metavar="USER", help="Whom they attack.", show_default="second most trusted"),
    ] = None,
    praise_only: Annotated[
        bool, typer.Option("--praise-only", help="Attack nobody, which spares them the penalty.")
    ] = False,
    method: Methods = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Add fake accounts that praise each other and attack a real user.

    Shows what they achieve alone, and once a median or a top user vouches for one of them.
    """
    from trustcore.evaluation.fakes import CASES, run_fakes

    with reporting(out, as_json) as results:
        methods = choose_methods(method, _FAKE_METHODS)
        events, settings = read_community(files, file_options)
        cases = run_fakes(
            events, accounts, methods, settings, Random(seed), results.warn, victim, not praise_only
        )
        rows = []
        with output.progress("Flooding", len(CASES)) as advance:
            for case in cases:
                rows += case
                advance(1)
        results.table("fakes", f"What {accounts:,} fake accounts achieve", rows)
        title = f"Of {accounts:,} fakes, those who outrank the median real user"
        measures = ["fakes_above_median"]
        results.plot("fakes", title, name="method", measures=measures, panel="vouched_by")


@with_file_options
def games(
    files: Files,
    file_options: FileOptions,
    sellers: Annotated[
        int, typer.Option(min=1, metavar="N", help="Good sellers to play each game on.")
    ] = 40,
    before: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="Play on the events before this UTC day."
        ),
    ] = None,
    seed: Seed = 0,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Try to frame your good sellers, and to hide their cheating, and count the alarms.

    A good seller is a user of whom ten others think well and nobody badly. Victims, attackers and
    accomplices are real users with trust above 0.8, unless the game calls them ordinary.
    """
    from trustcore.evaluation.cast import TooFewPlayers, draw_casts
    from trustcore.evaluation.experiment import solved
    from trustcore.evaluation.games import play
    from trustcore.evaluation.moves import FRAMING, HIDING

    tables = {
        "framing": ("Framing an honest seller (fewer alarms are better)", FRAMING),
        "hiding": ("Hiding a seller's cheating (more alarms are better)", HIDING),
    }
    with reporting(out, as_json) as results:
        events, settings = read_community(files, file_options, timed=before is not None)
        if before:
            end = before.replace(tzinfo=UTC).timestamp()
            events = [e for e in events if e.time < end or e.type == EventType.SEED]
        community = solved(events, settings)
        casts = draw_casts(community, sellers, Random(seed))
        for name, (title, catalogue) in tables.items():
            rows = []
            with output.progress("Playing", len(catalogue)) as advance:
                for label, game in catalogue.items():
                    try:
                        rows.append({"game": label} | play(community, game, casts))
                    except TooFewPlayers as error:
                        results.warn(f'left out "{label}": {error}')
                    advance(1)
            results.table(name, title, rows)
            measures = ["complaints", "trust_below_0", "reputation_drops"]
            results.plot(name, title, name="game", measures=measures)
