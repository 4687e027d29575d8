import random

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import VERDICTS, rating, retract_item, retract_review, seed, verdict, vote
from trustcore.preview.results import LEAST_MOVE
from trustcore.preview.trial import preview
from trustcore.settings import CommunitySettings


def market(draw, settings):
    """Its reviews, too."""
    community, reviews = Community(settings), []
    community.apply([seed(user) for user in range(draw.choice([0, 1, 3]))])
    for number in range(400):
        source, target = draw.sample(range(40), 2)
        value = draw.uniform(0.1, 1) * (-1 if draw.random() < (0.7 if target > 32 else 0.05) else 1)
        if number % 2:
            reviews.append((source, target, f"r{number}"))
            community.apply([rating(source, target, value, time=number, review_id=f"r{number}")])
        else:
            community.apply([vote(source, target, value, item="post", time=number)])
    return community, reviews


def decision(draw, reviews, time):
    user = str(draw.choice([draw.randrange(3), draw.randrange(33, 41)]))
    source, target, review = draw.choice(reviews)
    return draw.choice(
        [
            seed(user, draw.choice([1, 0, -0.5]), time=time),
            verdict(user, draw.choice(VERDICTS), time=time),
            verdict(user, "banned", time=time),
            retract_review(str(source), str(target), review, time=time),
            retract_item(user, "post", all_votes=draw.random() < 0.5, time=time),
        ]
    )


def state(community):
    cases = {case.user: case.kind for case in community.cases()}
    return {name: community.score(name) for name in community.names}, cases


def test_a_preview_changes_nothing_and_equals_what_then_happens():
    changed_cases = moved = 0
    for number in range(25):
        draw = random.Random(number)
        community, reviews = market(draw, CommunitySettings(tolerance=1e-6))
        newcomer = dict(zip(community.fields, community.newcomer, strict=True))
        for time in range(1000, 1003):
            events = [decision(draw, reviews, time) for _ in range(draw.randint(1, 3))]
            early = community.snapshot(), community.cases_due
            (old, old_cases), count = state(community), community.events
            snapshot, due = early if number % 2 else (community.snapshot(), community.cases_due)
            shown = preview(community.settings, snapshot, events, limit=100, cases_due=due)
            assert (state(community), community.events) == ((old, old_cases), count)
            assert shown.open_before == community.open

            community.apply(events)
            new, new_cases = state(community)
            assert (shown.events, shown.open_after) == (count, community.open)
            assert set(shown.unknown) == new.keys() - old.keys()
            movers = set()
            for name in ("trust", "reputation", "risk"):
                ends = {user: (old.get(user, newcomer)[name], new[user][name]) for user in new}
                real = {u: (a, b) for u, (a, b) in ends.items() if abs(b - a) >= LEAST_MOVE}
                moves = getattr(shown, name)
                assert {move.user for move in moves.largest} == real.keys(), number
                for move in moves.largest:
                    assert (move.before, move.after) == pytest.approx(real[move.user], abs=1e-5)
                sizes = [abs(move.after - move.before) for move in moves.largest]
                assert sizes == sorted(sizes, reverse=True)
                raised = sum(after > before for before, after in real.values())
                assert (moves.raised, moves.lowered) == (raised, len(real) - raised)
                movers |= real.keys()
            assert shown.moved == len(movers)
            assert {
                (c.user, c.kind) for c in shown.opened.cases
            } == new_cases.items() - old_cases.items()
            assert {case.user for case in shown.closed.cases} == old_cases.keys() - new_cases.keys()
            changed_cases += shown.opened.count + shown.closed.count
            moved += shown.moved
    assert changed_cases > 30
    assert moved > 500


def test_a_repeat_is_counted_as_ignored():
    community = Community()
    community.apply([vote("ann", "bob", 1), seed("ann", id="1")])
    shown = preview(community.settings, community.snapshot(), [seed("ann", id="1")])
    assert (shown.ignored, shown.moved) == (1, 0)


def test_bitcoin_otc_at_the_usual_tolerance(otc):
    otc.apply([seed("1")])
    otc.solve()
    before, events = otc.column("trust"), [seed("2028", -0.5), verdict("1810", "banned")]
    shown = preview(otc.settings, otc.snapshot(), events, limit=50).trust
    otc.apply(events)
    otc.solve()
    change, slack = np.abs(otc.column("trust") - before), 4 * otc.settings.tolerance
    assert (change >= LEAST_MOVE + slack).sum() <= shown.raised + shown.lowered
    assert (change >= LEAST_MOVE - slack).sum() >= shown.raised + shown.lowered > 1000
    for move in shown.largest:
        assert move.after == pytest.approx(otc.score(move.user)["trust"], abs=slack / 2)
