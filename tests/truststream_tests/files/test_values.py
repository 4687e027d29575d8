"""Numbers, scales, types and times in an edge list."""

import re

import pytest

from trustcore.events import EventType
from trustcore.settings import CommunitySettings
from truststream.files import Ambiguous, BadRow, FileOptions, parse_number, read_events
from truststream.settings import Settings

JAN_2 = 1704153600  # 2024-01-02T00:00:00Z
HOUR, DAY = 3600, 86_400


def dated(*cells):
    return "from;to;v;date\n" + "".join(f"a;b;1;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "number"),
    {
        "+1": 1,
        ".8": 0.8,
        "5e-1": 0.5,
        "0,5": 0.5,
        "0,125": 0.125,
        "４": 4,
        "4 stars": 4,
        "−2": -2,
        "(2)": -2,
        "2-": -2,
        "1,234.5": 1234.5,
        "1.234,5": 1234.5,
        "1\xa0234": 1234,
    }.items(),
)
def test_number_is_read_as_people_write_it(cell, number):
    assert parse_number(cell) == number


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "1_0", "4/5", "1,2,3", "--1", "50%", "4²"])
def test_other_text_is_not_a_number(cell):
    with pytest.raises(BadRow):
        parse_number(cell)


def test_thousands_or_decimals_is_settled_by_scale_or_option_but_never_guessed(read, refusal):
    with pytest.raises(Ambiguous):
        parse_number("1,250")
    assert read("a;b;1,250\n", scale=(1, 2)).edges[0][2] == -0.5
    assert "1.25 or 1250" in refusal("a;b;1,250\n", scale=(0, 2500), skip_bad_rows=True)
    assert read("a;b;1,250\n", scale=(0, 2500), decimal="point").edges[0][2] == 0


def test_scale_option_replaces_the_communitys_and_maps_once(save):
    settings = Settings(defaults=CommunitySettings(scale=(0, 10)))
    path = save("a,b,4\n")
    values = [
        read_events([path], FileOptions(scale=scale), settings).communities["default"][0].value
        for scale in (None, (1, 5))
    ]
    assert values == [-0.2, 0.5]


@pytest.mark.parametrize(
    ("values", "hint"),
    [((1, 4, 2), "--scale=1:5"), ((1, 8, -10), "--scale=-10:10"), ((1, 75, 100), "--scale=0:100")],
)
def test_value_outside_the_scale_suggests_one(refusal, values, hint):
    message = refusal("".join(f"a,b,{value}\n" for value in values))
    assert "line 2" in message
    assert hint in message


def test_ratings_on_one_side_get_a_warning(read):
    assert "one side of the scale's middle" in read("a,b,0\nb,c,0.8\n").said
    assert "one side" in read("a,b,1\nb,c,2\n", scale=(1, 10)).said
    assert read("a,b,0\nb,c,0.8\n", scale=(0, 1)).said == ""


def test_missing_value_column_is_the_top_of_any_scale(read):
    outcome = read("a,b\nb,c\n", scale=(1, 5))
    assert outcome.edges == [("a", "b", 1), ("b", "c", 1)]
    assert "no value column" in outcome.said
    assert "--scale" not in outcome.said


def test_scale_maps_a_list_of_votes(read):
    (event,) = read("a,b,-5\n", type="vote", scale=(-10, 10)).events
    assert (event.type, event.value) == (EventType.VOTE, -0.5)


def test_table_may_mix_types(read):
    text = (
        "type,source,target,value,kind,item,event_id\n"
        "Rating,a,b,2,,,e1\nvote,a,b,1,,post-9,e1\ninteraction,a,b,3,Like,,\nvote,a,c,1,,,e1\n"
    )
    outcome = read(text, scale=(1, 5))
    assert [(e.type.label, e.value, e.label) for e in outcome.events] == [
        ("rating", -0.5, ""),
        ("vote", 1, "post-9"),
        ("interaction", 3, "like"),
    ]
    assert outcome.skipped == {"a repeated id": 1}


def test_third_column_of_interactions_is_a_count_unless_it_holds_times(read, refusal):
    assert read("a b 3\n", kind="post").edges == [("a", "b", 3)]
    outcome = read(f"a b {JAN_2}\n", type="interaction", kind="post")
    assert (outcome.edges, outcome.times) == ([("a", "b", 1)], [JAN_2])
    assert "read as times" in outcome.said
    assert "--columns source,target,time" in refusal(f"a b {JAN_2}\n")
    assert "--kind" in refusal("a b 3\n", type="interaction")
    assert "like, share, post" in refusal("a b 3\n", kind="wave")
    assert "whole number" in refusal("a b 0.5\n", kind="like")


