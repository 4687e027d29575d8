"""The OpenAPI description, built from the structs that parse requests and encode answers.

`api` serves it. It does no I/O.
"""

import inspect
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import msgspec

from truststream.web.parameters import Endpoint
from truststream.web.remote import API
from truststream.web.responses import Problem

_PROBLEMS = {
    "400": "A parameter is unknown, missing or out of range.",
    "401": "The token is missing or wrong.",
    "403": "The worker has no token, and the request is not for a loopback address.",
    "404": "There is no such community or user.",
    "429": "Too many requests are waiting. Try again.",
    "502": "The community's owner does not accept this worker's token.",
    "503": "Redis or the community's owner is not available. Try again.",
}


def describe(endpoints: Sequence[type[Endpoint]]) -> dict[str, Any]:
    (problem, *results), schemas = msgspec.json.schema_components(
        [Problem, *(endpoint.result for endpoint in endpoints)],
        ref_template="#/components/schemas/{name}",
    )
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "truststream",
            "version": version("truststream"),
            "description": "Read-only access to scores, drops, explanations and advice.",
        },
        "security": [{"token": []}, {}],
        "paths": {
            API + endpoint.path: {"get": _operation(endpoint, result)}
            for endpoint, result in zip(endpoints, results, strict=True)
        },
        "components": {
            "schemas": schemas,
            "responses": {status: _response(text, problem) for status, text in _PROBLEMS.items()},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(endpoint: type[Endpoint], result: dict[str, Any]) -> dict[str, Any]:
    shape = msgspec.json.schema(endpoint)["$defs"][endpoint.__name__]
    description = inspect.cleandoc(endpoint.__doc__ or "")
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
        "responses": {
            "200": _response("The answer.", result),
            **{status: {"$ref": f"#/components/responses/{status}"} for status in _PROBLEMS},
        },
    }


def _response(description: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"description": description, "content": {"application/json": {"schema": schema}}}
