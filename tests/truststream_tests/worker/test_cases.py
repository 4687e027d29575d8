import itertools
import time

import pytest

from tests.support.owners import dump, sample, until
from trustcore import community
from trustcore.cases.docket import Docket
from trustcore.events import erase, rating, seed, verdict, vote
from trustcore.settings import CommunitySettings, ReputationSettings, RiskSettings
from truststream.worker import case_review, partition_publisher

TOWN = [seed("ann"), *(vote("ann", user, 1) for user in ("bob", "cy", "eve"))]
LAST_YEAR = time.time() - 365 * 86_400


def complaints(user: str = "eve", at: float = 0.0) -> list:
    return [rating(victim, user, -1, time=at) for victim in ("bob", "cy")]


def brigade(user: str, size: int = 5) -> list:
    return [rating(f"fresh{n}", user, -1) for n in range(size)]


def logged(rig) -> list[tuple[str, ...]]:
    return [(e["user"], e["kind"], e["change"], e["historical"]) for e in rig.case_log()]


def counted() -> float:
    return sample("cases_opened_total", community="default", kind="complaints")


async def test_a_case_opens_changes_its_kind_and_closes(rig):
    await rig.start()
    await rig.publish(*TOWN, *brigade("eve"))
    await until(lambda: rig.case_gauge("user_case").keys() == {("eve", "burst")})
    await rig.publish(*complaints())
    case, status = rig.redis.hgetall(rig.keys.case("eve")), rig.redis.hgetall(rig.keys.status)
    assert case.keys() == {"kind", "witnesses", "risk", "opened", "window"}
    assert (case["kind"], case["witnesses"], status["cases"]) == ("complaints", "2", "1")
    assert (case["opened"], case["window"]) == (status["clock"], status["window"])
    assert rig.redis.zrange(rig.keys.cases, 0, -1, withscores=True) == [
        ("eve", float(case["risk"]))
    ]
    await until(lambda: counted() == 1)
    assert rig.case_gauge("user_case") == {
        ("eve", "complaints"): pytest.approx(float(case["risk"]), abs=1e-6)
    }
    assert rig.case_gauge("cases") == {("complaints",): 1, ("burst",): 0}

    await rig.publish(verdict("eve", "banned"))
    assert logged(rig) == [
        ("eve", "burst", "opened", "0"),
        ("eve", "burst", "closed", "0"),
        ("eve", "complaints", "opened", "0"),
        ("eve", "complaints", "closed", "0"),
    ]
    assert not rig.redis.exists(rig.keys.case("eve"), rig.keys.cases)
    assert rig.redis.hget(rig.keys.status, "cases") == "0"
    await until(lambda: not rig.case_gauge("user_case"))
    assert not rig.case_gauge("user_case_drop")


@pytest.mark.parametrize("ending", ["stop", "crash"])
async def test_a_restart_keeps_a_case_and_its_gauges_and_logs_only_what_changed(rig, ending):
    owner = await rig.start()
    await rig.publish(*TOWN)
    await rig.publish(*complaints(), *complaints("fay"))
    case = rig.redis.hgetall(rig.keys.case("eve"))
    await getattr(rig, ending)(owner)
    await rig.send(verdict("fay", "dismissed"), *complaints("gus"))
    await rig.start()
    assert [(user, change, old) for user, _, change, old in logged(rig)] == [
        ("eve", "opened", "0"),
        ("fay", "opened", "0"),
        ("fay", "closed", "0"),
        ("gus", "opened", "0"),
    ]
    assert rig.redis.hget(rig.keys.case("eve"), "opened") == case["opened"]
    assert {user for user, _ in rig.case_gauge("user_case")} == {"eve", "gus"}
    assert {user for user, _ in rig.case_gauge("user_case_drop")} == {"eve", "gus"}
    assert counted() == 1


@pytest.mark.parametrize("lost", ["case:eve", "cases", "logged-cases", "cases case:eve"])
async def test_a_lost_key_comes_back_with_no_event_and_no_second_entry(rig, lost):
    await rig.start()
    await rig.publish(*TOWN, *complaints())

    def case_keys() -> dict:
        found = dump(rig.redis, rig.settings.prefix)
        found.get(f"{rig.keys.base}logged-cases", {})["eve"] = "its fields are in no set order"
        return {key: value for key, value in found.items() if "case" in key}

    before = case_keys()
    rig.redis.delete(*(rig.keys.base + name for name in lost.split()))
    await until(lambda: case_keys() == before, 20)


