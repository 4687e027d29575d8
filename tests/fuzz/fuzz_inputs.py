"""Fuzz wrappers, mappings and a registry's formats. Needs `pip install atheris`.

python -m tests.fuzz.fuzz_inputs json -max_total_time=60

The first argument is json, or binary for Avro and Protobuf. Any bytes must give valid events or a
stated reason, within `LIMITS`. The other arguments go to libFuzzer. It saves a failing input as
crash-*; pass that file to repeat it.
"""

import sys

import atheris

with atheris.instrument_imports(include=["trustcore", "truststream.registry"]):
    import truststream.registry.avro
    import truststream.registry.protobuf  # noqa: F401
    from tests.support import input_cases, registry_cases, wire_cases

from tests.fuzz.running import fuzz

LIMITS = ["-max_len=65537", "-len_control=0", "-timeout=5", "-rss_limit_mb=1024"]


def main() -> None:
    kind, *arguments = sys.argv[1:]
    cases = {"json": lambda: input_cases, "binary": registry_cases.Cases}[kind]()
    words = input_cases.KEYS + input_cases.WORDS + wire_cases.AWKWARD if kind == "json" else []
    fuzz(cases.check, cases.awkward_record, words, [*LIMITS, *arguments])


if __name__ == "__main__":
    main()
