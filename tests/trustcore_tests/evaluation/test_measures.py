from math import log2

import numpy as np
import pytest

from trustcore.evaluation.measures import auc, error_rate, ndcg, pr_buckets, relative_precision

# Worst first: bad, good, good, bad, good.
SCORES = np.array([0.4, 0.1, 0.5, 0.3, 0.2])
BAD = np.array([True, True, False, False, False])


def test_error_rate_counts_bad_users_outside_the_bottom_places():
    assert error_rate(SCORES, BAD) == 1 / 2


def test_ndcg_discounts_from_the_third_place_on():
    assert ndcg(SCORES, BAD) == pytest.approx((1 + 1 / log2(4)) / (1 + 1))


def test_auc_is_the_share_of_pairs_in_the_right_order():
    assert auc(SCORES, BAD) == pytest.approx((3 + 1) / (2 * 3))


@pytest.mark.parametrize("bad", [BAD, BAD[::-1]])
def test_a_method_that_ties_everyone_gets_no_credit_from_their_order(bad):
    assert error_rate(np.zeros(5), bad) == 1
    assert ndcg(np.zeros(5), bad) == pytest.approx((1 / log2(4) + 1 / log2(5)) / 2)
    assert auc(np.zeros(5), bad) == 0.5
    assert pr_buckets(np.zeros(5), bad, np.ones(5), 5) == [1, 1, 0, 0, 0]


def test_buckets_hold_equal_pagerank_mass_not_equal_numbers():
    # Best first the masses are 4 | 1, 1, 1, 1, and both bad users come after the first.
    assert pr_buckets(SCORES, BAD, np.array([1.0, 1, 4, 1, 1]), 2) == [0, 2]


def test_bucket_sizes_come_from_pageranks_own_ranking_whatever_the_method():
    # The sizes are 1 and 4, though this method puts the heavy user last.
    assert pr_buckets(SCORES, BAD, np.array([1.0, 4, 1, 1, 1]), 2) == [0, 2]


@pytest.mark.parametrize(
    ("relevant", "expected"), [([True, False, True, True], 2 / 3), ([True, False], 1 / 2), ([], 0)]
)
def test_relative_precision_does_not_punish_a_short_list(relevant, expected):
    assert relative_precision(relevant, 3) == expected


@pytest.mark.parametrize("measure", [auc, error_rate, ndcg])
def test_one_class_or_nan_is_refused_rather_than_measured(measure):
    with pytest.raises(ValueError, match="both good and bad"):
        measure(SCORES, np.zeros(5, bool))
    with pytest.raises(ValueError, match="NaN"):
        measure(SCORES * np.nan, BAD)
