"""From a path to a file's content: standard input, compression, encodings and line ends.

This is the only module of `files` that opens a file. Everything after it works in memory.
"""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from truststream.errors import UserError
from truststream.files.formats import unsupported
from truststream.files.options import FileOptions
from truststream.files.report import FileError, Report, quoted

PathLike: TypeAlias = str | os.PathLike[str]
Advance: TypeAlias = Callable[[float], None]

MAX_BYTES = 4 << 30
"""The most that one file may hold once unpacked."""

_CHUNK = 1 << 20
_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1\x15"
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Western text has its accents in ones and twos, inside words. Other scripts come in runs.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])"
    rb"|[\x81-\x83\x86-\x8d\x8f\x90\x9d\xa1-\xa2\xa4-\xa8\xaa-\xaf\xb1-\xbf]"
    rb"|[\xc2-\xdf][\x80-\xbf]|(?<![A-Za-z])[\x80-\x9f][@-\xff]"
)


@dataclass(frozen=True)
class Source:
    """One file, unpacked."""

    name: str
    data: bytes = b""
    """The content of a workbook or a Parquet file."""
    text: str = ""
    """The content of any other file."""

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_ZIP)

    @property
    def is_parquet(self) -> bool:
        return self.data.startswith(_PARQUET)


def load(path: PathLike, options: FileOptions, report: Report) -> Source:
    """Read a file, or standard input for `-`. Raises `FileError`."""
    name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
    try:
        if os.fspath(path) == "-":
            data = _read_all(sys.stdin.buffer.read, name)
        else:
            with open(path, "rb") as stream:
                data = _read_all(stream.read, name)
    except OSError as error:
        raise FileError(name, error.strerror or str(error)) from None
    return from_bytes(data, name, options, report)


def from_bytes(data: bytes, name: str, options: FileOptions, report: Report) -> Source:
    """The same for a file's content. That decides the format; the name does not."""
    try:
        data = _unpack(data, name)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as e:
        raise FileError(name, f"the archive is damaged or cut short ({e})") from None
    if data.startswith((_ZIP, _PARQUET)):
        return Source(name, data)
    unsupported.check_bytes(data, name)
    text = _decode(data, name, options.encoding, report)
    unsupported.check_text(text, name)
    return Source(name, text=text)


def check_size(size: int, name: str) -> None:
    """Raise `FileError` for a file that is too large to read into memory."""
    if size > MAX_BYTES:
        raise FileError(name, f"holds more than {MAX_BYTES:,} bytes; split it")


def _read_all(read: Callable[[int], bytes], name: str) -> bytes:
    whole = io.BytesIO()
    while chunk := read(_CHUNK):
        whole.write(chunk)
        check_size(whole.tell(), name)
    return whole.getvalue()


def _unpack(data: bytes, name: str) -> bytes:
    for magic, unpacker in _UNPACKERS.items():
        if re.match(magic, data):
            return _read_all(unpacker(io.BytesIO(data)).read, name)
    if not data.startswith(_ZIP):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.namelist() if not re.search(r"/$|^__MACOSX/", m)]
        if "[Content_Types].xml" in members:
            check_size(sum(member.file_size for member in archive.infolist()), name)
            return data
        if "content.xml" in members:
            raise FileError(name, "this is an OpenDocument file; save the table as CSV or xlsx")
        if len(members) != 1:
            raise FileError(name, f"the archive holds {len(members)} files; unpack it first")
        return _read_all(archive.open(members[0]).read, name)


def _decode(data: bytes, name: str, encoding: str | None, report: Report) -> str:
    """The file's text. A byte-order mark wins over `encoding`."""
    try:
        "\n".encode(encoding or "utf-8").decode(encoding or "utf-8", "replace")
    except (LookupError, ValueError):
        raise UserError(f"--encoding {quoted(str(encoding))} is not a text encoding") from None
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data) or "utf-8"
    try:
        text = data.decode(codec)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(codec, "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        if marked or encoding or codec != "utf-8" or _NOT_WESTERN.search(data):
            raise FileError(
                name,
                f"byte 0x{data[error.start]:02x} is not {codec.upper()}; save the file as UTF-8, "
                "or name its encoding with --encoding (cp1252, cp1251, gbk, cp932, ...)",
                line,
            ) from None
        text = data.decode("cp1252")
        word = (
            re.findall(r"\w*\Z", before[-20:])[0] + re.findall(r".\w*", text[error.start :][:20])[0]
        )
        report.warn(
            f"{name} is not UTF-8. It was read as Windows-1252, which gives "
            f"{quoted(word)} on line {line}. If that is wrong, use --encoding."
        )
    # Files joined with `cat` keep a mark at each seam, and DOS tools end with Ctrl-Z.
    return text.removeprefix("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:512:2], data[1:512:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > 4 * odd.count(0):
        return "utf-16-be"
    return None


def lines(text: str, advance: Advance | None = None) -> Iterator[str]:
    """Lines with their ends, of any system. `advance` gets each share of the text done."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        yield from io.StringIO(text[start:end], newline="")
        if advance:
            advance((end - start) / len(text))
        start = end
