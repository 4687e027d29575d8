import io
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support.owners import batch
from trustcore.events import (
    erase,
    interaction,
    profile,
    rating,
    retract_item,
    retract_review,
    seed,
    verdict,
    vote,
)
from trustcore.results import Snapshot
from truststream.checkpoint import format
from truststream.checkpoint.storage import CheckpointStorage
from truststream.errors import UserError
from truststream.settings import Settings
from truststream.worker import recovery
from truststream.worker.state import PartitionState, Record

SAMPLE_EVENTS = [
    seed("ann", time=1),
    vote("ann", "bob", 1, item="post", time=2, id="1"),
    rating("bob", "cy", -0.5, time=3),
    interaction("cy", "bob", "like", time=4),
    profile("bob", {"age": 30.0}, time=5),
    vote("bob", "dee", 1, time=6),
    erase("dee", time=7),
]
SAMPLE_2_EVENTS = [
    *SAMPLE_EVENTS,
    *(vote("ann", user, 1, item="post", time=8) for user in ("cy", "eve", "troll", "spam")),
    rating("bob", "eve", -1, time=9, review_id="r1"),
    rating("cy", "eve", -1, time=10, review_id="r2"),
    rating("troll", "bob", -1, time=11),
    retract_review("ann", "cy", "late", time=12),
    retract_item("spam", "post", time=13),
    verdict("troll", "banned", by="mod", reason="abuse", time=14),
]


def header(position: int = 1, erasures: int = 0) -> format.Header:
    return format.Header(journal="id", partition=0, position=position, erasures=erasures)


def small_file() -> bytes:
    arrays = {"grid": np.arange(6.0).reshape(2, 3).T, "none": np.zeros((0, 2), np.int32)}
    file = io.BytesIO()
    format.write(file, header(), {"c": Snapshot({"users": 2}, arrays)})
    return file.getvalue()


def read(data: bytes) -> dict[str, Snapshot]:
    return dict(format.CheckpointReader(io.BytesIO(data), len(data)).communities())


def fold(state: PartitionState, events, first: int = 0) -> PartitionState:
    list(state.fold([Record(state.position, batch(events, first))], claim=0))
    return state


def test_arrays_come_back_with_their_shape_and_type():
    snapshot = read(small_file())["c"]
    assert snapshot.meta == {"users": 2}
    assert snapshot.arrays["grid"].tolist() == [[0, 3], [1, 4], [2, 5]]
    assert (snapshot.arrays["none"].shape, snapshot.arrays["none"].dtype) == ((0, 2), np.int32)


def test_a_change_to_any_byte_or_a_cut_at_any_place_is_detected():
    data = small_file()
    for place in range(len(data)):
        for broken in (
            data[:place],
            data[:place] + bytes([data[place] ^ 0x80]) + data[place + 1 :],
        ):
            with pytest.raises(format.Unusable):
                read(broken)


