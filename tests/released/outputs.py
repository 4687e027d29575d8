"""Describes what a running worker and the commands give out, once they have the story's events."""

import csv
import json
import re
from pathlib import Path

from kafka import KafkaConsumer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from tests.released import story
from tests.released.python_api import fields_within
from tests.support.cli import run
from tests.support.servers import Redis, Worker, wait_until

COMMANDS = [
    "get ann",
    "get ann --community shop",
    "top",
    "top --community shop",
    "status",
    "status --all",
    "watch --after 0 --count 1",
    "watch --drops --after 0 --count 1",
    "explain bob",
    "pairwise ann bob",
    "peers ann",
    "advise ann --about cy",
    "dead-letters",
    "dead-letters --all",
    "score {events}",
    "score {events} --method eigentrust",
    "seed suggest {events}",
    "seed suggest --texts {texts}",
    "spam {texts} {links}",
    "evaluate labels {events} --labels {labels}",
    "evaluate replay {events}",
    "evaluate fakes {events}",
    "evaluate threats --good 200 --bad 20 --spies 2 --runs 1 --method eigentrust",
    "evaluate advice --agents 30 --rounds 5 --malicious 10",
]


def describe(worker: Worker, kafka: str, store: Redis, prefix: str, scratch: Path) -> dict:
    """The worker must have folded `story.BEFORE`."""
    _send_what_only_shows_in_metrics(worker, kafka, store, prefix)
    config = scratch / "commands.toml"
    config.write_text(f'kafka = "{kafka}"\nredis = "{store.url}"\nprefix = "{prefix}"\n')
    return {
        "redis": _redis(store.client(), prefix),
        "kafka": _kafka(kafka, prefix),
        "http": _http(worker),
        "metrics": _metrics(worker),
        "columns": _columns(config, scratch),
    }


def _send_what_only_shows_in_metrics(worker, kafka, store, prefix) -> None:
    """A dead letter, and drops that are live rather than historical."""
    client = story.PlainClient(kafka, store, prefix, "live")
    client.produce("votes", [b"{"])
    vote = {"type": "vote", "source": "ann", "target": "hub", "value": 1}
    fan = {**vote, "source": "hub", "target": "fan"}
    client.send("admin", [{"type": "seed", "user": "ann", "weight": 1}, vote, fan])
    client.send("admin", [{**vote, "value": -1}])
    wait_until(lambda: worker.metric("truststream_cascade_users", community="live"))
    wait_until(lambda: worker.metric("truststream_rejected_events_total"))


def _redis(client, prefix: str) -> dict:
    keys = [f"{{default}}:{name}" for name in ("user:bob", "history:bob", "status", "changes")]
    keys += [f"{{default}}:{name}" for name in ("drops", "rank:trust", "rank:reputation")]
    keys += ["{shop}:user:bob", "{shop}:rank:social_trust", "communities"]
    described = {}
    for name in keys:
        key = f"{prefix}:{name}"
        described[name] = about = {"type": client.type(key)}
        if about["type"] == "hash":
            about["has"] = sorted(client.hkeys(key))
        elif about["type"] == "stream":
            about["has"] = sorted(client.xrange(key, count=1)[0][1])
        elif about["type"] == "list":
            about["numbers in a point"] = len(json.loads(client.lindex(key, 0)))
    described["schema"] = client.hget(f"{prefix}:{{default}}:status", "schema")
    return described


def _kafka(address: str, prefix: str) -> dict:
    consumer = KafkaConsumer(bootstrap_servers=address, auto_offset_reset="earliest")
    try:
        topics = sorted(name for name in consumer.topics() if name.startswith(prefix))
        consumer.assign([TopicPartition(f"{prefix}.dead-letters", 0)])
        ((letter, *_),) = wait_until(lambda: consumer.poll(200)).values()
    finally:
        consumer.close()
    return {
        "topics": {"has": [name.removeprefix(f"{prefix}.") for name in topics]},
        "headers of a dead letter": {"has": sorted(name for name, _ in letter.headers)},
    }


