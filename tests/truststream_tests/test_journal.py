from pathlib import Path

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trustcore import events
from truststream.kafka import journal
from truststream.kafka.journal import Batch, Claim, Run
from truststream.kafka.topics import journal_partition

SAMPLE = Path(__file__).parent / "samples" / "journal-1.hex"
MARKET = [
    events.vote("a", "b", -1.0, item="p", time=1.5, id="1"),
    events.rating("a", "é", 0.5, time=2.0),
    events.interaction("a", "b", "like", 3, time=3.0),
]
FORUM = [
    events.seed("a", -0.5, time=4.0),
    events.profile("a", {"age": 30.0, "city": "x", "tags": ["y"]}, time=5.0),
    events.erase("b", time=6.0),
]
RUNS = [Run("market", [10, 12, 13], MARKET), Run("forum", [11, 15, 16], FORUM)]
BATCH = Batch(4, "trust.admin", "id", 2, 100.0, 101.0, RUNS)
NEWER = [
    events.rating("a", "b", -1.0, time=7.0, review_id="r1"),
    events.retract_review("a", "b", "r1", time=8.0),
    events.retract_item("b", "p", all_votes=True, time=9.0),
    events.verdict("b", "banned", by="mod", reason="fraud", time=10.0, id="2"),
]
MODERATED = msgspec.structs.replace(BATCH, runs=[Run("market", [17, 18, 19, 20], NEWER)])


def test_records_of_format_1_are_read():
    records = [journal.decode(bytes.fromhex(line)) for line in SAMPLE.read_text().split()]
    assert records == [Claim(4, "worker-1"), BATCH]


def with_arrival(raw):
    """A sample's batch as it is written today: one more field, which older readers ignore."""
    return raw[:1] + msgspec.msgpack.encode([*msgspec.msgpack.decode(raw[1:]), 102.0])


def test_records_of_format_2_are_read_and_written():
    raw = bytes.fromhex(SAMPLE.with_name("journal-2.hex").read_text())
    assert journal.decode(raw) == MODERATED
    batch = msgspec.structs.replace(MODERATED, arrived=102.0)
    assert (journal.decode(with_arrival(raw)), journal.encode(batch)) == (batch, with_arrival(raw))


def test_records_without_the_newer_events_are_still_written_in_format_1():
    claim, batch = map(bytes.fromhex, SAMPLE.read_text().split())
    assert journal.encode(Claim(4, "worker-1")) == claim
    assert journal.encode(msgspec.structs.replace(BATCH, arrived=102.0)) == with_arrival(batch)


@pytest.mark.parametrize(
    "newer", NEWER, ids=["review", "retract review", "retract item", "verdict"]
)
@pytest.mark.parametrize("place", [0, 40, 99])
@pytest.mark.parametrize("max_bytes", [500, 100_000])
def test_just_the_records_that_hold_a_newer_event_get_format_2(newer, place, max_bytes):
    sent, writer = [MARKET[n % 3] for n in range(100)], journal.RunWriter()
    sent[place] = newer
    writer.add(sent[:50])
    writer.add(sent[50:])
    batch = msgspec.structs.replace(BATCH, runs=[writer.run("market", list(range(100)))])
    records = list(journal.pack(batch, max_bytes))
    holds = [newer in journal.decode(record).runs[0].events for record in records]
    assert sum(holds) == 1
    assert [record[0] for record in records] == [2 if held else 1 for held in holds]


def test_a_community_keeps_its_partition():
    # XXH64 of "a" with seed 0 is a published test vector.
    assert journal_partition("a", 1000) == 0xD24EC4F1A98C6E5B % 1000


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (None, "empty"),
        (b"\x03" + journal.encode(BATCH)[1:], "has format 3"),
        (journal.encode(BATCH)[:-5], "damaged"),
        (journal.encode(msgspec.structs.replace(BATCH, runs=[Run("a", [1], [])])), "pair up"),
    ],
    ids=["null", "newer", "cut", "unpaired"],
)
def test_an_unreadable_record_is_named_as_such(raw, message):
    with pytest.raises(journal.JournalError, match=message):
        journal.decode(raw)


def test_a_watermark_cuts_through_every_run():
    assert BATCH.after(12) == [Run("market", [13], MARKET[2:]), Run("forum", [15, 16], FORUM[1:])]
    assert BATCH.after(BATCH.last_offset) == []


@given(
    st.lists(st.tuples(st.sampled_from("abc"), st.integers(0, 300)), min_size=1, max_size=40),
    st.integers(200, 2000),
)
def test_packed_records_fit_and_a_watermark_hides_none_of_their_events(shapes, max_bytes):
    runs = {}
    for offset, (community, size) in enumerate(shapes):
        run = runs.setdefault(community, Run(community, [], []))
        run.offsets.append(offset)
        run.events.append(events.vote(str(offset), "x" * size, 1.0))
    seen, watermark = [], -1
    for record in journal.pack(msgspec.structs.replace(BATCH, runs=list(runs.values())), max_bytes):
        if isinstance(record, int):
            assert shapes[record][1] > max_bytes - 100
            seen.append(record)
            continue
        assert len(record) <= max_bytes
        batch = journal.decode(record)
        seen += [int(event.source) for run in batch.after(watermark) for event in run.events]
        watermark = batch.last_offset
    assert sorted(seen) == list(range(len(shapes)))


@pytest.mark.parametrize("communities", [("market", "market"), ("market", "forum")])
def test_events_of_one_input_record_are_packed_together_or_left_out_together(communities):
    wide = events.vote("a" * 200, "b" * 200, 1.0)
    runs = {"market": Run("market", [1], MARKET[:1]), "forum": Run("forum", [], [])}
    for name in communities:
        runs[name].offsets.append(2)
        runs[name].events.append(wide)
    batch = msgspec.structs.replace(BATCH, runs=[run for run in runs.values() if run.offsets])
    first, left_out = journal.pack(batch, 600)
    assert (journal.decode(first).last_offset, left_out) == (1, 2)
