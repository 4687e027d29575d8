from trustcore.results import Case, Drop
from truststream.worker.alerts import RecentDrops
from truststream.worker.case_gauges import CaseGauges


def drop(user: str, size: float, origin: str = "") -> Drop:
    return Drop(user, "trust", size, 0.0, 0.0, "", "", origin or user)


def sizes(drops: RecentDrops) -> dict[str, float]:
    return {sample.labels["user"]: sample.value for sample in next(drops.collect()).samples}


def test_the_largest_hundred_show_and_smaller_ones_return_when_those_expire():
    now = 0.0
    drops = RecentDrops(lambda: now)
    drops.add("c", [(now, drop(f"big{n}", 1 + n / 1000)) for n in range(150)])
    now = 600.0
    drops.add("c", [(now, drop("small", 0.4))])
    assert sizes(drops).keys() == {f"big{n}" for n in range(50, 150)}
    now = 901.0
    assert sizes(drops) == {"small": 0.4}
    now = 1501.0
    assert [family.samples for family in drops.collect()] == [[], [], []]


def test_two_drops_of_one_user_make_one_series_and_cascades_are_bounded():
    drops = RecentDrops(lambda: 0.0)
    drops.add("c", [(0.0, drop("ann", 0.9)), (0.0, drop("ann", 0.5))])
    assert [sample.value for sample in next(drops.collect()).samples] == [0.9]
    drops = RecentDrops(lambda: 0.0)
    drops.add("c", [(0.0, drop(f"u{n}", 0.3, f"hub{n}")) for n in range(5000)])
    assert [len(family.samples) for family in drops.collect()] == [100, 100, 100]


def test_erasing_a_user_touches_only_their_community():
    drops = RecentDrops(lambda: 0.0)
    for community in "ab":
        drops.add(community, [(0.0, drop("hub", 1)), (0.0, drop("fan", 1, "hub"))])
    drops.forget_users("a", {"hub"})
    labels = [sample.labels for family in drops.collect() for sample in family.samples]
    assert {found["community"] for found in labels if "hub" in found.values()} == {"b"}
    assert {"community": "a", "user": "fan", "score": "trust"} in labels


def test_a_hundred_new_cases_are_named_with_complaints_first_until_they_are_old():
    now = 0.0
    gauges = CaseGauges(lambda: now)
    own = gauges.of("c")
    cases = [Case(f"star{n}", "burst", 0, 0.9, 0.0) for n in range(150)]
    cases += [Case(f"eve{n}", "complaints", 2, 0.3, 0.0) for n in range(120)]
    own.opened.update((case.user, now) for case in own.update(cases, []))
    own.add_drops((now, drop(case.user, case.risk)) for case in cases)
    _, new, drops, _ = gauges.collect()
    for family in (new, drops):
        assert [sample.labels["user"][:3] for sample in family.samples] == ["eve"] * 100
    now = 901.0
    counts, new, drops, _ = gauges.collect()
    assert ([sample.value for sample in counts.samples], new.samples, drops.samples) == (
        [120, 150],
        [],
        [],
    )
