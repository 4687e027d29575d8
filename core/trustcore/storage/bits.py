"""Sets of users as bit maps. Adding has no branch, and members come out in memory order."""

import numpy as np

from trustcore.storage.arrays import Array
from trustcore.storage.intrinsics import trailing_zeros
from trustcore.storage.jit import inline, kernel


def empty() -> Array:
    return np.zeros(1, np.uint64)


def widened(bits: Array, users: int) -> Array:
    """With little room to spare, since scans go to the end."""
    words = users // 64 + 1
    return bits if words <= len(bits) else np.pad(bits, (0, words + words // 8 - len(bits)))


@inline
def add(bits: Array, user: int) -> None:
    place = np.uint64(user)
    bits[place >> np.uint64(6)] |= np.uint64(1) << (place & np.uint64(63))


@inline
def add_if(bits: Array, user: int, condition: bool) -> None:
    place = np.uint64(user)
    bits[place >> np.uint64(6)] |= np.uint64(condition) << (place & np.uint64(63))


@inline
def has(bits: Array, user: int) -> bool:
    place = np.uint64(user)
    return bool(bits[place >> np.uint64(6)] >> (place & np.uint64(63)) & np.uint64(1))


@inline
def discard(bits: Array, user: int) -> None:
    place = np.uint64(user)
    bits[place >> np.uint64(6)] &= ~(np.uint64(1) << (place & np.uint64(63)))


@inline
def lowest(word: np.uint64) -> int:
    """The place of a word's lowest set bit."""
    return int(np.int64(trailing_zeros(word)))


@inline
def find(bits: Array, start: int) -> int:
    """The first member at or after `start`, or -1."""
    index = start >> 6
    if index >= len(bits):
        return -1
    word = bits[index] >> np.uint64(start & 63) << np.uint64(start & 63)
    while word == 0:
        index += 1
        if index == len(bits):
            return -1
        word = bits[index]
    return index * 64 + lowest(word)


@inline
def take(bits: Array, start: int) -> int:
    """Remove and return the first member at or after `start`, or return -1."""
    user = find(bits, start)
    if user >= 0:
        bits[user >> 6] ^= np.uint64(1) << np.uint64(user & 63)
    return user


def contains(bits: Array, user: int) -> bool:
    """As `has`, from Python."""
    return bool(int(bits[user >> 6]) >> (user & 63) & 1)


def assign(bits: Array, user: int, member: bool) -> None:
    """Add or remove one user, from Python."""
    word, bit = int(bits[user >> 6]), 1 << (user & 63)
    bits[user >> 6] = word | bit if member else word & ~bit


@kernel
def add_range(bits: Array, start: int, stop: int) -> None:
    for user in range(start, stop):
        add(bits, user)


def drain(bits: Array) -> Array:
    """Empty the set into a sorted list, over which a loop can look ahead."""
    users = np.empty(count(bits), np.uint32)
    _drain(bits, users)
    return users


@kernel
def count(bits: Array) -> int:
    members = 0
    for word in bits:
        while word != 0:
            word &= word - np.uint64(1)
            members += 1
    return members


@kernel
def _drain(bits: Array, users: Array) -> None:
    count = 0
    for index in range(len(bits)):
        word, bits[index] = bits[index], 0
        while word != 0:
            users[count] = index * 64 + lowest(word)
            word &= word - np.uint64(1)
            count += 1
