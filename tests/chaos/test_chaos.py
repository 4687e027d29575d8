"""The short form: faults of every part once, and a run that must fail."""

import functools

import pytest

from tests.chaos.faults import brokers, disks, network, stores, workers
from tests.chaos.run import run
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


def test_a_redis_cluster_and_a_cut_journal_stay_exact_through_faults(chaos):
    plan = [
        brokers.kill_leader,
        stores.kill_primary,
        workers.kill_while_deferring,
        disks.fill_disk,
        brokers.cut_journal,
        brokers.kill_controller,
    ]
    report = chaos(Setup("cluster", shared_checkpoints=True, workers=2), plan)
    assert report.violations == []
    assert report.faults.total() == len(plan)
    assert report.retries and report.drops


def test_so_do_sentinels_and_local_checkpoints(chaos):
    plan = [
        network.cut_off_workers,
        stores.demote_primary,
        brokers.repeat_journal_records,
        stores.flush_redis,
    ]
    report = chaos(Setup("sentinel", workers=2), plan)
    assert report.violations == []
    assert report.faults.total() == len(plan)


def test_without_its_safeguards_the_run_fails_on_each(chaos):
    plan = [brokers.repeat_journal_records, network.delay_write]
    report = chaos(Setup(workers=2), plan, without=["offsets", "fencing"])
    assert {"wrong count", "back in time"} <= {line.split(":")[0] for line in report.violations}
