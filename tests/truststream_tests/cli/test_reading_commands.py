import csv
import json
import signal
import subprocess
import sys

import pytest

from tests.support.cli import run
from tests.support.process import TRUSTSTREAM
from tests.support.published import Published
from tests.support.servers import Redis, free_port
from truststream.store.keys import Keys

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
HOSTILE = "[red]x\x1b[2J:smile:"


@pytest.fixture
def store(redis_server, prefix, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_REDIS", redis_server.url)
    monkeypatch.setenv("TRUSTSTREAM_PREFIX", prefix)
    published = Published(redis_server.client(), prefix)
    published.user("good", 0.75)
    published.user("=cmd()", -0.5)
    return published


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def test_piped_scores_are_csv_with_formulas_as_text_and_negatives_as_numbers(store):
    status, out, err = run("top")
    assert (status, err) == (0, "")
    assert [(r["user"], r["trust"]) for r in rows(out)] == [("good", "0.75"), ("'=cmd()", "-0.5")]


def test_json_keeps_ids_exact_and_gives_null_for_an_unknown_user(store):
    status, out, err = run("get", "=cmd()", "nobody", "--json")
    assert status == 0
    assert [(r["user"], r["trust"]) for r in json.loads(out)] == [
        ("=cmd()", -0.5),
        ("nobody", None),
    ]
    assert "no user nobody" in err


@pytest.mark.parametrize(
    "command",
    [["top"], ["get", HOSTILE], ["cases"], ["watch", "--drops", "--after", "0", "--count", "1"]],
)
def test_a_terminal_shows_markup_and_control_characters_in_an_id_as_text(store, command):
    store.user(HOSTILE, 0.1)
    store.drop(HOSTILE)
    store.cases((HOSTILE, "burst", 0.5))
    out = run(*command, terminal=True).out
    assert r"[red]x\x1b[2J:smile:" in out
    assert "\x1b[2J" not in out


def test_bottom_limit_and_by_choose_the_rows(store):
    assert [r["trust"] for r in rows(run("top", "--bottom", "-n", 1).out)] == ["-0.5"]
    assert "social.enabled" in run("top", "--by", "social_trust").err
    store.user("hub", 0, social_trust=3)
    assert rows(run("top", "--by", "social_trust").out)[0]["social_trust"] == "3.0"


def test_risk_ranks_users_and_a_terminal_shows_a_ban_and_a_case(store):
    assert "upgrade the workers" in run("top", "--by", "risk").err
    store.user("calm", 0.5, risk=0.1, against=0, support=1, banned=0)
    store.user("cheat", -1, risk=1, against=2, support=0, banned=1)
    store.cases(("calm", "complaints", 0.5))
    listed = rows(run("top", "--by", "risk").out)
    assert [(r["user"], r["risk"], r["banned"]) for r in listed] == [
        ("cheat", "1.0", "1"),
        ("calm", "0.1", "0"),
    ]
    assert "banned" in run("get", "cheat", terminal=True).out
    _, out, err = run("get", "calm", terminal=True)
    assert "banned" not in out
    assert "calm has a case: complaints, with 2 independent witnesses" in err


def test_cases_come_from_redis_worst_first(store):
    assert run("cases").out == "user,kind,witnesses,risk\n"
    assert run("cases", terminal=True).out == "No case stands.\n"
    store.cases(("b", "complaints", 0.5), ("=a", "burst", 0.25), ("c", "complaints", 0.75))
    assert run("cases").out.splitlines()[1:] == [
        "c,complaints,2,0.75",
        "b,complaints,2,0.5",
        "'=a,burst,2,0.25",
    ]
    assert json.loads(run("cases", "--only", "burst", "-n", 1, "--json").out) == [
        {"user": "=a", "kind": "burst", "witnesses": 2, "risk": 0.25, "opened": 5}
    ]
    assert "1970-01-01" in run("cases", terminal=True).out


def test_watch_follows_the_case_log(store):
    store.log_case("a")
    store.log_case("a", "closed")
    watch = ["watch", "--cases", "--after", 0, "--idle", 0]
    assert [r["change"] for r in rows(run(*watch).out)] == ["opened", "closed"]
    assert "a: case closed (complaints)" in run(*watch, terminal=True).out
    assert run(*watch, "--drops").status == 2


@pytest.mark.parametrize(
    "command", [["get", "good"], ["top"], ["cases"], ["status"], ["watch", "--idle", 0]]
)
def test_too_few_sources_are_called_that_on_standard_error(store, command):
    assert run(*command).err == ""
    store.status(bottleneck="hub")
    assert "passes through hub" in run(*command).err
    store.status(open=1)
    assert "no source of trust" in run(*command).err


def test_a_misspelt_community_is_answered_with_those_that_exist(store):
    status, out, err = run("status", "-c", "defualt", "--json")
    assert (status, json.loads(out)["events"]) == (0, None)
    assert "no scores yet. These have: default" in err


def test_a_misspelt_community_gets_one_warning_and_not_the_readers_too(store):
    done = subprocess.run([*TRUSTSTREAM, "get", "good", "-c", "defualt"], **PIPES)
    assert done.stderr.count("no scores") == 1


def test_status_prints_each_form_and_waits(store):
    assert json.loads(run("status", "--json", "--wait-for", 12).out)["events"] == 12
    assert rows(run("status", "--all").out)[0]["open"] == "false"
    assert "2023-11-14T22:13:20Z" in run("status", terminal=True).out
    assert run("status", "--wait-for", 13, "--timeout", 0).status == 1


def test_status_waits_on_either_count(store, redis_server, prefix):
    assert json.loads(run("status", "--json", "--wait-for", 12, "--fresh").out)["events"] == 12
    redis_server.client().hset(Keys(prefix, "default").status, "fresh_events", 14)
    assert run("status", "--wait-for", 14, "--timeout", 0, "--fresh").status == 0
    assert run("status", "--wait-for", 15, "--timeout", 0, "--fresh").status == 1
    assert run("status", "--wait-for", 14, "--timeout", 0).status == 1
    assert "needs --wait-for" in run("status", "--fresh").err


def test_watch_filters_by_user_and_names_the_fields_as_redis_does(store):
    store.changes("a", "b", "a")
    store.drop("a")
    assert [r["user"] for r in rows(run("watch", "a", "--after", 0, "--idle", 0).out)] == ["a"] * 2
    drop = json.loads(run("watch", "--drops", "--after", 0, "--count", 1, "--json").out)
    assert (drop["from"], drop["to"]) == (0.8, -0.1)


@pytest.mark.parametrize("command", [["get", "a"], ["top"], ["status"], ["watch"]])
def test_an_unreachable_redis_gives_one_line_with_its_address(command):
    address = f"127.0.0.1:{free_port()}"
    status, out, err = run(*command, "--redis", f"redis://:hunter2@{address}")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert address in err
    assert "hunter2" not in err


def test_watch_rides_out_an_outage_and_ends_quietly_on_ctrl_c(tmp_path):
    with Redis(tmp_path) as server:
        Published(server.client(), "trust")
        with subprocess.Popen([*TRUSTSTREAM, "watch", "--redis", server.url], **PIPES) as watch:
            try:
                assert watch.stdout.readline().startswith("id,user,")
                server.kill()
                assert "retrying" in watch.stderr.readline()
                server.start()
                Published(server.client(), "trust").changes("back")
                assert ",back," in watch.stdout.readline()
                watch.send_signal(signal.SIGINT)
                assert (watch.wait(30), watch.stderr.read()) == (130, "")
            finally:
                watch.kill()


def test_a_closed_pipe_ends_the_command_quietly(store):
    with subprocess.Popen([*TRUSTSTREAM, "top"], **PIPES) as top:
        top.stdout.close()
        assert (top.wait(30), top.stderr.read()) == (0, "")


@pytest.mark.parametrize("command", [["--help"], ["get", "good"]])
def test_quick_commands_import_no_heavy_library(store, command):
    traced = [sys.executable, "-X", "importtime", *TRUSTSTREAM[1:], *command]
    done = subprocess.run(traced, check=True, **PIPES)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "faust", "numpy", "scipy", "kafka", "aiokafka", "aiohttp"}
