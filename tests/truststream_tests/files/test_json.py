"""JSON objects with an app's own keys, and the fields that follow from the events' declarations."""

import json

import pytest

from trustcore.events import FORMS, EventType, field_names
from truststream.files import edge_list
from truststream.files.edge_columns import EDGE_FORMS, EDGES

JAN_2 = 1704153600


def jsonl(*objects):
    return "".join(json.dumps(it) + "\n" for it in objects)


@pytest.fixture(params=[{"type": "vote"}, {}], ids=["events", "rows"])
def votes(request, read):
    """Read objects as votes, with and without a type of their own."""
    return lambda *objects, **options: read(
        jsonl(*(it | request.param for it in objects)), type="vote", **options
    )


def test_keys_take_the_other_names_of_columns(votes):
    own = {"voterId": 7, "To": "bo", "score": -1, "post_id": 3, "eventId": "e"}
    (event,) = votes(own | {"created_at": "2024-01-02 01:00"}, timezone="+01:00").events
    assert (event.source, event.target, event.value) == ("7", "bo", -1)
    assert (event.label, event.id, event.time) == ("3", "e", JAN_2)


def test_columns_names_keys_also_of_inner_objects(votes):
    own = {"by": {"id": 7}, "post": {"author": "bo", "n": 3}, "up": 1, "time": 1, "at": JAN_2}
    columns = "source=by.id,target=post.author,item=post.n,value=up,time=at"
    (event,) = votes(own, columns=columns).events
    assert (event.source, event.target, event.label, event.time) == ("7", "bo", "3", JAN_2)


def test_our_own_key_wins_over_another_name(votes):
    own = {"source": "a", "from": "x", "target": "b", "value": 1, "time": 5, "timestamp": 9}
    outcome = votes(own | {"id": 1}, own | {"id": 1})
    assert (outcome.edges, outcome.times) == ([("a", "b", 1)], [5])


def test_one_clear_date_settles_day_and_month(votes):
    days = ({"from": "a", "to": "b", "v": 1, "date": day} for day in ("02/01/2024", "13/01/2024"))
    assert votes(*days).times[0] == JAN_2


@pytest.mark.parametrize("stated", [{"type": "vote"}, {}])
@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"date": 1, "ts": 2}, "'date', 'ts' could each be time"),
        ({"to": ["b", "c"]}, "target must be text or a"),
        ({"to": True}, "target must be text or a"),
        ({"to": 8.12e17}, "line 1: "),
    ],
)
def test_unclear_object_is_refused(refusal, stated, more, expected):
    assert expected in refusal(jsonl({"from": "a", "to": "b", "v": 1} | more | stated))


def test_objects_without_a_type_are_a_table(read):
    rows = [{"id": 1, "rater": "a", "ratee": "b", "stars": "4,5"}, {"rater": None, "ratee": "b"}]
    rows += [{"id": 1, "ratee": "c", "rater": "nan", "stars": 1}, {"rater": "a", "ratee": "c"}]
    rows += [{"id": 1, "rater": "b", "ratee": "c", "stars": 1, "scale": [0, 2], "note": "\ud83d"}]
    outcome = read(jsonl(*rows), scale=(1, 5))
    assert outcome.edges == [("a", "b", 0.75), ("b", "c", 0)]
    assert outcome.skipped == {"no source": 2, "no value": 1}


def test_rows_and_events_keep_their_order(read):
    row, erase = {"from": "a", "to": "b", "v": 1}, {"event_type": "erase", "user_id": "b"}
    kinds = [event.type.label for event in read(jsonl(row, erase, row)).events]
    assert kinds == ["rating", "erase", "rating"]


def test_type_of_an_apps_own_can_be_passed_over(read, refusal):
    text = jsonl({"type": "review", "from": "a", "to": "b", "v": 1})
    assert "--columns type=-" in refusal(text)
    assert read(text, columns="type=-").edges == [("a", "b", 1)]


def test_columns_meant_for_another_file_leave_events_alone(read):
    event = jsonl({"type": "vote", "source": "a", "target": "b", "value": 1, "time": 5})
    for columns in ("target,source", "source=Who,target=Whom"):
        assert read(event, "Who,Whom\nc,d\n", columns=columns).edges[0] == ("a", "b", 1)


def test_row_that_lists_links_is_no_node_link_graph(read):
    assert read(jsonl({"links": [{"id": 1}], "from": "a", "to": "b"})).edges == [("a", "b", 1)]


def test_objects_with_ever_new_keys_are_refused(refusal):
    text = jsonl(*({"from": "a", "to": "b", f"k{n}": 1} for n in range(1100)))
    assert "more than 1,000 different keys" in refusal(text)


def test_every_declared_field_of_an_edge_is_a_column():
    declared = {field.name for form in FORMS[:3] for field in form.fields}
    assert declared <= EDGES.names.keys() <= {*field_names(), "event_id"}


def test_declared_field_that_the_row_loop_does_not_know_is_kept(read, monkeypatch):
    assert "item" in [field.name for field in EDGE_FORMS["vote"].fields]
    monkeypatch.setattr(edge_list, "LABELS", ())
    monkeypatch.setattr(edge_list, "_PER_ROW", ("source", "target"))
    events = read("from,to,item\na,b,x\na,b,y\na,c,x\n", type="vote").events
    assert [(it.type, it.target, it.label) for it in events] == [
        (EventType.VOTE, *pair) for pair in ("bx", "by", "cx")
    ]
