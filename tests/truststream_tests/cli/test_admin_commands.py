"""`seed`, `verdict`, `retract`, `erase` and `dead-letters`."""

import csv
import json

import msgspec
import pytest

from tests.support.cli import run
from tests.support.intake import Pipeline, vote
from tests.support.published import Published
from tests.support.servers import free_port
from trustcore import events
from truststream.config import load_settings
from truststream.dead_letters.letter import refusal
from truststream.kafka.journal import Batch, Run

THEN = 1_700_000_000


@pytest.fixture
def pipeline(embedded_kafka, redis_server, prefix, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_REDIS", redis_server.url)
    Published(redis_server.client(), prefix).user("known", 0.5)
    with Pipeline(embedded_kafka.address, prefix) as pipeline:
        yield pipeline


def command(pipeline, *arguments, **options):
    servers = ["--kafka", pipeline.settings.kafka, "--prefix", pipeline.settings.prefix]
    return run(*arguments, *servers, **options)


def sent_to(pipeline, channel):
    return [json.loads(it.value) for it in pipeline.cluster.read(pipeline.topics.input(channel))]


def test_seed_and_erase_send_one_event_for_each_user(pipeline):
    for arguments in [
        ("seed", "a", "b", "a"),
        ("seed", "--distrust", "c"),
        ("seed", "d", "--weight=-2", "--community", "forum"),
        ("seed", "set", "suggest"),
        ("seed", "set", "list"),
        ("seed", "a", "--remove"),
        ("erase", "b"),
    ]:
        assert command(pipeline, *arguments).status == 0
    sent = sent_to(pipeline, "admin")
    assert [(it["type"], it["community"], it["user"], it.get("weight")) for it in sent] == [
        ("seed", "default", "a", 1),
        ("seed", "default", "b", 1),
        ("seed", "default", "c", -0.5),
        ("seed", "forum", "d", -2),
        ("seed", "default", "suggest", 1),
        ("seed", "default", "list", 1),
        ("seed", "default", "a", 0),
        ("erase", "default", "b", None),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("seed", "a", "--remove", "--distrust"), "only one of"),
        (("seed", "a", "--weight", "nan"), "weight must be finite"),
        (("verdict", "a", "ban"), "banned, unbanned"),
        (("retract", "a"), "--source and --review-id, or else --item"),
        (("retract", "a", "--source=b", "--item=1"), "or else --item"),
        (("retract", "a", "--source=b", "--review-id=1", "--all-votes"), "or else --item"),
        (("retract", "a", "--item="), "item"),
        (("erase", "a", ""), "user is empty"),
        (("dead-letters", "resend", "--fixes", __file__), "line 1"),
    ],
)
def test_bad_arguments_send_nothing(pipeline, arguments, message):
    status, _, err = command(pipeline, *arguments)
    assert status == 2 and message in err
    assert sent_to(pipeline, "admin") == sent_to(pipeline, "ratings") == []