def _http(worker: Worker) -> dict:
    document = json.loads(worker.get("/api/v1/openapi.json")[1])
    schemas = document["components"]["schemas"]
    pages = ["/", "/?community=default&user=bob", "/healthz", "/readyz", "/metrics"]
    refusals = ["/api/v1/top?limit=x", "/api/v1/explain?user=nobody", "/api/v1/nothing"]
    described = {path: {"status": worker.get(path)[0]} for path in pages + refusals}
    for path in refusals:
        described[path]["has"] = list(json.loads(worker.get(path)[1]))
    for path, methods in document["paths"].items():
        # The release has only GETs that answer in JSON. One that stopped being so is reported gone.
        answers = methods["get"]["responses"]["200"]["content"] if "get" in methods else {}
        if "application/json" not in answers:
            continue
        parameters, answer = methods["get"]["parameters"], answers["application/json"]["schema"]
        described[path] = {
            "parameters": {one["name"]: _parameter(one["schema"]) for one in parameters},
            "required": [one["name"] for one in parameters if one["required"]],
            "answer": dict(_answer_fields(answer, schemas, "")),
        }
    return described


def _parameter(schema: dict) -> dict:
    described = {key: schema[key] for key in ("type", "default") if key in schema}
    return described | ({"has": schema["enum"]} if "enum" in schema else {})


def _answer_fields(schema: dict, schemas: dict, path: str):
    """Each field's path and type. The names of the schemas themselves are free to change."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("anyOf", ()):
        if choice.get("type") != "null":
            yield from _answer_fields(choice, schemas, path)
    for name, inner in schema.get("properties", {}).items():
        yield from _answer_fields(inner, schemas, f"{path}.{name}")
    for place, inner in enumerate(schema.get("prefixItems", ())):
        yield from _answer_fields(inner, schemas, f"{path}[{place}]")
    if schema.get("items"):
        yield from _answer_fields(schema["items"], schemas, f"{path}[]")
    if schema.get("type") in ("string", "number", "integer", "boolean"):
        yield path, schema["type"]
    elif "enum" in schema:
        yield path, "string"


def _metrics(worker: Worker) -> dict:
    described = {}
    for family in text_string_to_metric_families(worker.get("/metrics")[1]):
        if re.fullmatch(r"truststream_.*(?<!_created)", family.name):
            name = family.name + ("_total" if family.type == "counter" else "")
            labels = {label for sample in family.samples for label in sample.labels}
            described[name] = {"is": family.type, "has": sorted(labels - {"le"})}
            for label in sorted(labels & {"type", "by", "state", "reason"}):
                values = sorted({sample.labels[label] for sample in family.samples})
                described[name][label] = {"has": values}
    return described


def _columns(config: Path, scratch: Path) -> dict:
    """Each command's CSV header in order, and the fields of its JSON in any order."""
    files = {
        "events": "\n".join(json.dumps(event) for event in story.BEFORE[0][1]),
        "texts": "user,text\nann,We met at the fair.\nbob,cheapphonesonline cheapphonesonline\n",
        "labels": "user,label\ntroll,bad\nbob,good\n",
        "links": "source,target\nann,bob\n",
    }
    for name, text in files.items():
        (scratch / name).write_text(text, encoding="utf-8")
    described = {}
    for command in COMMANDS:
        words = [
            word.format(**{name: scratch / name for name in files}) for word in command.split()
        ]
        for flags in ([], ["--json"]):
            status, out, err = run(*words, *flags, "--config", config)
            assert status == 0, f"{command}: {err}"
            described[" ".join([command, *flags])] = _shape(out)
    return described


def _shape(printed: str) -> object:
    if not printed.startswith(("{", "[")):
        return next(csv.reader(printed.splitlines()))
    first, _ = json.JSONDecoder().raw_decode(printed)
    fields = {path: {"has": names} for path, names in fields_within(first).items()}
    return {"json": type(first).__name__, **fields}
