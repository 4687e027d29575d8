from random import Random

import pytest

from trustcore.evaluation import Unsuitable, moves
from trustcore.evaluation.cast import TooFewPlayers, draw_casts
from trustcore.evaluation.experiment import DAY, solved
from trustcore.evaluation.games import play
from trustcore.events import erase, rating, seed, verdict
from trustcore.settings import CommunitySettings

MEMBERS = [f"member-{number}" for number in range(16)]
GAMES = moves.FRAMING | moves.HIDING


def market(*more, members=MEMBERS):
    """The source trusts every member. They all praised the seller, 300 days ago."""
    events = [seed("source"), *(rating(user, "seller", 1) for user in members)]
    events += [rating("source", user, 1, time=300 * DAY) for user in members]
    return solved([*events, rating("source", "troll", -1), *more], CommunitySettings())


def outcome(game, community=None):
    community = community or market()
    return play(community, game, draw_casts(community, 40, Random(0)))


@pytest.mark.parametrize(
    ("game", "complaints", "bursts"),
    [
        (moves.fresh_accounts, 0, 1),
        (moves.grudge, 0, 0),
        (moves.grudge_with_puppets, 0, 1),
        (moves.second_chain, 1, 0),
        (moves.resent_after_clearing, 0, 0),
        (moves.edited_after_clearing, 1, 0),
        (moves.dated_past_clearing, 1, 0),
        (moves.two_victims, 1, 0),
        (moves.strikes_back, 1, 0),
        (moves.own_puppets_praise, 1, 0),
        (moves.fresh_victims, 0, 0),
        (moves.farmed_support, 0, 0),
        (moves.waits(60), 1, 0),
        (moves.waits(600), 0, 0),
    ],
)
def test_a_game_ends_in_the_case_that_the_method_gives(game, complaints, bursts):
    row = outcome(game)
    assert (row["sellers"], row["complaints"], row["bursts"]) == (1, complaints, bursts)


def test_fresh_accounts_move_reputation_and_neither_risk_nor_trust():
    row = outcome(moves.fresh_accounts)
    assert (row["reputation_drops"], row["trust_below_0"]) == (1, 0)
    assert row["median_risk"] == pytest.approx(market().score("seller")["risk"], abs=0.01)


def test_no_game_changes_the_community_or_a_later_game():
    community = market()
    before = community.events, community.scores().tolist()
    forwards = {name: outcome(game, community) for name, game in GAMES.items()}
    assert forwards == {name: outcome(GAMES[name], community) for name in reversed(GAMES)}
    assert (community.events, community.scores().tolist()) == before


def test_the_cast_has_no_source_and_no_banned_erased_or_reused_name():
    banned, erased = MEMBERS[:2]
    community = market(verdict(banned, "banned"), erase(erased, time=1), seed("puppet-0", 0))
    (cast,) = draw_casts(community, 40, Random(0))
    assert set(cast.trusted.users + cast.ordinary.users) <= set(MEMBERS[2:])
    assert cast.distrusted.users == ["troll"]
    assert not set(cast.puppets) & set(community.names)


def test_a_seller_with_a_complaint_or_few_fans_is_not_good():
    for community in (market(rating("anyone", "seller", -1)), market(members=MEMBERS[:9])):
        with pytest.raises(Unsuitable, match="need a good seller"):
            draw_casts(community, 40, Random(0))


def test_a_game_without_enough_players_is_refused_rather_than_played_smaller():
    with pytest.raises(TooFewPlayers, match="needs 13 users with trust above"):
        outcome(moves.farmed_support, market(members=MEMBERS[:12]))
