"""XXH3 of many texts, with the same results as the `xxhash` package. Checkpoints store them.

The kernel follows xxHash's specification for inputs of 1 to 128 bytes, with 64 bits and seed 0.
"""

import numpy as np
from xxhash import xxh3_64_intdigest

from trustcore.storage.arrays import Array
from trustcore.storage.jit import inline, kernel
from trustcore.texts.spans import Texts, rotated, word

_LONGEST = 128
_SECRET = np.frombuffer(
    bytes.fromhex(
        "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f"
        "cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c"
        "3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8"
        "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364"
    ),
    "<u8",
)
_PRIME_1, _PRIME_2, _PRIME_3, _MIXER_1, _MIXER_2 = np.array(
    [
        0x9E3779B185EBCA87,
        0xC2B2AE3D27D4EB4F,
        0x165667B19E3779F9,
        0x165667919E3779F9,
        0x9FB21C651E98DF25,
    ],
    np.uint64,
)
_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)


@inline
def _shifted_in(value: np.uint64, bits: int) -> np.uint64:
    return value ^ (value >> np.uint64(bits))


@inline
def _folded_product(a: np.uint64, b: np.uint64) -> np.uint64:
    """The two halves of the 128-bit product, combined."""
    upper = (a >> _HALF) * (b & _LOW) + ((a & _LOW) * (b & _LOW) >> _HALF)
    middle = (a & _LOW) * (b >> _HALF) + (upper & _LOW)
    return (a * b) ^ ((a >> _HALF) * (b >> _HALF) + (upper >> _HALF) + (middle >> _HALF))


@inline
def _up_to_3(data: bytes, start: int, size: int) -> np.uint64:
    first, middle, last = data[start], data[start + size // 2], data[start + size - 1]
    value = np.uint64(last + (size << 8) + (first << 16) + (middle << 24))
    value ^= _shifted_in(_SECRET[0], 32) & _LOW
    return _shifted_in(_shifted_in(_shifted_in(value, 33) * _PRIME_2, 29) * _PRIME_3, 32)


@inline
def _up_to_8(data: bytes, start: int, size: int) -> np.uint64:
    value = word(data, start + size - 4, 4) | word(data, start, 4) << _HALF
    value ^= _SECRET[1] ^ _SECRET[2]
    value = (value ^ rotated(value, 49) ^ rotated(value, 24)) * _MIXER_2
    return _shifted_in((value ^ ((value >> np.uint64(35)) + np.uint64(size))) * _MIXER_2, 28)


@inline
def _up_to_128(data: bytes, start: int, size: int) -> np.uint64:
    if size <= 16:
        low = word(data, start, 8) ^ _SECRET[3] ^ _SECRET[4]
        high = word(data, start + size - 8, 8) ^ _SECRET[5] ^ _SECRET[6]
        total = np.uint64(size) + high + _folded_product(low, high)
        for byte in range(8):
            total += (low >> np.uint64(8 * byte) & np.uint64(0xFF)) << np.uint64(56 - 8 * byte)
    else:
        total = np.uint64(size) * _PRIME_1
        for step in range(2 * ((size + 31) // 32)):  # From the two ends in turn.
            at = start + (size - 8 * step - 8 if step % 2 else 8 * step)
            low, high = word(data, at, 8), word(data, at + 8, 8)
            total += _folded_product(low ^ _SECRET[2 * step], high ^ _SECRET[2 * step + 1])
    return _shifted_in(_shifted_in(total, 37) * _MIXER_1, 32)


@kernel
def _hash(data: bytes, starts: Array, stops: Array, out: Array) -> bool:
    """Whether any text was too long, and left out."""
    left_out = False
    for place in range(len(starts)):
        start, size = starts[place], stops[place] - starts[place]
        if size > _LONGEST:
            left_out = True
        elif size > 8:
            out[place] = _up_to_128(data, start, size)
        elif size > 3:
            out[place] = _up_to_8(data, start, size)
        elif size > 0:
            out[place] = _up_to_3(data, start, size)
    return left_out


def hashes(texts: Texts) -> Array:
    """The hash of each text, and 0 for an empty one."""
    data, starts, stops = texts
    out = np.zeros(len(starts), np.uint64)
    if _hash(data, starts, stops, out):
        for place in np.flatnonzero(stops - starts > _LONGEST).tolist():
            out[place] = xxh3_64_intdigest(data[starts[place] : stops[place]])
    return out
