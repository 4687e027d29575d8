"""The released commit, installed beside today's code, for tests of upgrades and old clients.

    def test_something(release, kafka, redis_server, tmp_path):
        with Worker(tmp_path, kafka.address, redis_server.url, launcher=release.launcher):
            print(release.run("import truststream; print(truststream.__file__)"))

It is installed once, into .cache/, where it also keeps its compiled kernels. Its dependencies are
those of the tests' own environment.
"""

import fcntl
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.needs import need
from tests.support.process import clean_environment

COMMIT = "069f672"
ROOT = Path(__file__).parents[2]


class Release:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.python = ("env", f"PYTHONPATH={directory}", sys.executable)
        """The command of an interpreter whose `truststream` and `trustcore` are the release's."""
        self.launcher = (*self.python, "-m", "truststream")
        """The release's command line. Give it to a `Worker` as `launcher`."""

    def run(self, program: str, *arguments: object) -> str:
        """Run Python source against the release, and return what it printed."""
        return _run(*self.python, "-c", program, *arguments)


def install() -> Release:
    """Install the release from this repository's history. Skips the test if that lacks it."""
    directory = ROOT / ".cache" / f"release-{COMMIT}"
    directory.parent.mkdir(exist_ok=True)
    with (directory.parent / "release.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not directory.exists():
            _install_into(directory)
    release = Release(directory)
    found = release.run("import trustcore, truststream as t; print(t.__file__, trustcore.__file__)")
    assert found.count(str(directory)) == 2, f"other code hides the release: {found}"
    return release


def _install_into(directory: Path) -> None:
    git = (need("git"), "-C", ROOT)
    if subprocess.run([*git, "cat-file", "-e", COMMIT], capture_output=True).returncode:
        pytest.skip(f"this checkout's history lacks the released commit {COMMIT}")
    with tempfile.TemporaryDirectory(dir=directory.parent) as scratch:
        archive, installed = Path(scratch, "truststream.tar"), Path(scratch, "installed")
        _run(*git, "archive", "--prefix=truststream/", "--output", archive, COMMIT)
        _run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", installed, archive)
        shutil.move(installed, directory)


def _run(*command: object) -> str:
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, env=clean_environment()
    )
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout
