import random
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from tests.support.published import Published
from tests.support.servers import Redis, free_port, wait_until
from truststream import Reader, Unreachable, UserError
from truststream.client.reader import Case, HistoryPoint, NewerSchema, Score
from truststream.store.keys import SCHEMA


@pytest.fixture
def store(redis_server, prefix):
    published = Published(redis_server.client(), prefix)
    published.user("high", 0.9, reputation=0.1)
    published.user("7", 0.0, reputation=0.7)
    published.user("零", 0.0, reputation=0.6)
    published.user("low", -0.4, reputation=0.8)
    return published


@pytest.fixture
def reader(redis_server, prefix, store):
    with Reader(redis_server.url, prefix=prefix) as reader:
        yield reader


def test_a_user_comes_back_typed(reader):
    assert reader.get("low") == Score("low", -0.4, 0.9, 0.8, 0.25, 1.0, 0.5, 3, 7, None)
    assert type(reader.get("low").ratings_received) is int


def test_an_unknown_user_is_none_and_a_known_zero_is_zero(reader):
    assert reader.get(7).trust == 0
    assert reader.get("007") is None
    assert (reader.rank("007"), reader.percentile("007"), reader.history("007")) == (None, None, [])


def test_many_users_take_one_round_trip_and_keep_their_order(reader, monkeypatch):
    reader.status()  # Connects.
    sends, send = [], redis.Connection.send_packed_command

    def counted(connection, *arguments, **options):
        sends.append(arguments)
        send(connection, *arguments, **options)

    monkeypatch.setattr(redis.Connection, "send_packed_command", counted)
    found = reader.get_many(["low", "nobody", "零", *range(100, 600)])
    assert len(sends) == 1
    assert list(found)[:3] == ["low", "nobody", "零"]
    assert [user for user, score in found.items() if score] == ["low", "零"]


def test_top_and_bottom_page_by_either_score(reader):
    def users(scores):
        return [score.user for score in scores]

    assert users(reader.top(1)) == ["high"]
    assert users(reader.bottom(1)) == ["low"]
    assert users(reader.top(2, by="reputation", offset=1)) == ["7", "零"]
    assert users(reader.bottom(10**30, by="reputation")) == ["high", "零", "7", "low"]
    assert reader.top(0) == reader.top(offset=4) == []


def test_users_who_tie_share_a_rank_and_a_percentile(reader):
    users = ["high", "7", "零", "low"]
    assert [reader.rank(user) for user in users] == [1, 2, 2, 4]
    assert [reader.percentile(user) for user in users] == pytest.approx([100, 100 / 3, 100 / 3, 0])


def test_social_trust_is_read_where_it_is_published(reader, store):
    store.user("hub", 0.1, social_trust=12.5)
    assert [(s.user, s.social_trust) for s in reader.top(by="social_trust")] == [("hub", 12.5)]


def test_history_and_drops_are_read_in_their_order(reader, store):
    store.client.rpush(store.base + "history:low", "[1,0.2,0.5]", "[2.5,-0.4,0.8]")
    assert reader.history("low") == [HistoryPoint(1, 0.2, 0.5), HistoryPoint(2.5, -0.4, 0.8)]
    for user in "abc":
        store.drop(user, cause="rated badly", cause_user="", historical=1)
    newest, middle = reader.recent_drops(2)
    assert (newest.user, newest.high, newest.low, newest.historical) == ("c", 0.8, -0.1, True)
    assert [drop.user for drop in reader.recent_drops(before=middle.id)] == ["a"]


def test_every_page_of_cases_is_a_slice_of_the_whole_list(reader, store):
    draw = random.Random(1)
    kinds = draw.choices(["complaints", "burst"], [30, 1], k=3000)
    cases = [(f"u{n}", kind, draw.random()) for n, kind in enumerate(kinds)]
    store.cases(*cases)
    cases.sort(key=lambda case: -case[2])
    for kind in None, "complaints", "burst":
        listed = [case for case in cases if kind in (None, case[1])]
        for offset in 0, 7, *draw.sample(range(len(listed)), 4), len(listed) - 3, len(listed):
            page = reader.cases(20, offset=offset, kind=kind)
            assert [(c.user, c.kind, c.risk) for c in page] == listed[offset : offset + 20]
    assert reader.case("u0") == Case("u0", kinds[0], 2, reader.case("u0").risk, 5, 7)
    assert reader.case("high") is None
    with pytest.raises(ValueError, match="complaints, burst, not 'spam'"):
        reader.cases(kind="spam")


