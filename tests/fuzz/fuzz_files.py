"""Fuzz the readers of files, guided by coverage. Needs `pip install atheris`.

python -m tests.fuzz.fuzz_files text -max_total_time=60

The first argument picks the samples to start from: text, json or parquet. Any bytes must give valid
events or a printable `UserError`, within `LIMITS`. The other arguments go to libFuzzer. It saves a
failing input as crash-*; pass that file to repeat it.
"""

import datetime
import io
import sys
import tempfile
from pathlib import Path

import atheris
import pyarrow.parquet

with atheris.instrument_imports(include=["truststream.files"]):
    from truststream.errors import UserError
    from truststream.files import FileOptions, Report, read_events, source

from tests.support import ROOT
from trustcore.wire import Decoder, encode

LIMITS = ["-max_len=8192", "-timeout=5", "-rss_limit_mb=1024"]
source.MAX_BYTES = 1 << 20

EXPORTS = sorted((ROOT / "tests/truststream_tests/files/exports").iterdir())
TEXTS = [
    "+---+---+---+\n| i | j | v |\n+---+---+---+\n| a | b | 1 |\n+---+---+---+\n1 row in set\n",
    "src  dst  v\n---- ---- --\nann  bo   1\n\n(1 row affected)\n",
    "│ i │ j │\n│ str │ i64 │\n├───┼───┤\n│ a │ 1 │\n│ … │ … │\n",
    "Source,Target,Type,Weight,scale,event_id\n1,2,Undirected,1,0:2,7.0\n",
    "type,from,to,kind,count,date,review_id\ninteraction,a,b,like,2,02/01/2024,\n",
    "%%MatrixMarket matrix coordinate real general\n% note\n2 3 1\n1 2 0.5\n",
    '/* a */\n-- b\nCREATE TABLE t (a int);\ngraph [\n<graphml>\n{"nodes": [{"id": 1}]}',
]
OBJECTS = [
    '[{"actor": {"id": 7}, "to": "b", "vote": 1, "post_id": 3, "date": "2 Jan 2024"}]',
    '{"event_type": "erase", "user_id": 7}\n{"from": 7.0, "to": "b", "v": 1, "scale": [0, 2]}\n',
    '{"type": "retract", "from": "a", "to": "b", "review_id": 1, "ts": "1700000000"}\n',
    '{"type": "verdict", "user": "a", "verdict": "banned", "by": "\\ud83d", "n": 1e999}\n',
    '{"type": "profile", "user": "a", "fields": {"tags": ["x"], "age": 3}, "id": 1}\n',
]
OPTIONS = [
    FileOptions(scale=(-5, 5)),
    FileOptions(type="vote", skip_bad_rows=True, undirected=True, target_prefix="p"),
    FileOptions(kind="like", columns="source=actor.id"),
]


def samples(kind: str) -> list[bytes]:
    if kind == "parquet":
        columns = {"actor": [{"id": 7}], "to": ["b"], "v": [0.5], "t": [datetime.date(2024, 1, 2)]}
        saved = {codec: io.BytesIO() for codec in ("none", "snappy", "zstd")}
        for codec, file in saved.items():
            pyarrow.parquet.write_table(pyarrow.table(columns), file, compression=codec)
        return [file.getvalue() for file in saved.values()]
    own = {"text": TEXTS, "json": OBJECTS}[kind]
    exports = [path for path in EXPORTS if (path.suffix == ".jsonl") == (kind == "json")]
    return [*map(str.encode, own), *map(Path.read_bytes, exports)]


def one_input(data: bytes) -> None:
    options = OPTIONS[len(data) % len(OPTIONS)] if not data.startswith(b"PAR1") else OPTIONS[0]
    try:
        file = source.from_bytes(data, "file", options, Report())
        loaded = read_events([file], options, identify=True)
    except UserError as error:
        assert str(error).isprintable()
        return
    assert all(line.isprintable() for line in loaded.report.lines())
    for name, events in loaded.communities.items():
        for event in events:
            assert Decoder().decode(encode(name, event)) == (name, event)


def main() -> None:
    program, kind, *arguments = sys.argv
    with tempfile.TemporaryDirectory() as corpus:
        for number, sample in enumerate(samples(kind)):
            Path(corpus, str(number)).write_bytes(sample)
        given_input = any(not argument.startswith("-") for argument in arguments)
        atheris.Setup([program, *LIMITS, *arguments, *([] if given_input else [corpus])], one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
