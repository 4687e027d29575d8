"""Rows from a Parquet file. This needs pyarrow, which the `parquet` extra installs."""

import contextlib
from collections.abc import Iterator
from typing import Any

from truststream.files import source as sources
from truststream.files.formats.records import Records, numbered
from truststream.files.report import FileError, quoted
from truststream.files.source import Source

_BATCH_ROWS = 16_384


def records(source: Source) -> Records:
    """The file's table. A struct's fields are columns, named with a dot. Raises `FileError`."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise FileError(
            source.name, "reading Parquet takes an extra: pip install 'truststream[parquet]'"
        ) from None
    with _damage_named(source.name):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.data))
        size = _unpacked_size(file.metadata)
        header = _flat(pyarrow.Table.from_batches([], file.schema_arrow)).column_names
    sources.check_size(size, source.name)

    def values() -> Iterator[tuple[Any, ...]]:
        with _damage_named(source.name):
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                table = _flat(pyarrow.Table.from_batches([batch]))
                yield from zip(*map(_values, table.columns), strict=True)

    return Records(source.name, header, lambda: numbered(values()))


def _unpacked_size(metadata: Any) -> int:
    """At least two bytes a cell, as in CSV: a run of equal cells takes almost none in Parquet."""
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    return sum(max(it.total_byte_size, 2 * it.num_rows * it.num_columns) for it in groups)


def _flat(table: Any) -> Any:
    while (flatter := table.flatten()).column_names != table.column_names:
        table = flatter
    return table


def _values(column: Any) -> list[Any]:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type) and column.type.unit == "ns":
        # Python's datetime holds microseconds.
        column = column.cast(pyarrow.timestamp("us", column.type.tz), safe=False)
    return list(column.to_pylist())


@contextlib.contextmanager
def _damage_named(name: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError, LookupError) as error:
        cause = f"the Parquet file is damaged or cut short ({quoted(str(error))})"
        raise FileError(name, cause) from None