async def test_a_flush_brings_cases_back_as_old_news(rig):
    await rig.start()
    await rig.publish(*TOWN, *complaints())
    await rig.publish(vote("ann", "later", 1))
    opened = rig.redis.hget(rig.keys.case("eve"), "opened")
    rig.redis.flushall()
    await rig.caught_up()
    assert logged(rig) == [("eve", "complaints", "opened", "1")]
    assert rig.redis.hget(rig.keys.case("eve"), "opened") == opened
    assert counted() == 1


async def test_a_case_that_opens_while_redis_is_down_is_still_live(rig):
    owner = await rig.start()
    await rig.publish(*TOWN)
    rig.store.kill()
    await rig.send(*complaints())
    await until(lambda: owner.problem)
    rig.store.start()
    await until(lambda: counted() == 1)
    assert logged(rig) == [("eve", "complaints", "opened", "0")]


async def test_a_case_near_its_threshold_does_not_flap_across_takeovers(rig):
    owner = await rig.start()
    await rig.publish(*TOWN, *complaints())
    risk = float(rig.redis.hget(rig.keys.case("eve"), "risk"))
    await rig.crash(owner)
    rig.configure(defaults=CommunitySettings(risk=RiskSettings(case_risk=risk + 0.003)))
    for _ in range(2):
        await rig.crash(await rig.start())
    assert logged(rig) == [("eve", "complaints", "opened", "0")]
    rig.redis.flushall()
    await rig.start()
    assert logged(rig) == [], "the threshold should be too high to open the case"


async def test_a_drop_of_a_user_with_an_old_case_is_named_among_larger_ones(rig):
    await rig.start()
    old, crowd = time.time() - 2 * 86_400, [f"user{n}" for n in range(150)]
    praise = [vote("ann", user, 1, time=old) for user in ("bob", "cy", "eve", *crowd)]
    await rig.publish(seed("ann"), *praise, *complaints(at=old))
    await until(lambda: rig.case_gauge("cases").get(("complaints",)))
    assert (rig.case_gauge("user_case"), rig.case_gauge("user_case_drop")) == ({}, {})
    await rig.publish(*(vote("ann", user, -1) for user in crowd), vote("ann", "eve", 0))
    named = await until(lambda: rig.case_gauge("user_case_drop"), 10)
    assert named.keys() == {("eve", "trust")}
    assert "eve" not in {one.labels.get("user") for one in rig.gauges()}


async def test_a_history_load_opens_cases_quietly_and_hides_no_live_one(rig):
    await rig.start()
    old = time.time() - 2 * 86_400
    await rig.publish(*TOWN, *complaints("old", old), rating("ann", "old", 0.1), *complaints())
    assert {user: old for user, _, _, old in logged(rig)} == {"old": "1", "eve": "0"}
    await until(lambda: counted() == 1)
    assert rig.case_gauge("user_case").keys() == {("eve", "complaints")}


async def test_a_note_during_a_history_load_raises_no_alert(rig):
    await rig.start()
    note = verdict("eve", "noted", reason="Look at this one", time=time.time())
    await rig.publish(*TOWN, *complaints("eve", time.time() - 2 * 86_400), note)
    assert logged(rig) == [("eve", "complaints", "opened", "1")]
    assert rig.case_gauge("user_case") == {}


@pytest.mark.parametrize("ending", ["stop", "crash"])
async def test_a_changed_setting_raises_no_drop_and_no_alert(rig, ending):
    """After a crash there is no checkpoint, so only Redis knows the earlier settings."""
    rig.configure(defaults=CommunitySettings(risk=RiskSettings(case_witnesses=3)))
    owner = await rig.start()
    await rig.publish(*TOWN, *complaints())
    await until(lambda: '"position":2' in rig.redis.get(f"{rig.settings.prefix}:progress:0"))
    drops, before = rig.announced(), rig.score("ann", "reputation")
    await getattr(rig, ending)(owner)
    rig.configure(defaults=CommunitySettings(reputation=ReputationSettings(initial_rated=-1)))
    await rig.start()
    assert rig.score("ann", "reputation") < before - 0.1
    assert (rig.announced(), logged(rig)) == (drops, [("eve", "complaints", "opened", "1")])
    await rig.publish(*complaints("fay"))
    assert "fay" in {drop["user"] for drop in rig.announced()}
    await until(lambda: counted() == 1)


