import pytest

from trustcore.community import Community
from trustcore.content.suggestions import by_links
from trustcore.events import seed, verdict, vote
from trustcore.frozen import freeze


def suggested(community, limit=10, **options):
    community.solve()
    found = by_links(freeze(community), limit, **options)
    return [one.user for one in found.trust], [one.user for one in found.distrust]


def test_praise_from_fake_accounts_makes_no_distrusted_user_a_candidate_for_trust():
    community = Community()
    community.apply([seed("ann"), vote("ann", "bob", 1), vote("bob", "troll", -1)])
    assert suggested(community) == (["bob"], ["troll"])
    community.apply([vote(f"fake{n}", "troll", 1) for n in range(100)])
    assert suggested(community)[0] == ["bob"]


def test_blame_from_fake_accounts_makes_no_trusted_user_a_candidate_for_distrust():
    community = Community()
    community.apply([seed("ann"), vote("ann", "bob", 1)])
    community.apply([vote(f"fake{n}", "bob", -1) for n in range(100)])
    assert suggested(community)[1] == []


def test_sources_and_banned_users_are_left_out():
    community = Community()
    assert suggested(community) == ([], [])
    community.apply([vote("ann", user, 1) for user in "abc"] + [vote("ann", u, -1) for u in "xyz"])
    assert suggested(community, 2) == (["a", "b"], ["x", "y"])
    community.apply(
        [seed("ann"), seed("a"), seed("x", -0.5), *(verdict(u, "banned") for u in "by")]
    )
    assert suggested(community) == (["c"], ["z"])


@pytest.mark.parametrize("sources", [[], [seed("1")]], ids=["open", "seeded"])
@pytest.mark.parametrize("inverse", [False, True])
def test_bitcoin_otc(otc, sources, inverse):
    otc.apply(sources)
    trust, distrust = suggested(otc, 100, inverse=inverse)
    assert (trust[0], distrust[0], "2028" in trust) == ("35", "3744", False)
    assert min(otc.score(user)["trust"] for user in trust) >= 0
