"""The checkpoint files of one journal partition, in a folder or on any fsspec storage.

It names, lists, writes and deletes them, and leaves their content to `format`. The worker calls it
off the event loop.
"""

import contextlib
import os
import re
import secrets
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.local import LocalFileSystem

from trustcore.results import Snapshot
from truststream.checkpoint import format
from truststream.errors import UserError
from truststream.settings import Settings, without_secrets

_NAME = re.compile(r"(\d{20})-e(\d+)-c(\d+)-[0-9a-f]+\.(checkpoint|partial)")


class CheckpointFile(NamedTuple):
    """What a file's name says. Files sort from oldest to newest."""

    position: int
    erasures: int
    claim: int
    name: str

    @property
    def complete(self) -> bool:
        return self.name.endswith(".checkpoint")


class CheckpointStorage:
    """Every method blocks, and raises whatever the storage raises."""

    def __init__(self, settings: Settings, partition: int) -> None:
        url = settings.checkpoint_url or str(Path(settings.state_dir, "checkpoints").absolute())
        try:
            if settings.checkpoint_url:
                self._fs, root = fsspec.core.url_to_fs(url)
            else:
                self._fs, root = LocalFileSystem(), url
        except (ImportError, ValueError) as error:
            raise UserError(f"cannot use checkpoint_url {without_secrets(url)}: {error}") from None
        self._folder = f"{root.rstrip('/')}/{settings.prefix}/{partition}"
        self.partition = partition
        self._kept = settings.checkpoints_kept
        self.address = f"{without_secrets(url).rstrip('/')}/{settings.prefix}/{partition}"

    def entries(self) -> list[CheckpointFile]:
        """Newest first, unfinished files included."""
        self._fs.invalidate_cache()
        try:
            paths = self._fs.ls(self._folder, detail=False)
        except (FileNotFoundError, NotADirectoryError):
            return []
        names = (_NAME.fullmatch(path.rpartition("/")[2]) for path in paths)
        return sorted(
            (CheckpointFile(int(m[1]), int(m[2]), int(m[3]), m[0]) for m in names if m),
            reverse=True,
        )

    @contextlib.contextmanager
    def open(self, entry: CheckpointFile) -> Iterator[format.CheckpointReader]:
        path = f"{self._folder}/{entry.name}"
        with self._fs.open(path, "rb") as file:
            yield format.CheckpointReader(file, self._fs.size(path))

    def save(
        self, header: format.Header, snapshots: dict[str, Snapshot], claim: int
    ) -> CheckpointFile:
        """Write under a passing name, and rename once the bytes are safe and have been read back.

        Older files go as soon as it has its name, and a journal that was cut cannot replace them.
        """
        stem = f"{header.position:020}-e{header.erasures}-c{claim}-{secrets.token_hex(4)}"
        partial = f"{self._folder}/{stem}.partial"
        local = isinstance(self._fs, LocalFileSystem)
        try:
            with self._create(partial) as file:
                format.write(file, header, snapshots)
            if local:
                _sync(partial)
            with self._fs.open(partial, "rb") as file:
                format.CheckpointReader(file, self._fs.size(partial)).check_sums()
            self._fs.mv(partial, f"{self._folder}/{stem}.checkpoint")
        except BaseException:
            with contextlib.suppress(Exception):
                self._fs.rm_file(partial)
            raise
        if local:
            _sync(self._folder)
        return CheckpointFile(header.position, header.erasures, claim, f"{stem}.checkpoint")

    def try_rights(self) -> None:
        """Do all that `save` and `prune` do, to a file that nothing else takes for a checkpoint."""
        folder = self._folder
        if isinstance(self._fs, LocalFileSystem):
            while not os.path.lexists(folder):  # `save` would make the rest.
                folder = os.path.dirname(folder)
        first, second = (f"{folder}/{secrets.token_hex(8)}.probe" for _ in range(2))
        try:
            self._fs.pipe_file(first, b"truststream doctor")
            self._fs.cat_file(first)
            self._fs.mv(first, second)
            self._fs.rm_file(second)
        except BaseException:
            for path in (first, second):
                with contextlib.suppress(Exception):
                    self._fs.rm_file(path)
            raise

    def _create(self, path: str) -> Any:
        """Make the folder only if it is missed. An object store needs none, and on S3 `makedirs`
        would look at the bucket or create it, which rights to a prefix do not allow."""
        try:
            return self._fs.open(path, "wb")
        except OSError:
            self._fs.makedirs(self._folder, exist_ok=True)
            return self._fs.open(path, "wb")

    def prune(self, saved: CheckpointFile, unusable: Collection[str] = ()) -> None:
        """Keep `saved` and the newest before it that hold no user erased since.

        Files of a later owner are left alone, so an owner that was paused does no harm. Nor can
        two owners that save the same position each delete the other's file.
        """
        room = self._kept - 1
        for entry in self.entries():
            if entry.name in unusable:
                self.remove(entry)
            elif entry >= saved:
                continue
            elif entry.complete and entry.erasures == saved.erasures and room:
                room -= 1
            else:
                self.remove(entry)

    def remove(self, entry: CheckpointFile) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._fs.rm_file(f"{self._folder}/{entry.name}")


def _sync(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
