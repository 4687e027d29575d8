"""The short form: every kind of fault once. And two runs that must fail."""

import pytest

from tests.chaos import faults
from tests.chaos.run import run, schedule

pytestmark = pytest.mark.slow


def test_every_kind_of_fault_leaves_counts_exact_and_scores_right(tmp_path):
    report = run(tmp_path, 1, schedule(1, len(faults.ALL)), 50_000)
    assert report.violations == []
    assert report.events >= 50_000
    assert report.retries and report.drops and report.closed_cases


def test_without_offset_skipping_the_run_fails_on_its_counts(tmp_path):
    report = run(tmp_path, 1, [faults.repeat_journal_records], 0, without="offsets", workers=1)
    assert any(line.startswith("wrong count") for line in report.violations)


def test_without_fencing_a_paused_worker_takes_scores_back_in_time(tmp_path):
    report = run(tmp_path, 1, [faults.pause] * 4, 0, without="fencing", workers=2)
    assert any(line.startswith("back in time") for line in report.violations)
