"""The files in examples/alerts/ take a drop from `truststream up` to Alertmanager."""

import pytest

from tests.support import ROOT
from tests.support.alerting import read_yaml
from tests.support.cli import run
from tests.support.family import Family
from tests.support.servers import Alertmanager, Prometheus, wait_until

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "examples" / "alerts"


def test_a_drop_reaches_alertmanager_with_a_link_to_the_page(tmp_path):
    ports = ("--kafka-port", 0, "--redis-port", 0, "--port", 0)
    votes = tmp_path / "votes.csv"
    votes.write_text("admin,eve,-1\n")
    with (
        Family(tmp_path, "Ready.", "up", *ports) as up,
        Alertmanager(tmp_path / "manager", read_yaml(EXAMPLE / "alertmanager.yml")) as manager,
    ):
        kafka, worker = up.find(r"Kafka +(\d\S+)"), up.find(r"Web page +http://([^/]+)")
        assert run("send", votes, "--type=vote", "--trust=admin", "--kafka", kafka).status == 0
        config = read_yaml(EXAMPLE / "prometheus.yml")
        config["rule_files"] = [str(EXAMPLE / name) for name in config["rule_files"]]
        config["scrape_configs"][0]["static_configs"][0]["targets"] = [worker]
        config["alerting"]["alertmanagers"][0]["static_configs"][0]["targets"] = [manager.address]
        with Prometheus(tmp_path / "prometheus", config):
            (alert,) = wait_until(manager.alerts, what="an alert")
    assert alert["annotations"]["link"] == f"http://{worker}/?community=default&user=eve"
