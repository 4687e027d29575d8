import json
import os
import subprocess
import sys

import pytest
import xxhash

from trustcore.storage import siphash
from trustcore.storage.texts import Texts

ALPHABET = "".join(chr(33 + (n * n + 7 * n) % 89) for n in range(300))
TEXTS = [ALPHABET[size % 11 :][:size] for size in range(1, 280)] + ["é" * n for n in range(1, 70)]


def test_each_text_has_the_hash_that_checkpoints_store():
    expected = [xxhash.xxh3_64_intdigest(text.encode()) for text in TEXTS]
    assert Texts.of(["", *TEXTS]).hashes().tolist() == [0, *expected]


@pytest.mark.skipif(sys.hash_info.algorithm != "siphash13", reason="Python has another hash")
def test_with_a_zero_key_the_first_half_is_pythons_hash(monkeypatch):
    script = f"print([hash(text.encode()) % 2**64 for text in {TEXTS!a}])"
    env = os.environ | {"PYTHONHASHSEED": "0"}
    done = subprocess.run(
        [sys.executable, "-"], input=script.encode(), env=env, stdout=subprocess.PIPE
    )
    secret = siphash.digests(Texts.of(TEXTS))
    monkeypatch.setattr(siphash, "_KEYED", siphash._UNKEYED)
    plain = siphash.digests(Texts.of(TEXTS))
    assert plain[0].tolist() == json.loads(done.stdout)
    assert len({*plain.flat, *secret.flat}) == 4 * len(TEXTS)
