"""The experiments in which scores develop step by step: `replay` and `advice`.

Each is a subcommand of `truststream evaluate`. It runs `trustcore.evaluation` with no servers, and
reports through `results`.
"""

import itertools
from typing import Annotated

import typer

from trustcore.evaluation.methods import DEFAULT_METHOD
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
from truststream.cli.file_options import FileOptions, Files, with_file_options
from truststream.errors import UserError


@with_file_options
def replay(
    files: Files,
    file_options: FileOptions,
    step: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="Refresh scores this often; 0 is per rating."),
    ] = 0,
    drop_window: Annotated[
        float, typer.Option(min=1e-3, metavar="SECONDS", help="The window in which drops are seen.")
    ] = 86_400,
    method: Methods = None,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Replay ratings in time order: do scores, drops and cases foretell negative ones?

    The mean rating, fans minus freaks and a moving average of signs are always shown. A --method
    that the community does not publish is solved from cold at every step, so give it a --step.
    """
    from trustcore.evaluation.alarms import judge_alarms, replay_alarms
    from trustcore.evaluation.prediction import predict_negative_ratings
    from trustcore.evaluation.turncoats import judge_drop_rules

    with reporting(out, as_json) as results:
        events, settings = read_community(files, file_options, timed=True)
        social = ["social-trust"] if settings.social.enabled else []
        methods = choose_methods(method, [DEFAULT_METHOD, "reputation", *social, "risk"])
        with output.progress("Replaying", 4 * len(events)) as advance:
            aucs = predict_negative_ratings(events, methods, settings, step, advance, results.warn)
            rules = judge_drop_rules(events, settings, drop_window, advance)
            alarms = judge_alarms(replay_alarms(events, settings, advance), events)
        title = "Foretelling a negative rating"
        results.table("prediction", title, aucs)
        results.plot("prediction", title, name="method", measures=["auc", "auc_rated_before"])
        title = "Drops that a negative rating confirms, and turncoats caught"
        results.table("drops", title, rules)
        results.plot("drops", title, name="rule", measures=["confirmed", "caught"])
        title = "Cases and simpler alarms that a later negative rating confirms"
        results.table("cases", title, alarms)
        results.plot("cases", title, name="rule", measures=["confirmed"])


def advice(
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Repeatable: random, cliques, switching or lying."),
    ] = None,
    malicious: Annotated[
        list[int] | None,
        typer.Option(min=0, max=95, metavar="PERCENT", help="Repeatable.", show_default="10 to 80"),
    ] = None,
    agents: Annotated[int, typer.Option(min=21, metavar="N", help="The population.")] = 500,
    rounds: Annotated[int, typer.Option(min=5, metavar="N", help="The length of a run.")] = 1000,
    questions: Annotated[int, typer.Option(min=1, metavar="N", help="Askers in a round.")] = 5,
    answers: Annotated[int, typer.Option(min=1, metavar="N", help="Peers whom each asks.")] = 5,
    switching: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="P", help="The chance that a switcher behaves well."),
    ] = 0.5,
    community: options.Community = "default",
    runs: Runs = 1,
    seed: Seed = 0,
    out: Out = None,
    as_json: options.Json = False,
) -> None:
    """Simulate agents who ask their most trusted peers, some of whom are malicious.

    Compares the relative precision of DeciTrustNET, SocialTrust and no trust. The whole grid takes
    some minutes; --scenario and --malicious narrow it.
    """
    from trustcore.evaluation.experiment import averaged
    from trustcore.evaluation.simulation import SCENARIOS, STRATEGIES, Simulation, simulate

    if unknown := set(scenario or ()) - set(SCENARIOS):
        raise UserError(f"there is no scenario {min(unknown)}; choose from {', '.join(SCENARIOS)}")
    with reporting(out, as_json) as results:
        settings = options.get_settings().community(community)
        setup = Simulation(agents, rounds, questions, answers, switching)
        shares = sorted({percent / 100 for percent in malicious or range(10, 90, 10)})
        scenarios = dict.fromkeys(scenario or SCENARIOS)
        grid = list(itertools.product(scenarios, shares, STRATEGIES, range(runs)))
        rows = []
        with output.progress("Simulating", len(grid)) as advance:
            for name, share, strategy, run in grid:
                rows.append(simulate(strategy, name, share, setup, settings, seed + run))
                advance(1)
        title = "Relative precision of the advice that honest agents get"
        results.table("advice", title, averaged(rows, ["scenario", "malicious", "strategy"]))
        results.plot(
            "advice", title, x="malicious", y="precision", series="strategy", panel="scenario"
        )