def test_verdicts_and_retractions_reach_the_journal(pipeline, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_BY", "risk")  # For `top`.
    for arguments in [
        ("verdict", "known", "banned", "--reason", "=spam\nagain", "--by", "mo"),
        ("verdict", "known", "unbanned"),
        ("retract", "known", "--source", "a", "--review-id", "7"),
        ("retract", "known", "--item", "post"),
        ("retract", "known", "--item", "other", "--all-votes"),
    ]:
        assert command(pipeline, *arguments).status == 0
    pipeline.drain()
    folded = [msgspec.structs.replace(it, time=0, id="") for it in pipeline.events()["default"]]
    assert sorted(folded, key=lambda event: event.type) == [
        events.retract_review("a", "known", "7"),
        events.retract_item("known", "post"),
        events.retract_item("known", "other", all_votes=True),
        events.verdict("known", "banned", by="mo", reason="=spam\nagain"),
        events.verdict("known", "unbanned"),
    ]


@pytest.mark.parametrize("words", ["seed {}", "verdict {} banned", "retract {} --item=1"])
def test_a_person_is_asked_about_an_unknown_user_and_a_script_is_warned(pipeline, words):
    def attempt(user, *more, **how):
        def count():
            return len(sent_to(pipeline, "admin") + sent_to(pipeline, "ratings"))

        before = count()
        status, _, err = command(pipeline, *words.format(user).split(), *more, **how)
        return status, count() - before, "has seen knwon" in err, "[y/N]" in err

    assert attempt("known", terminal=True, typed="") == (0, 1, False, False)
    assert attempt("knwon", terminal=True, typed="\n") == (2, 0, True, True)
    assert attempt("knwon", terminal=True, typed="y\n") == (0, 1, True, True)
    assert attempt("knwon", "--yes", terminal=True, typed="") == (0, 1, True, False)
    assert attempt("knwon", typed="") == (0, 1, True, False)
    assert attempt("knwon", terminal=True) == (0, 1, True, False)


def test_an_unreachable_redis_stops_no_event(pipeline):
    address = f"127.0.0.1:{free_port()}"
    done = command(pipeline, "seed", "a", "--redis", f"redis://{address}", terminal=True, typed="")
    assert (done.status, len(sent_to(pipeline, "admin"))) == (0, 1)
    assert "not checked" in done.err and address in done.err


def test_seed_suggest_is_a_command_and_not_a_user():
    assert "seed suggest" in run("seed", "suggest", "--help").out


def test_letters_are_counted_once_by_reason_and_shown_as_text(pipeline):
    pipeline.produce([b"=1+1\x1b[2J\xff", b"[bold]", None, vote(0)])
    pipeline.drain()
    repeat = next(pipeline.cluster.read(pipeline.topics.dead_letters))
    pipeline.produce([repeat.value], "dead-letters", headers=repeat.headers)
    pipeline.produce([b"not a dead letter"], "dead-letters")

    summary = json.loads(command(pipeline, "dead-letters", "--json").out)
    assert [(it["reason"], it["count"]) for it in summary] == [("bad_json", 2), ("null_record", 1)]
    piped = command(pipeline, "dead-letters", "--reason", "bad_json").out
    values = [row["value"] for row in csv.DictReader(piped.splitlines())]
    assert values == ["'=1+1\x1b[2J\\xff", "[bold]"]
    shown = command(pipeline, "dead-letters", "list", "--all", terminal=True).out
    assert "\x1b[2J" not in shown and "[bold]" in shown


@pytest.mark.slow
def test_a_resend_keeps_the_time_and_is_not_done_twice(broker, prefix, tmp_path):
    config = tmp_path / "fixed.toml"
    config.write_text("scale = [1, 5]")
    with Pipeline(broker.address, prefix) as pipeline:
        stars = [vote(0, value=4), vote(1, value=5, time=7, id="own"), vote(2, value=6)]
        pipeline.produce(stars, "ratings", timestamp_ms=THEN * 1000)
        pipeline.drain()

        def resend(*more):
            return command(pipeline, "dead-letters", "resend", *more).out.splitlines()

        assert resend() == ["Resent 0.", "Left 3: still out_of_range."]
        assert resend("--config", config, "--dry-run")[0] == "Would resend 2."
        assert resend("--config", config) == ["Resent 2.", "Left 1: still out_of_range."]
        assert resend("--config", config) == ["Resent 0.", "Left 1: still out_of_range."]
        # As if the command had died before it could mark them.
        pipeline.delete(pipeline.topics.resent)
        assert resend("--config", config)[0] == "Resent 2."
        pipeline.drain(load_settings(config, kafka=broker.address, prefix=prefix))
        folded = pipeline.events()["default"]

    assert folded[0].id and folded == 2 * [
        events.rating("u0", "hub", 0.5, time=THEN, id=folded[0].id),
        events.rating("u1", "hub", 1, time=7, id="own"),
    ]


def test_mended_values_are_resent_under_the_rules_of_their_topic(pipeline, tmp_path):
    wrong = [b'{"from":"a","target":"b","value":1}', b"{", b'{"type":"seed","user":"a","weight":1}']
    pipeline.produce(wrong, timestamp_ms=THEN * 1000)
    pipeline.drain()
    lines = command(pipeline, "dead-letters", "--all", "--json").out.splitlines()
    letters = [json.loads(line.replace("from", "source")) for line in lines]
    letters[1]["value"] = {"source": "c", "target": "d", "value": -1}
    (tmp_path / "fixes").write_text("\n".join(map(json.dumps, letters)))

    out = command(pipeline, "dead-letters", "resend", "--fixes", tmp_path / "fixes").out
    assert out.splitlines() == ["Resent 2.", "Left 1: still wrong_topic."]
    pipeline.drain()
    assert [(it.source, it.time) for it in pipeline.events()["default"]] == [
        ("a", THEN),
        ("c", THEN),
    ]


def test_an_event_that_the_journal_already_has_is_not_resent(pipeline):
    refused = Run("default", [5], [events.vote("a", "b", 1)])
    letter = refusal(Batch(2, pipeline.votes, "", 0, 1, 1, [refused]), refused, 0, "max_users")
    _, value, headers = letter.to_record(10_000)
    pipeline.produce([value], "dead-letters", headers=headers)
    assert "Left 1 that met a size limit" in command(pipeline, "dead-letters", "resend").out
    assert list(pipeline.cluster.read(pipeline.votes)) == []
