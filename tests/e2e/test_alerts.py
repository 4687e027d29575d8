"""From an event to a webhook, through the shipped Prometheus and Alertmanager files."""

import json
import re
import time
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support.alerting import (
    DEPLOY,
    shipped_alertmanager,
    shipped_prometheus,
    shipped_rules,
    webhook,
)
from tests.support.plain_client import PlainClient
from tests.support.requests import fetch, fetch_json
from tests.support.servers import Redis, Worker, wait_until

DAY = 86_400


APP = """
    [[inputs]]
    topic = "alerts-app"
    type = "vote"
    fields = { source = "by", target = "of", value = "up" }
"""


@pytest.fixture(scope="module")
def stack(kafka, tmp_path_factory):
    folder = tmp_path_factory.mktemp("alerts")
    with (
        webhook() as (url, notifications),
        shipped_alertmanager(folder / "alertmanager", url) as alertmanager,
        Redis(folder / "redis") as store,
        Worker(folder / "worker", kafka.address, store.url, prefix="alerts", config=APP) as worker,
        shipped_prometheus(folder / "prometheus", worker, alertmanager) as prometheus,
    ):
        yield SimpleNamespace(
            app=lambda community: PlainClient(kafka.address, store, "alerts", community),
            notifications=notifications,
            prometheus=prometheus,
            worker=worker,
        )


def votes(pairs, value, **more):
    return [{"source": a, "target": b, "value": value, **more} for a, b in pairs]


def seeded(stack, community):
    """A community in which `root` is the source of trust, once Prometheus has seen it."""
    app = stack.app(community)
    app.send("admin", [{"type": "seed", "user": "root", "weight": 1}])
    series = f'truststream_drops_total{{community="{community}"}}'
    wait_until(lambda: stack.prometheus.query(series), what=series)
    return app


def received(stack, **labels):
    """The alerts with these labels that have reached the webhook, each with its receiver."""
    return [
        {**alert, "receiver": notification["receiver"]}
        for notification in stack.notifications
        for alert in notification["alerts"]
        if labels.items() <= alert["labels"].items()
    ]


def first_alert(stack, **labels):
    return wait_until(
        lambda: received(stack, **labels), what=lambda: f"{labels} among {received(stack)}"
    )[0]


def all_alerts_after_a_later_one(stack, app):
    """The community's alerts, once the alert for a drop that came after them has arrived."""
    app.send("votes", votes([("root", "later")], -1))
    first_alert(stack, community=app.community, user="later")
    delivered = received(stack, community=app.community)
    firing = [a for a in stack.prometheus.firing() if a["labels"].get("community") == app.community]
    assert {str(sorted(a["labels"].items())) for a in firing} == {
        str(sorted(a["labels"].items())) for a in delivered
    }
    return [alert for alert in delivered if alert["labels"].get("user") != "later"]


def test_a_drop_reaches_the_moderators_with_a_link_that_survives_an_awkward_id(stack):
    user = '<b>Zoë</b> a+b&user=x #?%2F "{{ .Value }}"\\\n\x1b[2J/..'
    app = seeded(stack, "shop")
    app.send("votes", votes([("root", user)], 1))
    app.send("votes", votes([("root", user)], -1))

    alert = first_alert(stack, alertname="TrustDrop", community="shop", user=user, score="trust")
    assert alert["receiver"] == "moderators"
    summary, link = alert["annotations"]["summary"], alert["annotations"]["link"]
    assert "<b>Zoë</b>" in summary
    assert summary.isprintable()
    query = urlsplit(link).query
    assert link == f"{stack.worker.url}/?{query}"
    assert parse_qs(query) == {"community": ["shop"], "user": [user]}
    status, page = fetch(link)
    assert status == 200
    assert "<html" in page
    assert fetch_json(f"{stack.worker.url}/api/v1/explain?{query}")["user"] == user


def complaints(user, **more):
    return votes([("bob", user), ("cy", user)], -1, **more)


@pytest.mark.slow
def test_a_case_pages_and_so_does_a_drop_of_a_user_with_an_old_one(stack):
    app, old = seeded(stack, "cases"), time.time() - 2 * DAY
    app.send("votes", votes([("root", "bob"), ("root", "cy")], 1, time=old))
    app.send("votes", complaints("old", time=old) + complaints("quiet", time=old))
    app.send("votes", complaints("a&b") + votes([(f"fresh-{n}", "star") for n in range(5)], -1))
    app.send("ratings", votes([("bob", "old")], -1))

    case = first_alert(stack, alertname="TrustCase", community="cases")
    assert case["annotations"]["link"] == f"{stack.worker.url}/?community=cases&user=a%26b"
    first_alert(stack, alertname="TrustCaseDrop", community="cases", user="old")
    first_alert(stack, alertname="TrustBurst", community="cases")
    arrived = {
        (alert["labels"]["alertname"], alert["labels"]["user"], alert["receiver"])
        for alert in all_alerts_after_a_later_one(stack, app)
    }
    assert arrived == {
        ("TrustCase", "a&b", "moderators-pager"),
        ("TrustCaseDrop", "a&b", "moderators-pager"),
        ("TrustCaseDrop", "old", "moderators-pager"),
        ("TrustDrop", "a&b", "moderators"),
        ("TrustDrop", "old", "moderators"),
        ("TrustBurst", "star", "moderators"),
    }
    assert stack.worker.metric("truststream_cases", community="cases", kind="complaints") == 3