def test_a_misspelt_community_is_logged_once_with_the_likely_one(reader, caplog):
    assert reader.get("nobody") is None
    assert not caplog.messages
    for _ in range(2):
        assert reader.community("defualt").get("high") is None
        assert reader.community("defualt").top() == []
    assert caplog.messages == [
        "community defualt has no scores, so every user is unknown. Did you mean default?"
    ]
    with pytest.raises(TimeoutError, match="These have: default"):
        reader.community("shop").wait_for(1, timeout=0)


def test_more_than_a_hundred_threads_can_wait_on_one_reader(reader, store):
    feeds = [reader.drops(timeout=30) for _ in range(130)]
    before = store.client.info("clients")["blocked_clients"]
    with ThreadPoolExecutor(len(feeds)) as threads:
        waits = [threads.submit(next, feed) for feed in feeds]
        wait_until(lambda: store.client.info("clients")["blocked_clients"] > before + 100)
        assert reader.get("high").trust == 0.9
        store.drop("late")
    assert {wait.result().user for wait in waits} == {"late"}


def test_communities_are_apart(reader, store, prefix):
    Published(store.client, prefix, "shop").status(open=1, added_later="x")
    assert reader.communities() == ["default", "shop"]
    assert reader.community("shop").get("high") is None
    assert (reader.community("shop").status().open, reader.status().open) == (True, False)
    assert reader.community("other").status() is None


def test_waiting_for_events_that_never_come_times_out_with_the_count(reader):
    assert reader.wait_for(12).events == 12
    with pytest.raises(TimeoutError, match="12 of 13"):
        reader.wait_for(13, timeout=0.1)


@pytest.mark.parametrize(
    "read",
    [
        lambda reader: reader.get("high"),
        lambda reader: reader.top(),
        lambda reader: reader.status(),
        lambda reader: reader.percentile("high"),
        lambda reader: reader.history("high"),
        lambda reader: reader.recent_drops(),
        lambda reader: next(reader.changes(after="0", timeout=0)),
    ],
)
def test_a_newer_schema_is_refused_even_where_a_key_changed_type(reader, store, read):
    store.status(schema=SCHEMA + 1)
    store.client.set(store.base + "user:high", "packed")
    with pytest.raises(NewerSchema, match="upgrade truststream"):
        read(reader)


def test_a_damaged_hash_is_an_error_and_not_a_zero(reader, store):
    store.client.hdel(store.base + "user:high", "trust")
    with pytest.raises(UserError, match=r"damaged.*trust"):
        reader.get("high")


def test_mistaken_arguments_are_refused(reader):
    with pytest.raises(TypeError, match="list of users"):
        reader.get_many("high")
    with pytest.raises(ValueError, match="by must be one of"):
        reader.top(by="confidence")
    with pytest.raises(ValueError, match="negative"):
        reader.top(-1)
    with pytest.raises(ValueError, match="community"):
        reader.community("a}b")


def test_the_address_comes_from_the_environment(store, redis_server, prefix, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_REDIS", redis_server.url)
    monkeypatch.setenv("TRUSTSTREAM_PREFIX", prefix)
    with Reader() as reader:
        assert reader.get("high").trust == 0.9


@pytest.mark.parametrize("rest", ["", "x", "/0?nonsense=1"])
def test_a_failure_to_connect_names_the_address_and_not_the_password(rest):
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(UserError) as caught:
        Reader(f"redis://app:hunter2@{address}{rest}").get("a")
    assert address in str(caught.value)
    assert "hunter2" not in str(caught.value)


def test_a_wrong_password_is_named_as_the_cause(tmp_path):
    with Redis(tmp_path, "--requirepass", "right") as server:
        with pytest.raises(Unreachable, match="refused the user name or password"):
            Reader(server.url.replace("//", "//:wrong@")).get("a")
        assert Reader(server.url.replace("//", "//:right@")).get("a") is None
