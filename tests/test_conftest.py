"""The suite's own options, and its independence of how it was started."""

import os
import signal
import subprocess
import sys

import pytest

from tests.support import ROOT

SIGNALS = [signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGUSR1]
UNDER_NOHUP = f"""
import os, signal, sys
for number in {[int(number) for number in SIGNALS]}:
    signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_BLOCK, [number])
os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
"""


def run_pytest(folder, source, *arguments, wrapper=()):
    """Run one test file under this suite's conftest.py, and return the report."""
    (folder / "pytest.ini").write_text("[pytest]\nmarkers = slow")
    (folder / "test_it.py").write_text(source)
    command = [sys.executable, *wrapper, "-m", "pytest", "-p", "tests.conftest", *arguments]
    path = os.pathsep.join([str(ROOT), *sys.path])
    env = {**os.environ, "PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True).stdout


def test_children_get_the_signals_that_the_suite_was_started_without(tmp_path):
    source = f"""
import os, signal, subprocess, pytest

@pytest.mark.parametrize("number", {[int(number) for number in SIGNALS]})
def test_child(number):
    with subprocess.Popen(["sleep", "5"], cwd={str(tmp_path)!r}) as child:
        child.send_signal(number)
        assert child.wait() == -number

def test_the_suite_itself_outlives_its_terminal():
    os.kill(os.getpid(), signal.SIGHUP)
"""
    report = run_pytest(tmp_path, source, wrapper=("-c", UNDER_NOHUP))
    assert f" {len(SIGNALS) + 1} passed in " in report, report


@pytest.mark.parametrize(
    ("argument", "outcome"),
    [(".", "1 passed, 1 deselected"), ("--slow", "2 passed"), ("test_it.py", "2 passed")],
)
def test_a_slow_test_runs_with_the_flag_or_when_its_file_is_named(tmp_path, argument, outcome):
    source = "import pytest\ndef test_a(): pass\n@pytest.mark.slow\ndef test_b(): pass"
    assert f" {outcome} in " in run_pytest(tmp_path, source, argument)
