"""The Prometheus, Alertmanager and Grafana files, checked by their own tools where possible."""

import json
import re
import subprocess

import pytest

from tests.support import ROOT
from tests.support.alerting import DEPLOY, read_yaml, shipped_rules
from tests.support.needs import need

ALERTS = [rule for rule in shipped_rules() if "alert" in rule]
ALERTMANAGER = "alertmanager/alertmanager.yml"


def tool(program, *args):
    done = subprocess.run([need(program), *args], cwd=DEPLOY, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_promtool_accepts_the_configuration():
    assert "1 rule files found" in tool("promtool", "check", "config", "prometheus/prometheus.yml")


def test_the_rules_pass_their_promtool_tests():
    assert "SUCCESS" in tool("promtool", "test", "rules", "prometheus/rules.test.yml")


def test_every_alert_fires_in_a_promtool_test():
    cases = read_yaml(DEPLOY / "prometheus" / "rules.test.yml")["tests"]
    fired = {t["alertname"] for case in cases for t in case["alert_rule_test"] if t["exp_alerts"]}
    assert fired == {rule["alert"] for rule in ALERTS}


@pytest.mark.parametrize("rule", ALERTS, ids=lambda rule: rule["alert"])
def test_alertmanager_routes_an_alert_to_its_team_and_pages_only_for_cases(rule):
    labels = [f"{name}={value}" for name, value in rule["labels"].items()]
    route = tool("amtool", "config", "routes", "test", "--config.file", ALERTMANAGER, *labels)
    paged = rule["alert"].startswith("TrustCase")
    assert route.strip() == ("moderators-pager" if paged else rule["labels"]["team"])


def test_inhibitions_name_alerts_that_exist():
    named = set(re.findall(r"Trust\w+", (DEPLOY / ALERTMANAGER).read_text()))
    assert named
    assert named <= {rule["alert"] for rule in ALERTS}


def test_the_runbook_has_one_entry_for_each_alert_and_no_other():
    entries = re.findall(r"^### (\w+)$", (ROOT / "docs" / "runbook.md").read_text(), re.MULTILINE)
    assert entries == [rule["alert"] for rule in ALERTS]
    for rule in ALERTS:
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{rule['alert'].lower()}"


def test_every_panel_uses_the_provisioned_data_source():
    (source,) = read_yaml(DEPLOY / "grafana/provisioning/datasources/prometheus.yml")["datasources"]
    panels = json.loads((DEPLOY / "grafana/dashboards/truststream.json").read_text())["panels"]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
