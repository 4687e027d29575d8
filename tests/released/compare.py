"""The rules by which today's description of an interface must match the release's.

A description is made of mappings, lists and plain values. Today's may add to it:

- A mapping may gain keys.
- A list may gain items at its end. Under the key `has`, it may gain them anywhere.
- A list under the key `required` may only lose items.
"""

from collections.abc import Iterator


def breaks(released: object, today: object, path: tuple[str, ...] = ()) -> Iterator[str]:
    """A sentence for each change that would break a program written against the release."""
    place = " > ".join(path)
    if isinstance(released, dict) and isinstance(today, dict):
        for key, value in released.items():
            if key in today:
                yield from breaks(value, today[key], (*path, key))
            else:
                yield f"{' > '.join((*path, key))} is gone"
    elif isinstance(released, list) and isinstance(today, list):
        if path[-1] == "required":
            yield from (f"{place} gained {item}" for item in today if item not in released)
        elif path[-1] == "has":
            yield from (f"{place} lost {item}" for item in released if item not in today)
        elif today[: len(released)] != released:
            yield f"{place} began with {released}, and is now {today}"
    elif released != today:
        yield f"{place} was {released!r}, and is now {today!r}"
