"""Reads Protobuf records from their descriptors. `schemas` makes one reader for each schema.

Enums become their names. Timestamps, dates, decimals and the wrappers of single values become
numbers or text. It does no I/O.
"""

import base64
import contextlib
import importlib
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from trustcore.wire import Rejected, logical

_GOOGLES = re.compile(r"google/(protobuf|type)/([a-z_]+)\.proto")
_DECIMAL_FILE = "confluent/type/decimal.proto"
_WRAPPED = ("Double", "Float", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes")
_SINGLE_VALUES: dict[str, Callable[[Any], Any]] = {
    "google.protobuf.Timestamp": lambda it: it.seconds + it.nanos / 1e9,
    "google.type.Date": lambda it: datetime(it.year, it.month, it.day, tzinfo=UTC).timestamp(),
    "google.type.Decimal": lambda it: it.value,
    "confluent.type.Decimal": lambda it: logical.decimal(it.value, it.scale),
    **dict.fromkeys((f"google.protobuf.{kind}Value" for kind in _WRAPPED), lambda it: it.value),
}


class ProtobufReader:
    """The texts are serialized descriptors in base64. Raises `ValueError` for a bad one."""

    def __init__(self, text: str, referred: dict[str, str], max_depth: int) -> None:
        self._max_depth = max_depth
        self._referred = referred
        self._pool = descriptor_pool.DescriptorPool()
        self._added: set[str] = set()
        try:
            self._file = _descriptor(text)
            self._add("truststream/record.proto", self._file)
        except (DecodeError, TypeError, ValueError, KeyError) as error:
            raise ValueError(f"it is not a usable Protobuf descriptor: {error}") from None

    def _add(self, name: str, file: Any) -> None:
        self._added.add(name)
        for needed in file.dependency:
            if needed not in self._added:
                text = self._referred.get(needed)
                self._add(needed, _built_in(needed) if text is None else _descriptor(text))
        file.name = name
        self._pool.AddSerializedFile(file.SerializeToString())

    def __call__(self, body: bytes) -> dict[str, Any]:
        try:
            kind, start = self._message_type(body)
            message = message_factory.GetMessageClass(kind).FromString(body[start:])
        except (DecodeError, IndexError, UnicodeDecodeError):
            raise Rejected("bad_encoding", "it does not fit its Protobuf schema") from None
        return self._row(message, self._max_depth)

    def _message_type(self, body: bytes) -> tuple[Any, int]:
        """A record starts with the place of its type in the file. None at all means the first."""
        count, at = _index(body, 0)
        names, choices = [self._file.package], self._file.message_type
        for _ in range(count or 1):
            index, at = _index(body, at) if count else (0, at)
            names.append(choices[index].name)
            choices = choices[index].nested_type
        return self._pool.FindMessageTypeByName(".".join(filter(None, names))), at

    def _row(self, message: Any, depth: int) -> "_Row":
        if not depth:
            raise Rejected("too_deep", f"the record is nested more than {self._max_depth} deep")
        row = _Row(message)
        for field, given in message.ListFields():
            if field.message_type and field.message_type.GetOptions().map_entry:
                inner = field.message_type.fields_by_name["value"]
                row[field.name] = {str(key): self._value(inner, given[key], depth) for key in given}
            elif field.is_repeated:
                row[field.name] = [self._value(field, one, depth) for one in given]
            else:
                row[field.name] = self._value(field, given, depth)
        return row

    def _value(self, field: Any, value: Any, depth: int) -> Any:
        if field.message_type is None:
            return _scalar(field, value)
        if single := _SINGLE_VALUES.get(field.message_type.full_name):
            with contextlib.suppress(ValueError, ArithmeticError, AttributeError):
                return single(value)
        return self._row(value, depth - 1)


class _Row(dict[str, Any]):
    """The fields that were written. `row[name]` also gives a zero, which never is written."""

    def __init__(self, message: Any) -> None:
        self._fields = message.DESCRIPTOR.fields_by_name

    def __missing__(self, name: str) -> Any:
        field = self._fields[name]
        if field.has_presence or field.is_repeated:
            raise KeyError(name)
        return _scalar(field, field.default_value)


def _scalar(field: Any, value: Any) -> Any:
    if field.enum_type and (member := field.enum_type.values_by_number.get(value)):
        return member.name
    return value


def _index(body: bytes, at: int) -> tuple[int, int]:
    """A zigzag varint that must not be negative, and where it ends."""
    number = 0
    for place, byte in enumerate(body[at : at + 5]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80 and not number & 1:
            return number >> 1, at + place + 1
    raise IndexError(at)


def _descriptor(text: str) -> Any:
    return descriptor_pb2.FileDescriptorProto.FromString(base64.b64decode(text, validate=True))


def _built_in(name: str) -> Any:
    """A file that schemas import without a reference, since every registry has it."""
    file = descriptor_pb2.FileDescriptorProto(syntax="proto3")
    if match := _GOOGLES.fullmatch(name):
        with contextlib.suppress(ImportError):
            module = importlib.import_module(f"google.{match[1]}.{match[2]}_pb2")
            return file.FromString(module.DESCRIPTOR.serialized_pb)
    elif name == _DECIMAL_FILE:
        file.package = "confluent.type"
        fields, kinds = (
            file.message_type.add(name="Decimal").field,
            descriptor_pb2.FieldDescriptorProto,
        )
        fields.add(name="value", number=1, type=kinds.TYPE_BYTES, label=kinds.LABEL_OPTIONAL)
        fields.add(name="scale", number=3, type=kinds.TYPE_INT32, label=kinds.LABEL_OPTIONAL)
        return file
    elif name == "confluent/types/decimal.proto":  # Its name in some of Confluent's clients.
        file.dependency.append(_DECIMAL_FILE)
        file.public_dependency.append(0)
        return file
    elif name == "confluent/meta.proto":  # It declares only options, which change no value.
        return file
    raise ValueError(f"it imports {name}, but has no reference to it")
