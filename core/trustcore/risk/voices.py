"""What each pair's records say today, before the source's say is counted."""

from typing import Any

import numpy as np

from trustcore.graph.records import COUNTS, Records, first_record, next_record
from trustcore.storage import bits
from trustcore.storage.arrays import Array
from trustcore.storage.jit import inline, kernel

DAY = 86_400.0

VOICE = np.dtype([("against", "f4"), ("support", "f4"), ("flags", "u1")])
"""The two add up to 1 at most."""
NEGATIVE, NEW_NEGATIVE, RECENT_NEGATIVE, RECENT_POSITIVE = 1, 2, 4, 8
"""Flags: the kinds of record that the pair has. New ones come after any dismissal of the target's
case. Recent ones are new, and young enough for a burst."""


@inline
def listen(records: Records, pair: Any, rules: Any, voice: Any) -> None:
    """Set a pair's voice from its records that count."""
    target, dismissed = np.int64(np.uint32(records.pair_keys[pair])), -np.inf
    if bits.has(records.rulings.ruled, int(target)):
        dismissed = records.rulings.until[target].dismissed
    bad, good, flags = 0.0, 0.0, 0
    value, date, state, cursor = first_record(records, pair)
    while True:
        if value != 0 and state == COUNTS:
            age = max(rules.today - np.floor(date / DAY), 0.0)
            fade = np.exp2(-age / rules.half_life) if age > 0 else 1.0
            new = date > dismissed
            recent = new & (age < rules.burst_days)
            if value < 0:
                bad += fade
                flags |= NEGATIVE | NEW_NEGATIVE * new | RECENT_NEGATIVE * recent
            else:
                good += fade
                flags |= RECENT_POSITIVE * recent
        if cursor == 0:
            break
        value, date, state, cursor = next_record(records, pair, cursor)
    most = max(bad + good, 1.0)
    voice.against, voice.support, voice.flags = bad / most, good / most, flags


@kernel
def listen_to_all(records: Records, rules: Array, voices: Array) -> None:
    for pair in range(len(voices)):
        listen(records, pair, rules[0], voices[pair])
