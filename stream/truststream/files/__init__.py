"""Reads events and other tables from files as people save them. Loads no numerics by itself.

A file takes these steps, which `loading.read_events` leads it through:

1. `source` unpacks and decodes it.
2. `table` finds its rows with one of `formats`, and `columns` says which column is which.
3. `edge_list` turns rows into events, reading each of their `cells`. `json_events` does that for
   JSON objects. `plain_edges` is a short cut through steps 3 and 4 for large, plain tables.
4. `order` and `event_ids` give the events times and ids, and `sanity_checks` looks them over.
5. `folding` scores them, or `sending` produces them to Kafka.

Tables of other things than events leave after step 2, through `plain_tables`.
"""

from truststream.files.cells.numbers import parse_number
from truststream.files.columns import Schema
from truststream.files.folding import fold, kernels_for, load_community
from truststream.files.loading import Loaded, read_events
from truststream.files.options import FileOptions
from truststream.files.plain_tables import read_table
from truststream.files.report import Ambiguous, BadRow, FileError, Report

__all__ = [
    "Ambiguous",
    "BadRow",
    "FileError",
    "FileOptions",
    "Loaded",
    "Report",
    "Schema",
    "fold",
    "kernels_for",
    "load_community",
    "parse_number",
    "read_events",
    "read_table",
]
