import pytest

from truststream.worker.pacing import CheckpointPacer, WindowPacer


def test_the_first_window_closes_at_once_and_the_next_a_width_later():
    pacer = WindowPacer(1, 30)
    assert pacer.closes_at(behind=False) < 0
    pacer.closed(100, 100.5)
    assert pacer.closes_at(behind=False) == 101


def test_windows_widen_with_their_cost_only_while_behind_and_up_to_the_cap():
    pacer = WindowPacer(1, 30)
    for cost, width in [(0.01, 1), (0.5, 5), (8, 30)]:
        pacer.closed(0, cost)
        assert (pacer.width(behind=True), pacer.width(behind=False)) == (width, 1)


def test_a_window_that_outlasts_the_cap_leaves_as_long_again_to_the_backlog():
    pacer = WindowPacer(1, 30)
    pacer.closed(100, 140)
    assert (pacer.closes_at(behind=True), pacer.closes_at(behind=False)) == (180, 101)


def test_a_long_lag_widens_costly_windows_further_but_hardly_cheap_ones():
    pacer = WindowPacer(1, 30)
    for cost, lag, width in [(0.5, 4, 5), (0.5, 40, 20), (0.5, 900, 30), (0.02, 900, 2)]:
        pacer.closed(0, cost)
        assert (pacer.width(True, lag), pacer.width(False, lag)) == (width, 1)


def test_a_checkpoint_waits_for_the_interval_unless_there_is_an_erasure():
    pacer = CheckpointPacer(60)
    assert not pacer.is_due(1000, erasure=False)
    pacer.changed(1000)
    pacer.changed(1030)
    assert not pacer.is_due(1059, erasure=False)
    assert pacer.is_due(1060, erasure=False)
    assert pacer.is_due(1001, erasure=True)


def test_a_stream_of_erasures_cannot_keep_a_large_state_checkpointing():
    pacer = CheckpointPacer(60)
    pacer.changed(0)
    pacer.started()
    pacer.changed(1)
    assert not pacer.is_due(1, erasure=True)
    pacer.ended(0, 2, saved=True)
    assert not pacer.is_due(19, erasure=True)
    assert pacer.is_due(20, erasure=True)


def test_the_age_grows_until_a_checkpoint_succeeds():
    pacer = CheckpointPacer(60)
    pacer.changed(0)
    pacer.started()
    assert pacer.age(61) == 61
    pacer.ended(60, 62, saved=False)
    assert pacer.age(100) == 100
    pacer.started()
    pacer.ended(100, 101, saved=True)
    assert pacer.age(500) == 0


def test_a_window_is_timed_to_be_solved_as_the_last_is_written():
    pacer = WindowPacer(1, 30)
    pacer.closed(0, 2, users=50_000)
    pacer.written(7)
    pacer.closed(10, 15, users=100_000, waited=3)
    assert pacer.closes_at(False) == pytest.approx(15 + 10 - 2)
    pacer.written(16)
    assert pacer.closes_at(False) == 11
