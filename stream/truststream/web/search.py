"""Finds users by part of their id. It scans Redis, so it costs the worker's windows nothing.

The search endpoint in `lookups` calls it. It blocks, and only reads.
"""

from operator import methodcaller

from truststream.client.reader import Reader

SCAN_STEP = 5_000
MAX_STEPS = 50
MAX_MATCHES = 2_000


def find_users(reader: Reader, text: str) -> tuple[list[str], bool]:
    """The ids that hold `text` in any case, closest first, and whether the scan saw every id."""
    wanted, pattern = text.lower(), _glob(text)
    matches: set[str] = set()
    (off,) = reader.read(methodcaller("hget", reader.keys.status, "off"))
    everyone, cursor = reader.keys.everyone((off or "").split()), 0
    for _ in range(MAX_STEPS):
        scan = methodcaller("zscan", everyone, cursor, match=pattern, count=SCAN_STEP)
        ((cursor, members),) = reader.read(scan)
        matches.update(str(user) for user, _ in members if wanted in str(user).lower())
        if cursor == 0 or len(matches) >= MAX_MATCHES:
            break
    ranked = sorted(matches, key=lambda id: (not id.lower().startswith(wanted), len(id), id))
    return ranked, cursor == 0


def _glob(text: str) -> bytes:
    r"""Redis matches bytes, so each byte gets a class of its forms in both cases.

    >>> _glob("a*")
    b'*[\\a\\A][\\*\\*]*'
    """
    classes = []
    for character in text:
        lower, upper = character.lower().encode(), character.upper().encode()
        if len(lower) != len(upper) or character.encode() not in (lower, upper):
            lower = upper = character.encode()
        classes += [b"[\\%c\\%c]" % pair for pair in zip(lower, upper, strict=True)]
    return b"*" + b"".join(classes) + b"*"
