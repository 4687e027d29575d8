"""`truststream bench`: measure speed and memory against baselines, on this machine.

Each subcommand calls a module of the `bench` package, and prints the rows that it returns.
"""

import importlib.util
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from truststream.cli import options, output
from truststream.errors import UserError

if TYPE_CHECKING:
    from truststream.bench.workloads import Graph

_EDGE_LIST = "An edge list of votes from -1 to 1. Without one, a power-law graph is generated."
File = Annotated[Path | None, typer.Argument(metavar="[FILE]", help=_EDGE_LIST)]
Users = Annotated[
    int,
    typer.Option(min=100, metavar="N", help="Users of the generated graph, with 10 votes each."),
]
Checks = Annotated[
    int, typer.Option(min=1, metavar="N", help="Windows of each row to check by an exact solve.")
]


def _count(help: str) -> Any:
    return typer.Option(min=10, metavar="N", help=help)


def register(app: typer.Typer) -> None:
    benchmarks = typer.Typer(
        no_args_is_help=True,
        help="Measure speed and memory against baselines, with the error beside each figure.",
    )
    for command in (
        *(windows, loads, drift, scaling, peers, throughput, latency, memory, restart),
        *(moderation, case_latency, decoding, beside, desk, formats, startup, writes),
    ):
        benchmarks.command()(command)
    app.add_typer(benchmarks, name="bench")