async def test_erasure_leaves_no_trace_in_cases_or_in_the_bottleneck(rig, caplog):
    await rig.start()
    await rig.publish(seed("ann"), vote("ann", "Zelda", 1), vote("Zelda", "bob", 1))
    await rig.publish(*brigade("Zelda"), *brigade("other"))
    assert rig.redis.hget(rig.keys.status, "bottleneck") == "Zelda"
    await until(lambda: ("Zelda", "burst") in rig.case_gauge("user_case"))
    assert rig.case_gauge("bottleneck") == {("Zelda",): 1}
    assert caplog.text.count("passes through one user") == 1

    await rig.publish(erase("Zelda"))
    gauges = list(rig.cases.collect())
    assert "Zelda" not in repr([dump(rig.redis, rig.settings.prefix), gauges, caplog.text])
    assert logged(rig) == [("other", "burst", "opened", "0")]
    assert rig.redis.hmget(rig.keys.status, "cases", "bottleneck") == ["1", ""]


@pytest.fixture
def large(monkeypatch):
    """Treat every community as large: windows leave cases over, and a slice examines one user."""
    monkeypatch.setattr(community, "_SMALL", 0)
    monkeypatch.setattr(community, "_WINDOW_REVIEW", (1, 0))
    monkeypatch.setattr(case_review, "_SLICE_EDGES", 1)


SELLERS = [f"seller{n}" for n in range(30)]
UNHEARD = [seed("ann"), vote("ann", "bob", 1), vote("ann", "dee", 1)]
"""Nobody vouches for cy yet, so `complaints` has one witness."""


def cases(rig) -> int:
    return int(rig.redis.hget(rig.keys.status, "cases"))


@pytest.mark.usefixtures("large")
async def test_an_idle_owner_finds_the_cases_of_a_distant_change_under_one_window_number(rig):
    await rig.start()
    await rig.publish(*UNHEARD, *(event for user in SELLERS for event in complaints(user)))
    await until(lambda: rig.redis.hget(rig.keys.fence, "old_cases") == "0")
    await rig.publish(vote("ann", "cy", 1))
    window = rig.redis.hget(rig.keys.status, "window")
    await until(lambda: counted() == len(SELLERS))
    assert {(entry["window"], entry["historical"]) for entry in rig.case_log()} == {(window, "0")}


@pytest.mark.usefixtures("large")
async def test_an_owner_that_is_never_idle_still_completes_its_rounds(rig, monkeypatch):
    monkeypatch.setattr(case_review.CaseReview, "due", False)
    rig.configure(case_interval=0.01, window=0.2)
    await rig.start()
    await rig.publish(*UNHEARD, *(event for user in SELLERS for event in complaints(user)))
    await rig.publish(vote("ann", "cy", 1))
    for windows in itertools.count():
        if cases(rig) == len(SELLERS):
            break
        assert windows < len(SELLERS) - 5, "it took no more than a slice for each window"
        await rig.publish(vote("dee", f"new{windows}", 1))


@pytest.mark.usefixtures("large")
async def test_history_stays_quiet_through_later_slices_and_a_takeover(rig, monkeypatch):
    old = time.time() - 2 * 86_400
    with monkeypatch.context() as patch:
        patch.setattr(case_review.CaseReview, "_waiting", lambda self: [])
        patch.setattr(Docket, "review_named", lambda *_: None)
        owner = await rig.start()
        await rig.publish(*TOWN, *(event for user in SELLERS for event in complaints(user, old)))
        await rig.stop(owner)
    assert cases(rig) < len(SELLERS) / 2
    await rig.start()
    await until(lambda: rig.redis.hget(rig.keys.fence, "old_cases") == "0")
    assert sorted(logged(rig)) == sorted((user, "complaints", "opened", "1") for user in SELLERS)
    assert (counted(), rig.case_gauge("user_case")) == (0, {})


async def test_small_moves_of_risk_after_a_new_day_all_arrive_with_no_further_event(
    rig, monkeypatch
):
    monkeypatch.setattr(partition_publisher, "WINDOW_LIMIT", 4)
    await rig.start()
    await rig.publish(seed("ann"), *(rating("ann", user, 1, time=LAST_YEAR) for user in SELLERS))
    await rig.publish(vote("x", "y", 1, time=LAST_YEAR + 3 * 86_400))
    faded = pytest.approx([2 ** (-3 / 60)] * len(SELLERS), abs=1e-3)
    await until(lambda: [rig.score(user, "support") for user in SELLERS] == faded, 20)
