"""Writes pins/ and samples/ by running the release: `python -m tests.released.record [--samples]`.

Run it after teaching the describing modules to see more. Never edit its files by hand.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

import truststream
from tests.released import inputs, outputs, python_api, stored, story
from tests.support import release
from tests.support.servers import EmbeddedKafka, Redis, Worker

PINS = Path(__file__).with_name("pins")
WITHOUT_SERVERS = {
    "python": python_api.describe,
    "commands": inputs.commands,
    "settings": inputs.settings,
    "events": inputs.events,
}


def load(path: Path) -> dict:
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def save(path: Path, content: dict) -> None:
    text = yaml.safe_dump(
        content, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"# Recorded from {release.COMMIT} by record.py.\n{text}", encoding="utf-8")


def describe_outputs(kafka: str, store: Redis, prefix: str, scratch: Path) -> dict:
    with Worker(scratch / prefix, kafka, store.url, prefix=prefix, config=story.CONFIG) as worker:
        story.App(kafka, store, prefix).send_before()
        return outputs.describe(worker, kafka, store, prefix, scratch)


def record_samples(kafka: str, store: Redis, prefix: str, scratch: Path) -> None:
    app = story.App(kafka, store, prefix)
    with Worker(scratch / prefix, kafka, store.url, prefix=prefix, config=story.CONFIG) as worker:
        app.send_before()
        before = app.outcome(worker)
        assert worker.stop() == 0
        shutil.rmtree(stored.SAMPLES, ignore_errors=True)
        save(stored.SAMPLES / "redis-1.yaml", stored.read_redis(app.redis, prefix))
        journal = "".join(f"{record.hex()}\n" for record in stored.read_journal(kafka, prefix))
        (stored.SAMPLES / "journal-1.hex").write_text(journal)
        shutil.copy(max(worker.state_dir.rglob("*.checkpoint")), stored.SAMPLES)
        worker.start()
        app.send_after()
        save(stored.SAMPLES / "scores.yaml", {"before": before, "after": app.outcome(worker)})


def main() -> None:
    installed = release.install()
    if not Path(truststream.__file__).is_relative_to(installed.directory):
        os.execvp("env", [*installed.python, "-m", __spec__.name, *sys.argv[1:]])
    for name, describe in WITHOUT_SERVERS.items():
        save(PINS / f"{name}.yaml", describe())
    # The embedded broker has no topic ids, so a checkpoint fits a copy of its journal there.
    with (
        tempfile.TemporaryDirectory() as scratch,
        EmbeddedKafka(Path(scratch, "kafka")) as kafka,
        Redis(Path(scratch, "redis")) as store,
    ):
        for name, content in describe_outputs(kafka.address, store, "pins", Path(scratch)).items():
            save(PINS / f"{name}.yaml", content)
        if "--samples" in sys.argv:
            record_samples(kafka.address, store, "sample", Path(scratch))


if __name__ == "__main__":
    main()
