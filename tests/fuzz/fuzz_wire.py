"""Fuzz the wire decoder, guided by coverage. Needs `pip install atheris`.

python -m tests.fuzz.fuzz_wire -max_total_time=600

Arguments go to libFuzzer. It saves a failing input as crash-*; pass that file to repeat it.
"""

import sys

import atheris

with atheris.instrument_imports(include=["trustcore"]):
    from tests.support import wire_cases
    from trustcore import wire

from tests.fuzz.running import fuzz


def main() -> None:
    words = wire_cases.FIELDS + wire_cases.AWKWARD
    fuzz(one_input, wire_cases.awkward_record, words, sys.argv[1:])


def one_input(data: bytes) -> None:
    channel = next((name for name in wire.CHANNELS if name[:-1].encode() in data), wire.VOTES)
    wire_cases.check(data, (channel, wire.ADMIN))


if __name__ == "__main__":
    main()
