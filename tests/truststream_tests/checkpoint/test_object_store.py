"""Checkpoints in a bucket of which the worker may use one prefix, as an S3 policy often has it."""

import io

import fsspec
import pytest

from truststream.checkpoint.format import Header
from truststream.checkpoint.storage import CheckpointStorage
from truststream.settings import Settings


class Bucket(fsspec.AbstractFileSystem):
    """Like s3fs, it has no folders, and turns to the bucket itself when asked to make one."""

    protocol, cachable = "bucket", False
    objects: dict[str, bytes]

    def allowed(self, path):
        if not f"{(path := self._strip_protocol(path))}/".startswith("shared/ours/"):
            raise PermissionError(f"Access Denied: {path}")
        return path

    def mkdir(self, path, *_, **__):
        self.allowed(self._strip_protocol(path).partition("/")[0])

    makedirs = mkdir

    def ls(self, path, detail=True, **_):
        path = self.allowed(path)
        names = [name for name in self.objects if path in (name, self._parent(name))]
        if not names:
            raise FileNotFoundError(path)
        found = [{"name": it, "type": "file", "size": len(self.objects[it])} for it in names]
        return found if detail else names

    def _open(self, path, mode="rb", **_):
        path, objects = self.allowed(path), self.objects

        class Upload(io.BytesIO):
            def __exit__(self, *_):
                objects[path] = self.getvalue()

        return io.BytesIO(objects[path]) if mode == "rb" else Upload()

    def cp_file(self, source, target, **_):
        self.objects[self.allowed(target)] = self.objects[self.allowed(source)]

    def _rm(self, path):
        del self.objects[self.allowed(path)]


@pytest.fixture
def objects(monkeypatch):
    fsspec.register_implementation("bucket", Bucket, clobber=True)
    monkeypatch.setattr(Bucket, "objects", {}, raising=False)
    return Bucket.objects


def test_rights_to_a_prefix_are_enough_to_save_read_and_prune(objects):
    storage = CheckpointStorage(Settings(checkpoint_url="bucket://shared/ours"), 0)
    assert storage.entries() == []
    storage.try_rights()
    for position in (1, 2, 3):
        saved = storage.save(Header(journal="id", partition=0, position=position), {}, 0)
        storage.prune(saved)
    assert [entry.position for entry in storage.entries()] == [3, 2] and len(objects) == 2
    with storage.open(saved) as reader:
        assert reader.header.position == 3


def test_another_prefix_is_refused(objects):
    storage = CheckpointStorage(Settings(checkpoint_url="bucket://shared/theirs"), 0)
    with pytest.raises(PermissionError):
        storage.try_rights()
    assert objects == {}
