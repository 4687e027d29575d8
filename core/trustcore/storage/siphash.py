"""Digests of 128 bits under a secret key, so that nobody can choose names that collide.

The first half is SipHash-1-3, which Python hashes strings with. The second is drawn from the same
state, as in SipHash's 128-bit form. The key lasts as long as the process, so never store a digest.
"""

import secrets
from typing import TypeAlias

import numpy as np

from trustcore.storage.arrays import Array
from trustcore.storage.jit import inline, kernel
from trustcore.storage.texts import Texts

_State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_UNKEYED = np.frombuffer(b"somepseudorandomlygeneratedbytes", ">u8").astype(np.uint64)
_KEYED = _UNKEYED ^ np.frombuffer(2 * secrets.token_bytes(16), np.uint64)


@inline
def _word(data: bytes, at: int, size: int) -> np.uint64:
    """The little-endian number in `size` bytes."""
    value = np.uint64(0)
    for byte in range(size):
        value |= np.uint64(data[np.uint64(at + byte)]) << np.uint64(8 * byte)
    return value


@inline
def _rotated(value: np.uint64, bits: int) -> np.uint64:
    return (value << np.uint64(bits)) | (value >> np.uint64(64 - bits))


@inline
def _rounds(state: _State, count: int) -> _State:
    a, b, c, d = state
    for _ in range(count):
        a, c = a + b, c + d
        b, d = _rotated(b, 13) ^ a, _rotated(d, 16) ^ c
        a, c = _rotated(a, 32) + d, c + b
        b, d = _rotated(b, 17) ^ c, _rotated(d, 21) ^ a
        c = _rotated(c, 32)
    return a, b, c, d


@inline
def _absorb(state: _State, block: np.uint64) -> _State:
    a, b, c, d = _rounds((state[0], state[1], state[2], state[3] ^ block), 1)
    return a ^ block, b, c, d


@kernel
def _digest(data: bytes, starts: Array, stops: Array, keyed: Array, out: Array) -> None:
    for place in range(len(starts)):
        start, stop = starts[place], stops[place]
        state = keyed[0], keyed[1], keyed[2], keyed[3]
        rest = (stop - start) % 8
        for at in range(start, stop - rest, 8):
            state = _absorb(state, _word(data, at, 8))
        last = _word(data, stop - rest, rest) | np.uint64(stop - start) << np.uint64(56)
        a, b, c, d = _absorb(state, last)
        a, b, c, d = _rounds((a, b, c ^ np.uint64(0xFF), d), 3)
        out[0, place] = a ^ b ^ c ^ d
        a, b, c, d = _rounds((a, b ^ np.uint64(0xDD), c, d), 3)
        out[1, place] = a ^ b ^ c ^ d


def digests(texts: Texts) -> Array:
    """Two rows: the first and the second half of each text's digest."""
    out = np.empty((2, len(texts.starts)), np.uint64)
    _digest(*texts, _KEYED, out)
    return out