def test_a_later_version_is_refused_as_such(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(format, "VERSION", 3)
        data = small_file()
    with pytest.raises(format.Unusable, match="version 3"):
        read(data)


def load_sample(settings: Settings, version: int) -> PartitionState:
    storage = CheckpointStorage(settings, 0)
    Path(storage.address).mkdir(parents=True)
    sample = Path(__file__).with_name(f"version-{version}.checkpoint")
    shutil.copy(sample, Path(storage.address, f"{1:020}-e1-c0-00.checkpoint"))
    return recovery.load(settings, storage, storage.entries()[0])


def test_the_sample_of_version_2_keeps_records_verdicts_and_cases(tmp_path):
    settings = Settings(state_dir=str(tmp_path))
    restored = load_sample(settings, 2)
    replayed = fold(PartitionState(settings, header(0)), SAMPLE_2_EVENTS)
    ours, theirs = (state.communities["default"].community for state in (restored, replayed))
    assert [(case.user, case.kind, case.opened) for case in ours.cases()] == [
        ("eve", "complaints", 11)
    ]
    more = [
        rating("bob", "eve", 1, time=20, review_id="r1"),
        rating("ann", "cy", -1, time=11, review_id="late"),
        vote("bob", "spam", 1, item="post", time=12),
        verdict("troll", "unbanned", time=21),
    ]
    for event in more:
        for community in (ours, theirs):
            community.apply([event])
            community.solve()
        for user in filter(None, theirs.names):
            assert ours.score(user) == pytest.approx(theirs.score(user), abs=0.01), (event, user)
    assert (ours.cases(), ours.merged_ratings) == ([], 0)


def test_the_sample_of_version_1_restores_and_goes_on_as_a_replay_would(tmp_path):
    settings = Settings(state_dir=str(tmp_path))
    restored = load_sample(settings, 1)
    replayed = fold(PartitionState(settings, header(0)), SAMPLE_EVENTS)
    more = [
        SAMPLE_EVENTS[-1],
        SAMPLE_EVENTS[1],
        vote("ann", "dee", 1, time=6),
        rating("ann", "cy", 1),
    ]
    ours, theirs = (
        fold(state, more, 6).communities["default"].community for state in (restored, replayed)
    )
    ours.solve()
    theirs.solve()
    assert (ours.events, ours.users) == (theirs.events, 3)
    for user in ("ann", "bob", "cy"):
        assert ours.score(user) == pytest.approx(theirs.score(user), abs=0.003)


def test_a_write_that_fails_leaves_no_file(tmp_path):
    storage = CheckpointStorage(Settings(state_dir=str(tmp_path)), 0)
    with pytest.raises(TypeError):
        storage.save(header(), {"c": Snapshot({"bad": object()}, {})}, 0)
    assert storage.entries() == []


@pytest.mark.parametrize("url", [None, "memory://{prefix}"])
def test_pruning_keeps_two_spares_a_later_owner_and_drops_all_before_an_erasure(
    tmp_path, prefix, url
):
    url = url and url.format(prefix=prefix)
    storage = CheckpointStorage(Settings(state_dir=str(tmp_path), checkpoint_url=url), 0)

    def save(position: int, erasures: int = 0) -> list[int]:
        storage.prune(storage.save(header(position, erasures), {}, 0))
        return [entry.position for entry in storage.entries()]

    assert [save(1), save(2), save(9)] == [[1], [2, 1], [9, 2]]
    assert save(3) == [9, 3, 2]
    assert save(10, erasures=1) == [10]


def test_two_owners_that_save_one_position_leave_a_file(tmp_path):
    storage = CheckpointStorage(Settings(state_dir=str(tmp_path), checkpoints_kept=1), 0)
    saved = [storage.save(header(5), {}, claim) for claim in (1, 4)]
    for entry in saved:
        storage.prune(entry)
    assert storage.entries() == saved[1:]


@pytest.mark.parametrize("at", [40, -20, -1])
def test_a_file_that_does_not_read_back_never_becomes_a_checkpoint(tmp_path, monkeypatch, at):
    def flip_a_bit(path):
        data = bytearray(Path(path).read_bytes())
        data[at] ^= 1
        Path(path).write_bytes(data)

    storage = CheckpointStorage(Settings(state_dir=str(tmp_path)), 0)
    monkeypatch.setattr("truststream.checkpoint.storage._sync", flip_a_bit)
    with pytest.raises(format.Unusable, match="checksum"):
        storage.save(header(), {"c": Snapshot({}, {"a": np.arange(9)})}, 0)
    assert storage.entries() == []


def test_an_unknown_storage_is_an_error_that_shows_no_secret():
    with pytest.raises(UserError, match="nosuch://bucket") as caught:
        CheckpointStorage(Settings(checkpoint_url="nosuch://key:hunter2@bucket"), 0)
    assert "hunter2" not in str(caught.value)
