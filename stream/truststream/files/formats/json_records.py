"""Finds the objects in a JSON file: one a line, or all in one array."""

import re
from collections.abc import Iterator

import msgspec

from truststream.files.report import FileError
from truststream.files.source import Advance, Source, lines

_COMMENTS = ("#", "%", "//", "```")
# The quote tells an object from a GUID in braces, which may be a table's first id.
_START = re.compile(r'(?:\s*+(?:#|%|//|```)[^\r\n]*+)*+\s*+(\[\s*+)?(?:\{\s*+["\'}]|(?(1)\]|(?!)))')


def is_json(source: Source) -> bool:
    named_so = source.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    return not source.data and (named_so or bool(_START.match(source.text)))


def records(source: Source, advance: Advance | None = None) -> Iterator[tuple[int, bytes]]:
    """Each object's first line and its bytes, not yet parsed."""
    text, name = source.text, source.name
    start = _START.match(text)
    if start and start[1]:
        yield from _array(
            text.rstrip().removesuffix("```").encode(), len(text[: start.start(1)].encode()), name
        )
        return
    for number, line in enumerate(lines(text, advance), 1):
        line = line.strip()
        if line and not line.startswith(_COMMENTS):
            yield number, line.removesuffix(",").encode()


def _array(data: bytes, at: int, name: str) -> Iterator[tuple[int, bytes]]:
    line = 1 + data.count(b"\n", 0, at)
    try:
        items = msgspec.json.decode(data[at:], type=list[msgspec.Raw])
    except (msgspec.DecodeError, RecursionError) as error:
        byte = re.search(r"\(byte (\d+)\)", str(error))
        line += data.count(b"\n", at, at + int(byte[1]) if byte else len(data) - 1)
        raise FileError(name, f"not a JSON array: {error}", line) from None
    for item in map(bytes, items):
        found = data.index(item, at)
        line += data.count(b"\n", at, found)
        yield line, item
        line, at = line + item.count(b"\n"), found + len(item)
