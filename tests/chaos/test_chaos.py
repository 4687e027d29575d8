"""The short form: every kind of fault once. And two runs that must fail."""

import functools

import pytest

from tests.chaos import faults
from tests.chaos.faults import brokers, disks, workers
from tests.chaos.run import run, schedule
from tests.chaos.system import Setup
from tests.support.kafka_cluster import KafkaCluster

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1200)]


@pytest.fixture(scope="module")
def kafka_cluster(tmp_path_factory):
    with KafkaCluster(tmp_path_factory.mktemp("kafka")) as cluster:
        yield cluster


@pytest.fixture
def chaos(tmp_path, kafka_cluster, prefix):
    return functools.partial(run, tmp_path, kafka_cluster, prefix)


def test_faults_leave_counts_exact_and_scores_right(chaos):
    setup = Setup(workers=2)
    kinds = faults.possible(setup)
    report = chaos(setup, schedule(1, kinds, len(kinds)), events=20_000)
    assert report.violations == []
    assert report.events >= 20_000
    assert report.retries and report.drops and report.closed_cases


def test_so_does_a_cut_journal(chaos):
    setup = Setup(shared_checkpoints=True, workers=1)
    assert chaos(setup, [brokers.cut_journal, disks.corrupt_checkpoints]).violations == []


def test_without_offset_skipping_the_run_fails_on_its_counts(chaos):
    report = chaos(Setup(workers=1), [brokers.repeat_journal_records], without="offsets")
    assert any(line.startswith("wrong count") for line in report.violations)


def test_without_fencing_a_paused_worker_takes_scores_back_in_time(chaos):
    report = chaos(Setup(workers=2), [workers.pause] * 10, without="fencing")
    assert any(line.startswith("back in time") for line in report.violations)
