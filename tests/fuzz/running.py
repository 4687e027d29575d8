"""Starts libFuzzer from seeded samples, for the fuzzers of Kafka records."""

import json
import random
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import atheris


def fuzz(
    check: Callable[[bytes], object],
    sample: Callable[[random.Random], bytes],
    words: Sequence[object],
    arguments: Sequence[str],
) -> None:
    """`words` are JSON values. msgspec's parser is compiled, so coverage cannot teach them."""
    with tempfile.TemporaryDirectory() as folder:
        corpus, dictionary = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        chance = random.Random(0)
        for number in range(500):
            (corpus / str(number)).write_bytes(sample(chance))
        tokens = [json.dumps(word).encode() for word in words]
        escaped = ("".join(f"\\x{byte:02x}" for byte in it) for it in tokens if len(it) <= 64)
        dictionary.write_text("".join(f'"{token}"\n' for token in escaped))
        given_input = any(not argument.startswith("-") for argument in arguments)
        ours = [*([f"-dict={dictionary}"] if words else []), *([] if given_input else [corpus])]
        atheris.Setup([sys.argv[0], *arguments, *map(str, ours)], check)
        atheris.Fuzz()
