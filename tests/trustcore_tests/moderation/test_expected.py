"""Scores and cases agree with the answers that an independent program worked out."""

import csv
from pathlib import Path

import pytest

from tests.support.oracle import allowed_error
from trustcore import events, wire
from trustcore.community import Community
from trustcore.settings import CommunitySettings, PolaritySettings

EXPECTED = Path(__file__).with_name("expected")


def check(community, answers):
    rows = list(csv.DictReader(answers.open()))
    cases = {case.user: (case.kind, str(case.witnesses)) for case in community.cases()}
    assert sorted(filter(None, community.names)) == sorted(row["user"] for row in rows)
    assert cases == {row["user"]: (row["case"], row["witnesses"]) for row in rows if row["case"]}
    for row in rows:
        for field, value in community.score(row["user"]).items():
            if field in row:
                right = float(row[field])
                allowed = max(1e-5, allowed_error(community.settings, field, right))
                if community.settings.tolerance <= 1e-6:
                    allowed = 1e-5
                assert abs(value - right) <= allowed, (row["user"], field)


@pytest.mark.parametrize("window", [10**6, 7], ids=["at once", "in windows"])
@pytest.mark.parametrize("answers", sorted(EXPECTED.glob("*.csv")), ids=lambda path: path.stem)
def test_small_cases(answers, window):
    name, _, variant = answers.stem.partition(".")
    polarity = PolaritySettings(distrust_spreads=variant != "no-spread")
    community = Community(CommunitySettings(tolerance=1e-6, polarity=polarity))
    lines = (EXPECTED / f"{name}.jsonl").read_bytes().splitlines()
    stream = [wire.Decoder().decode(line)[1] for line in lines]
    for start in range(0, len(stream), window):
        community.apply(stream[start : start + window])
        community.window()
    check(community, answers)


@pytest.mark.parametrize("tolerance", [1e-6, 0.002])
def test_bitcoin_otc(shared, tolerance):
    rows = csv.reader((shared / "data" / "otc" / "soc-sign-bitcoinotc.csv").open())
    stream = [events.rating(i, j, int(value) / 10, time=float(at)) for i, j, value, at in rows]
    stream.sort(key=lambda event: event.time)
    community, end_of_2013 = Community(CommunitySettings(tolerance=tolerance)), 1_388_534_400
    community.apply([events.seed("1")])
    for name, part in (
        ("otc-before-2014", [event for event in stream if event.time < end_of_2013]),
        ("otc", [event for event in stream if event.time >= end_of_2013]),
    ):
        for batch in (part[:-200], *([event] for event in part[-200:])):
            community.apply(batch)
            community.solve()
        check(community, shared / "expected" / "moderation" / f"{name}.csv")
