"""Edited reviews, retractions and verdicts in files. Without times, later rows are later."""

import json

import pytest

from truststream.files import FileOptions, load_community

VOTE = {"type": "vote", "source": "ann", "target": "bo", "value": 1, "item": 3}
REVIEW = {"type": "rating", "source": "ann", "target": "bo", "value": -1, "review_id": 3}
UNPOST = {"type": "retract", "target": "bo", "post_id": 3}
UNREVIEW = {"type": "retract", "reviewer": "ann", "reviewee": "bo", "reviewId": 3}
BAN, UNBAN, CLEAR, REOPEN = (
    {"type": "verdict", "user": "bo", "verdict": word}
    for word in ("banned", "unbanned", "cleared", "reopened")
)


@pytest.fixture
def bo(save):
    def scores(*contents, **options):
        paths = [save(content) for content in contents]
        return load_community(paths, FileOptions(trust=("ann",), **options))[0].score("bo")

    return scores


@pytest.mark.parametrize("name", ["review_id", "Review ID", "ratingId", "feedback_id"])
def test_row_replaces_the_earlier_version_of_its_review(bo, name):
    edited = bo(f"{name},rater,ratee,rating\n7,ann,bo,-1\n,ann,bo,1\n,ann,bo,1\n7,ann,bo,1\n")
    assert (edited["ratings_received"], edited["trust"] > 0.9) == (3, True)


def test_plain_id_is_the_review_only_if_named(bo):
    text = "id,rater,ratee,rating\n7,ann,bo,-1\n7,ann,bo,1\n"
    assert bo(text)["ratings_received"] == 2
    assert bo(text, columns="review_id=id")["ratings_received"] == 1
    events = "".join(
        json.dumps(REVIEW | {"review_id": None, "id": 7, "value": v}) + "\n" for v in (-1, 1)
    )
    assert bo(events, columns="review_id=id")["trust"] > 0.9


@pytest.mark.parametrize(
    ("events", "sign"),
    [
        ([VOTE, UNPOST], 0),
        ([UNPOST, VOTE], 1),
        ([REVIEW, UNREVIEW], 0),
        ([REVIEW, UNREVIEW, REVIEW], -1),
        ([VOTE, BAN], -1),
        ([VOTE, BAN, UNBAN], 1),
        ([VOTE, UNBAN, BAN], -1),
        ([VOTE, BAN, UNBAN, BAN], -1),
        ([REVIEW, CLEAR], 0),
        ([CLEAR, REVIEW], -1),
        ([REVIEW, CLEAR, REOPEN], -1),
        ([REVIEW, REOPEN, CLEAR], 0),
    ],
)
@pytest.mark.parametrize("layout", ["one file", "a file each", "below a timed row"])
def test_later_untimed_row_is_later(bo, events, sign, layout):
    lines = [json.dumps(event) + "\n" for event in events]
    if layout == "below a timed row":
        lines.insert(0, json.dumps(VOTE | {"target": "cy", "time": 1_700_000_000}) + "\n")
    trust = bo(*(lines if layout == "a file each" else ["".join(lines)]))["trust"]
    assert trust == pytest.approx(sign, abs=0.1)


@pytest.mark.parametrize("key", ["item", "post_id", "reviewId"])
def test_erasure_that_names_a_post_is_refused(refusal, key):
    assert "retract" in refusal(json.dumps({"type": "erase", "user": "bo", key: 3}))
