import itertools
import random

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import rating, seed, verdict, vote
from trustcore.frozen import freeze
from trustcore.personal import query
from trustcore.personal.query import TOLERANCE, personal_trust
from trustcore.polarity import reference
from trustcore.settings import CommunitySettings, PolaritySettings


def check(community, viewer, limit=10, users=None):
    """Some or all users' scores, and the top list, against the exact answer."""
    community.solve()
    count, graph = len(community.names), freeze(community)
    seeds = (np.arange(count) == viewer).astype(float)
    exact = reference.solve(count, *community.edges(), seeds, community.settings.polarity)
    trust = np.where(community.column("banned")[:count], -1, exact.trust)
    users = list(range(count)) if users is None else users
    scores = personal_trust(graph, viewer, users).scores
    assert [score.user for score in scores] == [community.names[user] for user in users]
    assert [score.trust for score in scores] == pytest.approx(trust[users], abs=TOLERANCE)
    assert [s.confidence for s in scores] == pytest.approx(exact.confidence[users], abs=TOLERANCE)

    top = personal_trust(graph, viewer, limit=limit).scores
    listed, values = [community.index(score.user) for score in top], [s.trust for s in top]
    assert values == pytest.approx(trust[listed], abs=TOLERANCE)
    assert values == sorted(values, reverse=True)
    assert viewer not in listed
    bar = values[-1] if len(top) == limit else 0
    assert np.delete(trust, [viewer, *listed]).max(initial=0) <= bar + TOLERANCE


@pytest.mark.parametrize(
    "polarity",
    [{}, {"distrust_spreads": False}, {"damping": 0.97}, {"damping": 0.3, "ramp": 0.0}],
    ids=str,
)
def test_random_graphs_with_bans_agree_with_the_exact_answer(polarity):
    for number in range(40):
        draw = random.Random(number)
        size = draw.choice([3, 10, 60, 200])
        community = Community(CommunitySettings(polarity=PolaritySettings(**polarity)))
        pairs = [draw.sample(range(size), 2) for _ in range(int(size * draw.uniform(1, 6)))]
        community.apply([rating(*pair, draw.uniform(-0.5, 1)) for pair in pairs])
        community.apply([seed(draw.randrange(size)), verdict(draw.randrange(size), "banned")])
        check(community, draw.randrange(len(community.names)), draw.choice([1, 5, 500]))


def test_a_long_chain_against_the_order_of_sweeps_is_followed_to_its_end(monkeypatch):
    """The end has a faint, steady score long before the chain gets there."""
    monkeypatch.setattr(query, "_LARGE_GRAPH", 1)
    community = Community()
    chain = ["viewer", *(f"u{n}" for n in range(40)), "end"]
    community.apply([vote(a, b, 1) for a, b in itertools.pairwise(chain)][::-1])
    community.apply([vote("viewer", "end", -1e-4)])
    check(community, community.index("viewer"), users=[community.index("end")])


def test_bitcoin_otc_at_the_loose_limits_of_a_large_graph(otc, monkeypatch):
    monkeypatch.setattr(query, "_LARGE_GRAPH", 1)
    draw = random.Random(0)
    for viewer in draw.sample(range(otc.users), 12):
        check(otc, viewer, 100, draw.sample(range(otc.users), draw.choice([1, 5, 500])))
