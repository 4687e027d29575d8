"""From a record's bytes to the fields of its JSON object, within limits on size and nesting."""

import codecs
import contextlib
import json
import math
import re
from typing import Any, NoReturn

import msgspec

from trustcore.events import field_names
from trustcore.wire.rejected import Rejected, shown
from trustcore.wire.values import read_float

# A struct, so that unknown fields are skipped without being built.
_KNOWN = msgspec.json.Decoder(
    msgspec.defstruct("Known", [(name, Any, None) for name in field_names()]),
    float_hook=read_float,
)
_ANY = msgspec.json.Decoder(dict[str, Any], float_hook=read_float)
_STRING = re.compile(rb'"(?:[^"\\]|\\.?)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


def check_size(raw: bytes, max_bytes: int) -> None:
    if len(raw) > max_bytes:
        raise Rejected("too_large", f"the record has {len(raw)} bytes; the limit is {max_bytes}")


def parse_document(raw: bytes | None, max_bytes: int, max_depth: int) -> dict[str, Any]:
    """The fields that some type of event has."""
    if raw is None:
        raise Rejected("null_record", "the record has no value")
    raw = _within_limits(raw, max_bytes, max_depth)
    try:
        return msgspec.structs.asdict(_KNOWN.decode(raw))
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        problem = str(error)
    if _SURROGATE.search(raw):
        # Half a surrogate pair is what JavaScript leaves when it cuts text through an emoji.
        # msgspec refuses it anywhere, but it only matters in a field that is used.
        try:
            document = json.loads(
                raw.decode(), parse_float=read_float, parse_constant=_refuse_constant
            )
        except ValueError:
            pass
        else:
            if isinstance(document, dict):
                return document
    raise _unusable(raw, problem)


def parse_object(raw: bytes, max_bytes: int, max_depth: int) -> dict[str, Any]:
    """Every field. Broken text or an endless number matters only in a field that is used."""
    raw = _within_limits(raw, max_bytes, max_depth)
    try:
        return _ANY.decode(raw)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        problem = str(error)
    with contextlib.suppress(ValueError):
        document = json.loads(
            raw.decode(errors="surrogateescape"),
            strict=False,
            parse_int=lambda digits: int(digits) if len(digits) < 1000 else math.inf,
            parse_float=lambda text: math.inf if math.isinf(float(text)) else read_float(text),
            parse_constant=_refuse_constant,
        )
        if isinstance(document, dict):
            return document
    raise _unusable(raw, problem)


def _within_limits(raw: bytes, max_bytes: int, max_depth: int) -> bytes:
    check_size(raw, max_bytes)
    if raw.count(b"[") + raw.count(b"{") > max_depth and _deeper_than(raw, max_depth):
        raise Rejected("too_deep", f"the JSON is nested more than {max_depth} deep")
    return raw.removeprefix(codecs.BOM_UTF8)


def _unusable(raw: bytes, problem: str) -> Rejected:
    if b"NaN" in raw or b"Infinity" in raw:
        problem += "; JSON has no NaN or Infinity"
    return Rejected("bad_json", f"not a usable JSON object: {problem[:200]}")


def _deeper_than(raw: bytes, limit: int) -> bool:
    depth = 0
    for bracket in _STRING.sub(b"", raw).translate(None, _NOT_BRACKETS):
        depth += 1 if bracket in b"[{" else -1
        if depth > limit:
            return True
        if depth <= 0:  # The document ends here. The parser refuses whatever follows.
            break
    return False


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f"{shown(name)} is not JSON")
