import platform
import subprocess
import sys

import pytest

SCRIPT = """
from truststream.bench.memory import resident_mb
from truststream.worker import heap
import os
blocks = [b"x" * (100_000 + n) for n in range(1000)]
kept = blocks[::50]
del blocks
before = resident_mb(os.getpid())
heap.trim()
print(before - resident_mb(os.getpid()))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_blocks_freed_between_live_ones_leave_the_process():
    assert float(subprocess.check_output([sys.executable, "-c", SCRIPT])) > 50
