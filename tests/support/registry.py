"""A stand-in for a schema registry on loopback, and records from Confluent's own serializers."""

import base64
import functools
import json
import re
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.common.protobuf import decimal_pb2
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, text_format

from tests.support.ports import HOST, free_port


class StandIn:
    """Use it in a `with` block. Set `status` to fail every request, or `hang` to answer none."""

    def __init__(self, password: str = "") -> None:
        self.port = free_port()
        self.url = f"http://{HOST}:{self.port}"
        self.password = password
        self.schemas: list[dict] = []
        self.subjects: dict[str, list[int]] = {}
        self.status = 0
        self.hang = False
        self.requests = 0
        self._closing = threading.Event()

    def __enter__(self) -> "StandIn":
        registry = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                registry.requests += 1
                if registry.hang:
                    registry._closing.wait(30)
                    return
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, answer = registry._answer(self.path, body, self.headers["Authorization"])
                raw = json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(raw)))
                self.end_headers()
                self.wfile.write(raw)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._closing.clear()
        self._server = ThreadingHTTPServer((HOST, self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def add(self, schema: dict, subject: str = "subject") -> int:
        if schema not in self.schemas:
            self.schemas.append(schema)
        id = self.schemas.index(schema) + 1
        if id not in self.subjects.setdefault(subject, []):
            self.subjects[subject].append(id)
        return id

    def serialize(self, serializer: type, schema, value, *, headers=None, **options) -> bytes:
        """`serializer` is one of confluent-kafka's classes. It may add to the list `headers`."""
        login = {"basic.auth.user.info": f"app:{self.password}"} if self.password else {}
        with SchemaRegistryClient({"url": self.url, **login}) as client:
            is_avro = serializer.__name__ == "AvroSerializer"
            arguments = (client, schema) if is_avro else (schema, client)
            context = SerializationContext("topic", MessageField.VALUE, headers)
            return serializer(*arguments, conf=options)(value, context)

    def _answer(self, target: str, body: bytes, authorization: str | None) -> tuple[int, dict]:
        path, _, query = target.partition("?")
        expected = "Basic " + base64.b64encode(f"app:{self.password}".encode()).decode()
        if self.status or (self.password and authorization != expected):
            return self.status or 401, {"error_code": self.status or 401, "message": "no"}
        subject = None
        if match := re.fullmatch(r"/subjects/([^/]+)(/versions)?", path):
            subject, given = unquote(match[1]), json.loads(body)
            id = self.add({key: value for key, value in given.items() if value}, subject)
        elif match := re.fullmatch(r"/subjects/([^/]+)/versions/(\d+)", path):
            subject = unquote(match[1])
            id = self.subjects[subject][int(match[2]) - 1]
        elif match := re.fullmatch(r"/schemas/(ids|guids)/([\w-]+)", path):
            id = int(match[2]) if match[1] == "ids" else uuid.UUID(match[2]).int
        else:
            return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}
        if not 0 < id <= len(self.schemas):
            return 404, {"error_code": 40403, "message": "Schema not found"}
        answer = self.schemas[id - 1] | {"id": id, "guid": str(uuid.UUID(int=id))}
        if subject:
            answer |= {"subject": subject, "version": self.subjects[subject].index(id) + 1}
        if answer.get("schemaType") == "PROTOBUF" and not body and "format=serialized" not in query:
            answer["schema"] = 'syntax = "proto3";'  # A registry gives source unless asked.
        return 200, answer


def avro_record(name: str, **fields: object) -> dict:
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": key, "type": kind} for key, kind in fields.items()],
    }


AVRO_REVIEW = avro_record(
    "Review",
    id="long",
    buyer_id=["null", "long", "string"],
    seller_id="long",
    stars={"type": "bytes", "logicalType": "decimal", "precision": 3, "scale": 2},
    updated_at=["null", {"type": "long", "logicalType": "timestamp-micros"}],
)

_PROTO_FILES = [
    """name: "user.proto" package: "forum" syntax: "proto3"
    message_type { name: "User" field { name: "id" number: 1 type: TYPE_INT64 } }""",
    """name: "forum.proto" package: "forum" syntax: "proto3"
    dependency: ["user.proto", "google/protobuf/timestamp.proto", "google/protobuf/wrappers.proto"]
    dependency: ["DECIMAL_FILE", "google/type/date.proto"]
    message_type {
      name: "Vote"
      field { name: "source" number: 1 type: TYPE_STRING }
      field { name: "target" number: 2 type: TYPE_STRING }
      field { name: "value" number: 3 type: TYPE_DOUBLE }
      field { name: "time" number: 4 type: TYPE_INT64 }
      field { name: "id" number: 5 type: TYPE_INT64 }
      field { name: "reply" number: 6 type_name: ".forum.Vote" }
      field { name: "tags" number: 7 type: TYPE_STRING label: LABEL_REPEATED }
    }
    message_type {
      name: "Post"
      field { name: "author" number: 1 type: TYPE_STRING }
      nested_type {
        name: "Reaction"
        enum_type { name: "Kind" value { name: "up" number: 0 } value { name: "down" number: 1 } }
        field { name: "actor" number: 1 type_name: ".forum.User" }
        field { name: "post" number: 2 type_name: ".forum.Post" }
        field { name: "reaction" number: 3 type_name: ".forum.Post.Reaction.Kind" }
      }
    }
    message_type {
      name: "Review"
      field { name: "id" number: 1 type: TYPE_INT64 }
      field { name: "buyer_id" number: 2 type_name: ".google.protobuf.Int64Value" }
      field { name: "seller_id" number: 3 type: TYPE_UINT64 }
      field { name: "stars" number: 4 type_name: ".confluent.type.Decimal" }
      field { name: "updated_at" number: 5 type_name: ".google.protobuf.Timestamp" }
      field { name: "day" number: 6 type_name: ".google.type.Date" }
    }""",
]


@functools.cache
def _pool():
    pool = descriptor_pool.Default()
    for text in _PROTO_FILES:
        source = text.replace("DECIMAL_FILE", decimal_pb2.DESCRIPTOR.name)
        file = text_format.Parse(source, descriptor_pb2.FileDescriptorProto())
        pool.AddSerializedFile(file.SerializeToString())
    return pool


def proto_class(name: str) -> type:
    """A message of the package `forum` above."""
    return message_factory.GetMessageClass(_pool().FindMessageTypeByName(f"forum.{name}"))
