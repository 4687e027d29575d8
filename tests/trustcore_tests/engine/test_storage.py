"""Arrays and rows at the sizes where they change their ways."""

import numpy as np
import pytest

from trustcore.community import Community
from trustcore.events import rating, seed, vote
from trustcore.storage.arrays import grown


@pytest.mark.parametrize("size", [10, 20_000, 600_000])
def test_growing_keeps_the_rows_and_pads_with_zeros_on_a_cache_line(size):
    old = grown(np.zeros((0, 2)), size)
    old[:] = np.arange(size)[:, None]
    new = grown(old, size + 1)
    new[0] = -1
    assert (new[1:size] == old[1:]).all()
    assert not old[0].any()
    assert not new[size:].any()
    assert new.__array_interface__["data"][0] % 64 == 0


def test_every_table_has_a_row_for_every_user_as_a_community_grows():
    """Tables with rows of different sizes grow by different steps."""
    community = Community()
    for start in range(0, 60_000, 500):
        community.apply([vote("hub", str(user), 1) for user in range(start, start + 500)])
        own, users = community.parts.solver, len(community.names)
        assert min(map(len, (*own.flow[:3], own.readings, own.judgements))) >= users
        assert min(map(len, (*own.flow[3:-1], own._tallied, own._judged))) * 64 >= users


def test_weights_too_long_for_the_rows_still_sum_exactly():
    community = Community()
    community.apply([seed("a"), vote("a", "c", 1), *[rating("a", "b", 0.999999)] * 3001])
    assert community.opinion(0, 2) == 3001 * 999_999 / 1e6
    assert community.opinions_of(0)[1][1] == pytest.approx(community.opinion(0, 2), rel=1e-7)
    community = Community.restore(community.settings, community.snapshot())
    community.apply([rating("a", "b", -0.999999)] * 3001)
    community.solve()
    assert community.opinion_totals(np.array([0])) == [1]
    assert community.score("b")["confidence"] == 0
