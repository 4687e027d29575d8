from truststream.intake.positions import Position, resume
from truststream.kafka.topics import Layout, TopicInfo

IDS = {"votes": "v", "journal": "j"}
LAYOUT = Layout("j", 1, {name: TopicInfo(id, 1) for name, id in IDS.items()}, 1000, 1000)


def at(offset, **fields):
    return Position(offset=offset, **{"ids": IDS, "origin": "v", "newest": 500, **fields})


def resumed(committed, reached=None, start=0, end=10, later=-1, first=""):
    position, problem = resume(
        "votes",
        committed,
        reached=reached,
        layout=LAYOUT,
        journal="journal",
        start=start,
        end=end,
        first_after=lambda _: later,
        first_record=lambda: first,
    )
    return position.offset, position.topic_id, bool(problem)


def test_a_commit_note_from_the_first_release_is_read():
    note = '{"version":1,"offset":3,"ids":{"votes":"v"},"origin":"v","epoch":2,"newest":9}'
    position = Position(offset=3, ids={"votes": "v"}, origin="v", epoch=2, newest=9)
    assert Position.from_commit(3, note) == position
    assert Position.from_commit(*position.to_commit()) == position


def test_offsets_that_an_operator_has_reset_are_obeyed_under_the_same_topic_id():
    assert resumed(Position.from_commit(4, "")) == (4, "v", False)


def test_a_failure_rewinds_to_the_commit_and_not_to_what_was_reached():
    assert resumed(at(4), at(8)) == (4, "v", False)


def test_a_commit_for_an_earlier_topic_of_the_name_is_ignored():
    assert resumed(at(4, ids=IDS | {"votes": "old"}, origin="old"))[:2] == (0, "v")


def test_a_log_cut_below_what_was_reached_gets_a_new_id_even_if_the_commit_is_older():
    assert resumed(at(4), at(12), later=7) == (7, "v+1", True)
    assert resumed(at(12)) == (10, "v+1", True)


def test_a_cut_that_another_worker_dealt_with_is_not_dealt_with_again():
    assert resumed(at(8, epoch=1), at(12)) == (8, "v+1", False)


def test_events_journaled_before_a_first_commit_keep_their_name_when_ids_appear():
    no_ids = at(0, ids={"votes": "", "journal": ""}, origin="")
    assert resumed(no_ids, first="0@500") == (0, "0@500", False)
    assert resumed(no_ids) == (0, "v", False)