@pytest.mark.slow
def test_a_hub_that_takes_thousands_down_is_one_alert_that_names_it(stack):
    fans = [f"fan-{number}" for number in range(3000)]
    app = seeded(stack, "cascade")
    app.send("votes", votes([("root", "hub"), *(("hub", fan) for fan in fans)], 1))
    app.send("votes", votes([("root", "hub")], -1))
    assert {drop["user"] for drop in app.drops()} == {"hub", *fans}

    first_alert(stack, community="cascade")
    app.send("votes", votes([("root", "later")], 1))
    (alert,) = all_alerts_after_a_later_one(stack, app)
    assert alert["labels"]["alertname"] == "TrustDropCascade"
    assert alert["annotations"]["summary"] == (
        'The fall of "hub" in cascade took 3000 other users down'
    )
    assert alert["annotations"]["link"].endswith("/?community=cascade&user=hub")


@pytest.mark.slow
def test_loading_history_raises_no_alert(stack):
    pairs = [("root", f"old-{number}") for number in range(200)]
    app = seeded(stack, "history")
    app.send("votes", votes(pairs, 1, time=time.time() - 30 * DAY))
    app.send("votes", votes(pairs, -1, time=time.time() - 29.5 * DAY))
    assert len({drop["user"] for drop in app.drops()}) == 200

    app.send("votes", votes([("root", "later")], 1))
    assert all_alerts_after_a_later_one(stack, app) == []


@pytest.mark.slow
def test_many_separate_drops_raise_the_surge_alert(stack):
    pairs = [("root", f"new-{number}") for number in range(200)]
    app = seeded(stack, "surge")
    app.send("votes", votes(pairs, 1))
    app.send("votes", votes(pairs, -1))
    assert first_alert(stack, alertname="TrustDropSurge", community="surge")


@pytest.mark.slow
def test_the_first_dead_letter_reaches_the_operators(stack):
    seeded(stack, "bad").produce("votes", [b"not JSON"])
    alert = first_alert(stack, alertname="TruststreamDeadLetters")
    assert alert["receiver"] == "operators"
    assert stack.worker.metric(
        "truststream_rejected_events_total", reason=alert["labels"]["reason"]
    )


@pytest.fixture(scope="module")
def busy_stack(stack):
    """The stack after a cascade, cases and a dead letter, so that every series exists."""
    app = seeded(stack, "dashboard")
    app.send("votes", votes([("root", "hub"), *(("hub", f"fan-{n}") for n in range(20))], 1))
    app.send("votes", votes([("root", "hub")], -1))
    app.send("votes", votes([("root", "bob"), ("bob", "cy")], 1))
    app.send("votes", votes([("root", "eve"), ("cy", "eve")], -1))
    app.send("votes", votes([(f"fresh-{n}", "star") for n in range(5)], -1))
    app.produce("votes", [b"{}"])
    first_alert(stack, alertname="TrustBurst", community="dashboard")
    first_alert(stack, alertname="TrustDropCascade", community="dashboard")
    return stack


def test_every_series_that_a_rule_reads_exists(busy_stack):
    expressions = " ".join(rule["expr"] for rule in shipped_rules())
    selectors = set(re.findall(r"\b(?:truststream[_:][\w:]+|up)\b(?:\{[^}]*\})?", expressions))
    assert len(selectors) > 10
    for selector in selectors:
        wait_until(lambda selector=selector: busy_stack.prometheus.query(selector), what=selector)


def test_every_dashboard_query_gives_numbers(busy_stack):
    dashboard = json.loads((DEPLOY / "grafana" / "dashboards" / "truststream.json").read_text())
    targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
    assert len(targets) > 20
    for target in targets:
        query = target["expr"].replace("$__rate_interval", "5m").replace("$community", "dashboard")
        legend = set(re.findall(r"\{\{(\w+)\}\}", target.get("legendFormat", "")))
        series = wait_until(lambda query=query: busy_stack.prometheus.query(query), 10, what=query)
        assert all(one["value"][1] != "NaN" for one in series), query
        assert all(legend <= one["metric"].keys() for one in series), query

    variable = dashboard["templating"]["list"][0]["query"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable).groups()
    assert "dashboard" in {one["metric"][label] for one in busy_stack.prometheus.query(metric)}
