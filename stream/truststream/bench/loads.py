"""Times the loads that an incremental solver finds awkward, such as a busy hub.

`truststream bench loads` calls it. It works on communities in memory, with no servers.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from trustcore.community import Community
from trustcore.events import Event, interaction, rating, vote
from truststream.bench.cold import Cold
from truststream.bench.timing import Cost, Row, compare, load, measure, run_window, summarise
from truststream.bench.workloads import KINDS, Graph

_WINDOW = 100


def awkward(graph: Graph, contacts: Sequence[Graph], windows: int, checks: int) -> Iterator[Row]:
    """`contacts` holds a graph for each kind of interaction."""
    yield {"load": "hub votes in every window", **_hub(graph, windows, checks)}
    yield {"load": "source flips a vote", **_source(graph, windows, checks, whole_row=False)}
    yield {"load": "source flips all votes", **_source(graph, windows, checks, whole_row=True)}
    yield from _interactions(contacts, windows, checks)
    yield {"load": "small communities", **_communities(min(1000, 10 * windows))}


def _hub(graph: Graph, windows: int, checks: int) -> Row:
    """A source of trust with 100,000 opinions casts one of each window's 100 votes."""
    held = min(windows * (_WINDOW - 1), len(graph) // 2)
    community, _ = load(graph, len(graph) - held)
    hub = graph.names[graph.sources()[0]]
    others = [name for name in graph.names[:100_001] if name != hub]
    run_window(community, [[vote(hub, name, 1) for name in others]])
    parts = np.array_split(np.arange(len(graph) - held, len(graph)), windows)
    news = [[vote(hub, f"new-{n}", 1), *graph.votes(rows)] for n, rows in enumerate(parts)]
    return measure(community, news, checks)


def _source(graph: Graph, windows: int, checks: int, *, whole_row: bool) -> Row:
    """In each window, one of the sources reverses one of its opinions, or every one."""
    community, _ = load(graph, len(graph))
    rows = [own for user in graph.sources() if len(own := np.flatnonzero(graph.source == user))]
    values, news = graph.value.copy(), []
    for number in range(max(windows // 10, 1) if whole_row else windows):
        own = rows[number % len(rows)]
        flipped = own if whole_row else own[[number % len(own)]]
        values[flipped] *= -1
        news.append(graph.votes(flipped, values[flipped]))
    return measure(community, news, checks)


def _interactions(contacts: Sequence[Graph], windows: int, checks: int) -> Iterator[Row]:
    """Windows of 100 events. Every tenth is a rating, without which no core would differ."""
    random = np.random.default_rng(0)
    stream: list[Event] = []
    for number, graph in enumerate(contacts):
        kind = KINDS[number % len(KINDS)]
        stream += (interaction(e.source, e.target, kind) for e in graph.votes(slice(None)))
    stream = [stream[place] for place in random.permutation(len(stream))]
    stream[::10] = [rating(e.source, e.target, random.uniform(-0.5, 1)) for e in stream[::10]]
    held = min(windows * _WINDOW, len(stream) // 2)
    community, _ = load(contacts[0], 0)
    first = run_window(community, [stream[:-held]])
    yield {"load": "interactions, the first load", **compare(community, [first])}
    starts = range(len(stream) - held, len(stream), _WINDOW)
    news = [stream[start : start + _WINDOW] for start in starts]
    yield {"load": "interactions", **measure(community, news, checks)}


def _communities(count: int, rounds: int = 10, size: int = 10) -> Row:
    """Communities of 100 users. A window here is ten votes in every one of them."""
    graphs = [Graph.power_law(100, seed) for seed in range(count)]
    communities = [Community() for _ in graphs]
    start = len(graphs[0]) - rounds * size
    for community, graph in zip(communities, graphs, strict=True):
        run_window(community, [graph.seeds(), graph.votes(slice(start))])
    costs = [
        [
            run_window(community, [graph.votes(slice(at, at + size))])
            for community, graph in zip(communities, graphs, strict=True)
        ]
        for at in range(start, len(graphs[0]), size)
    ]
    colds = [Cold(community) for community in communities]
    error = max(cold.error for cold in colds)
    totals = [Cost(*map(sum, zip(*round_, strict=True))) for round_ in costs]
    return summarise(totals, sum(cold.seconds(error) for cold in colds), error)