@pytest.mark.parametrize(
    ("cell", "seconds"),
    {
        "1704153600": 0,
        "1704153600500": 0.5,
        "1704153600500000": 0.5,
        "1704153600500000000": 0.5,
        "1704153600,5": 0.5,
        "2024-01-02": 0,
        "2024-01-02 10:00:00": 10 * HOUR,
        "2024-01-02T10:00:00+0100": 9 * HOUR,
        "2024-01-02 10:00:00.5 UTC": 10 * HOUR + 0.5,
        "2024/1/2 9:00": 9 * HOUR,
        "02.01.2024 10:00": 10 * HOUR,
        "2 Jan 2024": 0,
        "02-Jan-24": 0,
        "January 2nd, 2024 12:30 AM": HOUR / 2,
        "Tue, 02 Jan 2024 13:00:00 -0500": 18 * HOUR,
        "2024年1月2日": 0,
        "45293.5": 12 * HOUR,
        "45293.4166666667": 10 * HOUR,
        "20240102": 0,
    }.items(),
)
def test_time_is_read_as_people_write_it(read, cell, seconds):
    assert read(dated(cell)).times == [JAN_2 + seconds]


def test_date_and_time_stay_together_between_spaces(read):
    assert read("a b 1 2024-01-02 10:00:00\n").times == [JAN_2 + 10 * HOUR]


def test_counter_is_not_taken_for_day_numbers(read):
    assert read(dated(45293, 3)).times == [3, 45293]
    assert read(dated(45293), time_format="epoch").times == [45293]


def test_one_clear_date_anywhere_settles_day_and_month(read):
    assert read(dated(*["02/01/2024"] * 300, "13/01/2024")).times[0] == JAN_2
    assert read(dated("1/2/24 1:00 PM", "1/13/24")).times == [JAN_2 + 13 * HOUR, JAN_2 + 11 * DAY]


def test_day_and_month_are_never_guessed(read, refusal):
    text = dated("01/01/2024", "02/01/2024")
    message = refusal(text, skip_bad_rows=True)
    assert "line 3" in message
    assert "--time-format day-first (2024-01-02) or month-first (2024-02-01)" in message
    assert read(text, time_format="day-first").times[1] == JAN_2
    assert read(text, time_format="month-first").times[1] == JAN_2 + 30 * DAY
    assert "year-first (2024-01-02)" in refusal(dated("24/01/02"))
    assert "in one order" in refusal(dated("13/01/2024", "01/13/2024"))


def test_time_without_a_zone_is_utc_with_a_note_unless_told(read):
    assert "read as UTC" in read(dated("2024-01-02")).said
    text = dated("2024-01-02", "2024-07-02")
    summer = JAN_2 + 182 * DAY
    assert read(text, timezone="Europe/Madrid").times == [JAN_2 - HOUR, summer - 2 * HOUR]
    assert read(text, timezone="-05:00").times == [JAN_2 + 5 * HOUR, summer + 5 * HOUR]
    assert read(dated("2|1|2024"), time_format="%d|%m|%Y").times == [JAN_2]


@pytest.mark.parametrize(
    ("cell", "options", "expected"),
    [
        ("yesterday", {}, "line 2: 'yesterday' is not a time"),
        ("2024-02-30", {}, "is not a time"),
        ("31/31/2024", {}, "is not a time"),
        ("2024-01-02 10:00 EST", {}, "is not a time"),
        ("2999-01-01", {}, "more than a day ahead"),
        ("nan", {}, "must be finite"),
        ("1", {"timezone": "Mars/Olympus"}, "--timezone"),
        ("1", {"time_format": "dmy"}, "--time-format must be"),
    ],
)
def test_bad_time_is_refused(refusal, cell, options, expected):
    assert expected in refusal(dated(cell), **options)


def test_times_rounded_by_a_spreadsheet_get_a_warning(read):
    assert "rounded the times" in read(dated("1.70415E+12")).said


@pytest.mark.parametrize(
    ("head", "top"),
    [
        ("", 291),
        ("from,to,rating\n", 1234567),
        ("from,to,weight\n", 5),
        ("from,to,Weight\n", 80),
        ("% asym posweighted\n", 9),
    ],
)
def test_suggested_scale_turns_no_count_into_distrust(read, refusal, head, top):
    text = f"{head}a,b,1\nb,c,{top}\n"
    assert re.findall(r"--scale=(\S+?)\.?\s", refusal(text)) == [f"-{top}:{top}"]
    outcome = read(text, scale=(-top, top))
    assert (min(value for *_, value in outcome.edges) > 0, outcome.said) == (True, "")


def test_values_that_may_be_stars_or_counts_get_both_scales(refusal):
    message = refusal("a,b,1\nb,c,4\n")
    assert "none of them a complaint, use --scale=-4:4. If they are ratings" in message


def test_scale_column_counts_only_if_it_holds_scales(read):
    assert read("from,to,v,scale\na,b,4,0:8\na,c,4,\n", scale=(1, 5)).edges[0][2] == 0
    assert read("from,to,v,scale\na,b,4,stars\n", scale=(1, 5)).edges[0][2] == 0.5