def windows(
    file: File = None,
    users: Users = 100_000,
    checks: Checks = 5,
    smallest: Annotated[int, typer.Option(metavar="N", help="Skip smaller windows.")] = 1,
    largest: Annotated[int, typer.Option(metavar="N", help="Skip larger windows.")] = 100_000,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Also plot cost against window size.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The cost of a whole window, by its size, against a cold SciPy solve."""
    from truststream.bench.windows import by_size

    if plot and not importlib.util.find_spec("matplotlib"):
        raise UserError("--plot needs matplotlib, from the `plots` extra")
    graph = _graph(file, users)
    title = f"{graph.name}: {len(graph.names):,} users, {len(graph):,} votes"
    rows = _show(title, by_size(graph, checks, largest, smallest), as_json)
    if plot:
        from truststream.bench.plot import cost_by_size

        try:
            cost_by_size(title, rows, plot)
        except (OSError, ValueError) as error:
            raise UserError(f"cannot write {plot}: {error}") from None


def loads(
    file: File = None,
    interactions: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="An edge list of one kind of interaction. Repeatable."),
    ] = None,
    users: Users = 100_000,
    rounds: Annotated[int, _count("Windows for each load.")] = 100,
    checks: Checks = 5,
    as_json: options.Json = False,
) -> None:
    """Awkward loads: a busy hub, a source changing its mind, interactions, small communities."""
    from truststream.bench.loads import awkward
    from truststream.bench.workloads import Graph

    graph = _graph(file, users)
    contacts = [Graph.read(path, interactions=True) for path in interactions or ()] or [graph]
    _show("Awkward loads", awkward(graph, contacts, rounds, checks), as_json)


def drift(
    file: File = None,
    users: Users = 20_000,
    rounds: Annotated[int, _count("Windows of ten votes each.")] = 100_000,
    as_json: options.Json = False,
) -> None:
    """Error and memory over a long run of votes cast and withdrawn."""
    from truststream.bench.windows import drift

    _show("Drift", drift(_graph(file, users), rounds), as_json)


def scaling(
    users: Users = 100_000,
    repeats: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each case.")] = 3,
    as_json: options.Json = False,
) -> None:
    """Time and memory for ten times the events, users or communities."""
    from truststream.bench.scaling import tenfold

    _show("Scaling", tenfold(users, repeats), as_json)


def peers(
    file: File = None,
    users: Users = 100_000,
    checks: Checks = 2,
    only: Annotated[
        str | None, typer.Option(metavar="PEER", help="Just igraph, networkit or meritrank_python.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The same windows through igraph, NetworKit and MeritRank, from the `peers` extra."""
    from truststream.bench.peers import PEERS, against, installed

    if only is not None and only not in PEERS:
        raise UserError(f"--only takes {' or '.join(PEERS)}, not {only!r}")
    wanted = [only] if only else list(PEERS)
    if not (modules := [module for module in installed() if module in wanted]):
        raise UserError("no peer is installed: they come with the `peers` extra")
    for module in set(wanted).difference(modules):
        output.warn(f"{module} is not installed, and is left out")
    _show("Peers", against(_graph(file, users), modules, checks), as_json)


def throughput(
    file: File = None,
    users: Users = 100_000,
    events: Annotated[int, _count("The size of the backlog.")] = 2_000_000,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    as_json: options.Json = False,
) -> None:
    """A backlog of mixed events from Kafka to Redis, against a Faust agent that only decodes."""
    from truststream.bench import pipeline

    settings = options.get_settings(kafka=kafka, redis=redis)
    _show("Throughput", [pipeline.throughput(settings, _graph(file, users), events)], as_json)


def formats(
    events: Annotated[int, _count("Votes in each round.")] = 50_000,
    rounds: Annotated[int, typer.Option(min=1, metavar="N", help="Turns for each form.")] = 15,
    as_json: options.Json = False,
) -> None:
    """Intake's rate for mapped and wrapped JSON against plain JSON, without servers."""
    from truststream.bench.formats import rates

    _show("Formats", rates(events, rounds), as_json)


def latency(
    file: File = None,
    users: Users = 100_000,
    rate: Annotated[int, _count("Votes a second.")] = 1000,
    seconds: Annotated[float, typer.Option(min=1, help="How long to send at each rate.")] = 60,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    window: options.Window = None,
    as_json: options.Json = False,
    then: Annotated[
        list[int] | None, _count("A further rate to send at, with no new load. Repeatable.")
    ] = None,
) -> None:
    """Seconds from producing a vote until the scores in Redis reflect it, under steady load.

    `fresh_median` and `fresh_p99` go by `status.fresh_events`, and the other delays by
    `status.events`. The votes are on new pairs: beyond ten for each user of a generated graph, and
    up to half of a file's.
    """
    from truststream.bench.latency import measure
    from truststream.bench.workloads import Graph

    settings = options.get_settings(kafka=kafka, redis=redis, window=window)
    rates = [rate, *(then or [])]
    counts = [int(each * seconds) for each in rates]
    graph = Graph.read(file) if file else Graph.power_law(users, more=sum(counts))
    spare = len(graph) // 2 if file else len(graph) - 10 * users
    if sum(counts) > spare:
        counts = [max(1, count * spare // sum(counts)) for count in counts]
        output.warn(f"the graph has only {spare:,} votes to spare, so they are sent for less long")
    _show("Latency", measure(settings, graph, rates, counts), as_json)


def memory(
    file: File = None,
    users: Users = 1_000_000,
    events: Annotated[int, _count("Votes to cast and withdraw after the load.")] = 10_000_000,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    window: options.Window = None,
    as_json: options.Json = False,
) -> None:
    """A worker's memory while it loads a graph, and while votes come and go on its pairs."""
    from truststream.bench import pipeline

    settings = options.get_settings(kafka=kafka, redis=redis, window=window)
    _show("Memory", pipeline.memory(settings, _graph(file, users), events), as_json)


def restart(
    edges: Annotated[int, _count("The size of the community.")] = 1_000_000,
    as_json: options.Json = False,
) -> None:
    """Restoring a checkpoint against replaying the journal."""
    from truststream.bench.restart import measure

    _show("Restart", [measure(edges)], as_json)


def moderation(file: File = None, users: Users = 1_000_000, as_json: options.Json = False) -> None:
    """What a ban, a new day, a round of cases, a flood of edits and a rating cost."""
    from truststream.bench.moderation import costs

    _show("Moderation", costs(_graph(file, users)), as_json)


def case_latency(
    file: File = None,
    users: Users = 1_000_000,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    window: options.Window = None,
    as_json: options.Json = False,
) -> None:
    """Seconds from producing two complaints until their case is in Redis, also on a new day."""
    from truststream.bench import pipeline

    settings = options.get_settings(kafka=kafka, redis=redis, window=window)
    _show("Case latency", pipeline.case_latency(settings, _graph(file, users)), as_json)


def decoding(
    users: Users = 100_000,
    events: Annotated[int, _count("Mixed events to fold.")] = 1_000_000,
    as_json: options.Json = False,
) -> None:
    """The engine's own MessagePack scanner and SipHash, against library calls."""
    from truststream.bench.decoding import gains

    _show("Decoding", gains(_graph(None, users), events), as_json)


def beside(
    checkout: Annotated[Path, typer.Argument(help="A folder with another version's source.")],
    benchmark: Annotated[list[str], typer.Argument(help="After `--`: a benchmark, with options.")],
    rounds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each side.")] = 1,
    as_json: options.Json = False,
) -> None:
    """Another benchmark's costs on this code, as ratios to those of another checkout.

    Example: `truststream bench beside ../released -- windows --users 10000`
    """
    from truststream.bench.beside import compare

    _show(f"Beside {checkout}", compare(checkout, benchmark, rounds), as_json)


def desk(
    file: File = None,
    users: Users = 100_000,
    viewers: Annotated[
        int, typer.Option(min=0, metavar="N", help="Users whose personal trust to check.")
    ] = 1,
    as_json: options.Json = False,
) -> None:
    """The moderators' queue, a case, rings, a preview and personal trust."""
    from truststream.bench.desk import measure

    _show("Desk", measure(_graph(file, users), viewers), as_json)


def startup(
    file: File = None,
    users: Users = 100_000,
    rounds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs of each side.")] = 5,
    as_json: options.Json = False,
) -> None:
    """Whole runs of `score`, against a bare NumPy and SciPy script and against importing SciPy."""
    from truststream.bench.startup import measure

    _show("Files and start-up", measure(file, users, rounds), as_json)


def writes(
    users: Annotated[
        int, typer.Option(min=100, metavar="N", help="Users in Redis. A window moves a tenth.")
    ] = 150_000,
    rounds: Annotated[int, typer.Option(min=1, metavar="N", help="Windows of each side.")] = 11,
    checkout: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also measure this version's source.")
    ] = None,
    redis: Annotated[
        str | None, typer.Option(metavar="URL", help="An idle server. Default: an embedded one.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Users written a second to Redis, with and without ranks and histories."""
    from truststream.bench.writes import measure

    _show(f"Writes among {users:,} users", measure(users, rounds, checkout, redis), as_json)


def _graph(file: Path | None, users: int) -> "Graph":
    from truststream.bench.workloads import Graph

    return Graph.read(file) if file else Graph.power_law(users)


def _show(title: str, rows: Iterable[Mapping[str, Any]], as_json: bool) -> list[Mapping[str, Any]]:
    table = []
    with output.progress(title) as advance:
        for row in rows:
            table.append(row)
            advance(1)
    cells = [[float(f"{v:.4g}") if isinstance(v, float) else v for v in r.values()] for r in table]
    output.emit(list(table[0]), cells, as_json=as_json, title=title, digits=4)
    if not all(row.get("counts", True) for row in table):
        output.warn("a row is outside the tolerance, so its figures do not count")
    return table
