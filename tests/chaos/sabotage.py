"""Runs `truststream` with safeguards removed: `python sabotage.py offsets,fencing worker ...`

The product has no such switch. This shows that the chaos test can fail.
"""

import sys

from truststream.cli.main import main
from truststream.store import connection


def remove_offset_skipping() -> None:
    from truststream.kafka.journal import Batch

    Batch.after = lambda batch, watermark: batch.runs


def remove_fencing() -> None:
    """Only the check in the Redis script goes. Owners still yield to a claim once they read it."""
    guard = "if held[1] ~= writer or held[2] ~= sequence then return false end"
    original = connection.Script.__init__

    def unguarded(script: connection.Script, *names: str) -> None:
        original(script, *names)
        if "fence" in names:
            assert guard in script.text
            script.text = script.text.replace(guard, "")
            script.sha = connection.digest(script.text)

    connection.Script.__init__ = unguarded


if __name__ == "__main__":
    for name in sys.argv[1].split(","):
        {"offsets": remove_offset_skipping, "fencing": remove_fencing}[name]()
    main(sys.argv[2:])
