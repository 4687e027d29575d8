import time

import pytest

from tests.support.owners import sample, until
from trustcore.events import rating, seed, verdict, vote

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
