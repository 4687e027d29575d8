"""The OpenAPI description, built from the structs that parse requests and encode answers.

`api` serves it, and the API page shows it. It does no I/O.
"""

import inspect
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import msgspec

from truststream.web.bodies import MAX_BYTES, MAX_EVENTS
from truststream.web.event_schemas import event_schemas
from truststream.web.parameters import Endpoint
from truststream.web.remote import API
from truststream.web.responses import Problem

_PROBLEMS = {
    "400": "A parameter is unknown, missing or out of range, or an event is bad.",
    "401": "The token is missing or wrong.",
    "403": "The worker has no token for this, the token only reads, or another site posted.",
    "404": "There is no such community or user.",
    "409": "The workers' settings turn off the rank or the history that was asked for.",
    "429": "Too many requests are waiting, or too many wrong tokens were tried. Try again.",
    "502": "The community's owner does not accept this worker's token.",
    "503": "Redis, Kafka or the community's owner is not available. Try again.",
}
_BODY_PROBLEMS = {
    "408": "The body did not arrive in time.",
    "413": f"The body has more than {MAX_BYTES:,} bytes or {MAX_EVENTS:,} events.",
    "415": "Without a bearer token, the content type must be JSON or JSON Lines.",
}
_NOT_HTTP = {"type": "string", "description": "A line has over 8,190 bytes, or is not valid HTTP."}
_EVENT = {"$ref": "#/components/schemas/Event"}
_EVENTS = {"type": "array", "items": _EVENT, "minItems": 1, "maxItems": MAX_EVENTS}
_EXAMPLE = {"type": "verdict", "user": "mallory", "verdict": "dismissed", "reason": "A test."}
_BODY = {
    "required": True,
    "description": f"Up to {MAX_EVENTS:,} events in {MAX_BYTES:,} bytes.",
    "content": {
        "application/json": {"schema": {"anyOf": [_EVENT, _EVENTS]}, "example": _EXAMPLE},
        "application/x-ndjson": {"schema": {"type": "string", "description": "An event a line."}},
    },
}


def describe(endpoints: Sequence[type[Endpoint]]) -> dict[str, Any]:
    pending = [endpoint.pending for endpoint in endpoints if endpoint.pending]
    shapes = [Problem, *pending, *(endpoint.result for endpoint in endpoints)]
    references, schemas = msgspec.json.schema_components(
        shapes, ref_template="#/components/schemas/{name}"
    )
    schema_of = dict(zip(shapes, references, strict=True))
    paths = {}
    for endpoint in endpoints:
        paths[API + endpoint.path] = {endpoint.method.lower(): _operation(endpoint, schema_of)}
        if endpoint.rows:
            paths[f"{API}{endpoint.path}.csv"] = {"get": _export(endpoint, schema_of)}
    texts = _PROBLEMS | _BODY_PROBLEMS
    problems = {status: _response(text, schema_of[Problem]) for status, text in texts.items()}
    problems["400"]["content"]["text/plain"] = {"schema": _NOT_HTTP}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "truststream",
            "version": version("truststream"),
            "description": "Scores, cases, evidence and advice, and a way to send events.",
        },
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": schemas | event_schemas(),
            "responses": problems,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(endpoint: type[Endpoint], schema_of: dict[Any, Any]) -> dict[str, Any]:
    shape = msgspec.json.schema(endpoint)["$defs"][endpoint.__name__]
    description = inspect.cleandoc(endpoint.__doc__ or "")
    has_body = endpoint.method == "POST"
    responses = {str(endpoint.status): _response("The answer.", schema_of[endpoint.result])}
    if endpoint.pending:
        responses["202"] = _response("Not ready: repeat the request.", schema_of[endpoint.pending])
    for status in _PROBLEMS | (_BODY_PROBLEMS if has_body else {}):
        responses[status] = {"$ref": f"#/components/responses/{status}"}
    return {
        "operationId": endpoint.path,
        "summary": description.partition("\n")[0],
        "description": description,
        "parameters": [
            {
                "name": name,
                "in": "query",
                "required": name in shape["required"],
                "description": schema.pop("description"),
                "schema": schema,
            }
            for name, schema in shape["properties"].items()
        ],
        **({"requestBody": _BODY} if has_body else {}),
        "responses": responses,
    }


def _export(endpoint: type[Endpoint], schema_of: dict[Any, Any]) -> dict[str, Any]:
    operation = _operation(endpoint, schema_of)
    summary = f"The `{endpoint.rows}` of `{endpoint.path}` as CSV."
    operation["responses"].pop("202", None)
    operation["responses"]["200"] = _response("The rows.", {"type": "string"}, "text/csv")
    paged = endpoint.is_paged()
    for parameter in operation["parameters"]:
        if paged and parameter["name"] == "limit":
            parameter["schema"].pop("default", None)
    return operation | {
        "operationId": f"{endpoint.path}.csv",
        "summary": summary,
        "description": summary + paged * "\n\nWithout `limit`, it gives the whole list.",
    }


def _response(text: str, schema: dict[str, Any], media: str = "application/json") -> dict[str, Any]:
    return {"description": text, "content": {media: {"schema": schema}}}
