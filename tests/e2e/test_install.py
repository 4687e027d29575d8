"""Both documented installs run the demo from outside the checkout, with no development tools."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.needs import missing, need
from tests.support.process import Process

pytestmark = pytest.mark.slow


def run(folder, *command):
    with Process(command, folder, env={"PYTHONPATH": ""}, name=Path(command[0]).name) as process:
        assert process.wait(500) == 0
    output = process.log()
    process.log_path.unlink()
    return output


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The bin folder of an empty environment. The second install reuses the dependencies."""
    folder = tmp_path_factory.mktemp("environment")
    run(folder, sys.executable, "-m", "venv", ".")
    return folder / "bin"


def from_git(_):
    need("git")
    if not (ROOT / ".git").exists():
        missing("this is not a git checkout")
    # Older versions of pip, such as the one that Python 3.11 brings, need a host in this URL.
    return ROOT.as_uri().replace("file://", "git+file://localhost", 1)


def from_wheel(folder):
    """Built from the source distribution, so that must be whole too."""
    run(folder, sys.executable, "-m", "build", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel.as_uri()


@pytest.mark.parametrize("source", [from_git, from_wheel])
def test_an_install_is_whole_and_runs_the_demo(source, environment, tmp_path):
    pip = (environment / "python", "-m", "pip", "--disable-pip-version-check")
    requirement = f"truststream[embedded] @ {source(tmp_path / 'dist')}"
    run(tmp_path, *pip, "uninstall", "--yes", "truststream")
    run(tmp_path, *pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", requirement)

    # The demo never opens some files, such as the web page's.
    tracked = subprocess.run(
        [need("git"), "ls-tree", "-r", "--name-only", "HEAD", "core", "stream"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    ).stdout.splitlines()
    (packages,) = environment.parent.glob("lib/*/site-packages")
    assert [name for name in tracked if not (packages / name.split("/", 1)[1]).exists()] == []

    empty = tmp_path / "empty"
    output = run(empty, environment / "truststream", "demo", "--duration", "1")
    assert "Web page: http://127.0.0.1:" in output
    assert re.search(r"a complaints case, with \d independent witnesses", output), output
    assert "Traceback" not in output
    assert list(empty.iterdir()) == []
