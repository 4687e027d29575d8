"""What a command loads before it answers."""

import re
import subprocess
import sys

import pytest

from tests.support.cli import run
from truststream.cli import main, option_defaults
from truststream.files import folding

EDGES = "ann,bob,1\nann,cy,1\nann,di,1\nbob,eve,-1\ncy,eve,-1\ndi,eve,-1\neve,bob,-1\nbob,cy,0.5\n"
SCRIPT = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from truststream.cli.main import main
main()
"""


@pytest.mark.parametrize(
    "command", [["score"], ["cases"], ["explain", "eve"], ["rings"], ["seed", "suggest"]]
)
def test_a_small_file_needs_no_numba_and_gives_the_same_answer(tmp_path, monkeypatch, command):
    path = tmp_path / "edges.csv"
    path.write_text("".join(f"{line},1700000000\n" for line in EDGES.split()))
    arguments = [*command, str(path), "--trust", "ann"]
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *arguments], capture_output=True, text=True
    )
    loaded = set(done.stderr.split())
    assert "trustcore.community" in loaded
    assert "numba" not in loaded
    if command == ["score"]:
        assert not loaded & {"scipy", "truststream.cli.commands.bench"}

    monkeypatch.setattr(folding, "SMALL", 0)
    compiled = run(*arguments)
    assert done.returncode == compiled.status == 0
    assert rounded(done.stdout) == rounded(compiled.out)


def rounded(text):
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.6f}", text)


def test_a_command_built_alone_is_the_one_in_the_whole_tree():
    whole = main.build().commands
    for name, command in whole.items():
        alone = main.build(name).commands[name]
        assert option_defaults.keys_of(alone) == option_defaults.keys_of(command)
    assert list(main.build("score").commands) == ["score"]
    for other in ("--help", "scor", "advice"):
        assert list(main.build(other).commands) == list(whole)
