import json
import random

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import erase, seed, verdict, vote
from trustcore.frozen import freeze
from trustcore.rings.search import find_rings
from trustcore.rings.walks import top_dominators


def rings_of(community, min_size=4, **page):
    community.solve()
    return find_rings(freeze(community), min_size).page(**page)


def built(*events):
    community = Community()
    community.apply(events)
    return community


def cycle(names):
    return [vote(a, b, 1) for a, b in zip(names, [*names[1:], names[0]], strict=True)]


def reached(links, starts, allowed):
    seen, stack = set(starts), list(starts)
    while stack:
        fresh = links.get(stack.pop(), set()) & allowed - seen
        seen |= fresh
        stack += fresh
    return seen


def plain_rings(links, users, sources, min_size):
    """By the definition: take each user away in turn, and see who is cut off."""
    everyone = reached(links, sources, users)
    cut_off = {u: everyone - reached(links, sources, users - {u}) - {u} for u in everyone - sources}
    behind = {
        gate: cut for gate, cut in cut_off.items() if not any(gate in c for c in cut_off.values())
    }
    rings = set()
    for gate, group in [*behind.items(), (None, users - everyone)]:
        reach = {user: reached(links, {user}, group) for user in group}
        rings |= {(gate, frozenset(v for v in reach[u] if u in reach[v])) for u in group}
    return {ring for ring in rings if len(ring[1]) >= min_size}


def test_random_graphs_agree_with_the_definition():
    gated = 0
    for number in range(500):
        draw = random.Random(number)
        size = draw.randint(4, 40)
        opinions = {}
        for _ in range(draw.randint(size, 4 * size)):
            source = draw.randrange(size)
            near = draw.random() < 0.93
            target = (source + draw.randint(-2, 2)) % size if near else draw.randrange(size)
            if source != target:
                opinions[str(source), str(target)] = draw.choice([1, 1, 1, 1, 1, 0.1, -1, 0])
        sources = {str(draw.randrange(size)) for _ in range(draw.randint(1, 3))}
        community = built(*(vote(*pair, v) for pair, v in opinions.items()), *map(seed, sources))
        links = {}
        for (source, target), value in opinions.items():
            if value > 0:
                links.setdefault(source, set()).add(target)
        min_size = draw.randint(2, 4)
        rings = rings_of(community, min_size).rings
        expected = plain_rings(links, set(community.names), sources, min_size)
        assert {(ring.gate, frozenset(ring.members)) for ring in rings} == expected, number
        assert [r.size for r in rings] == sorted((len(m) for _, m in expected), reverse=True)
        for ring in rings:
            assert {(link.source, link.target): link.opinion for link in ring.links} == {
                (a, b): value
                for (a, b), value in opinions.items()
                if value > 0 and b in ring.members and a in [ring.gate, *ring.members]
            }
            blamed = {target for (_, target), value in opinions.items() if value < 0}
            assert ring.accused == len(blamed.intersection(ring.members))
            gated += ring.gate is not None
    assert gated > 100


def test_top_dominators_of_tangled_graphs_agree_with_the_definition():
    for number in range(500):
        draw = np.random.default_rng(number)
        source, target = draw.integers(25, size=(2, draw.integers(25, 70)))
        links, nodes = {node: set(target[source == node]) for node in range(25)}, set(range(25))
        everyone = reached(links, {0}, nodes) - {0}
        cut_off = {node: everyone - reached(links, {0}, nodes - {node}) for node in everyone}
        expected = [-1] * 25
        for top in sorted(everyone, key=lambda node: len(cut_off[node])):
            for node in cut_off[top]:
                expected[node] = top
        assert top_dominators(25, source, target, 0).tolist() == expected, number


def test_bitcoin_otc(otc, shared):
    otc.apply([seed("1")])
    lines = (shared / "expected" / "moderation" / "otc-rings.jsonl").read_text().splitlines()
    expected = {(ring["gate"], *ring["members"]) for ring in map(json.loads, lines)}
    assert {(ring.gate, *ring.members) for ring in rings_of(otc).rings} == expected


@pytest.mark.parametrize("events", [[], cycle("abcd"), [*cycle("abcd"), seed("troll", -0.5)]])
def test_without_a_source_of_trust_there_are_none(events):
    found = rings_of(built(*events))
    assert (found.rings, found.total, found.open) == ([], 0, True)


@pytest.mark.parametrize("event", [verdict("a", "banned"), erase("a")])
def test_a_member_who_goes_breaks_the_ring(event):
    community = built(seed("s"), *cycle("abcd"))
    assert rings_of(community).total == 1
    community.apply([event])
    assert rings_of(community).total == 0


def test_a_very_long_ring_is_paged_and_cut_to_its_oldest_members():
    names = [f"u{n:05}" for n in range(30_000)]
    community = built(seed("s"), vote("s", "g", 1), vote("g", names[0], 1), *cycle("abcd"))
    community.apply(cycle(names))
    (long,) = rings_of(community, limit=1, most=60).rings
    assert (long.gate, long.size, long.members, len(long.links)) == ("g", 30_000, names[:60], 50)
    rest = rings_of(community, offset=1)
    assert (rest.total, [ring.members for ring in rest.rings]) == (2, [list("abcd")])
