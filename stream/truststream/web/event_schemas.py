"""The JSON Schema of each form of event, for the OpenAPI description. It follows `FORMS`.

The decoder takes no event that its schema refuses. It does refuse some that fit, such as a rating
that is off its community's scale.
"""

from typing import Any

from trustcore.events import FORMS, VALUE_RANGES, VERDICTS, Form, Rule
from trustcore.wire.rules import MAX_NOTE_BYTES
from trustcore.wire.values import MAX_ID_BYTES

_NUMBER = {"type": ["number", "string"]}
_TEXT: dict[str, Any] = {"type": ["string", "integer"], "maxLength": MAX_ID_BYTES}


def _number(rule: Rule, kind: str = "number") -> dict[str, Any]:
    low, high = VALUE_RANGES[rule]
    return {"type": [kind, "string"], "minimum": low, "maximum": high}


_RULES: dict[Rule, dict[str, Any]] = {
    "user": _TEXT | {"minLength": 1, "description": "A user id."},
    "text": _TEXT,
    "id": _TEXT | {"minLength": 1},
    "note": _TEXT | {"maxLength": MAX_NOTE_BYTES},
    "vote": _number("vote"),
    "rating": _NUMBER | {"description": "On `scale`, or else on the community's scale."},
    "scale": {"type": "array", "items": _NUMBER, "minItems": 2, "maxItems": 2},
    "kind": _TEXT | {"description": "One of the community's kinds, such as `like`."},
    "count": _number("count", "integer"),
    "weight": _number("weight") | {"description": "Above 0 trust, below 0 distrust, 0 neither."},
    "profile": {"type": "object"},
    "flag": {"type": "boolean"},
    "verdict": {"enum": list(VERDICTS)},
}
_COMMON: dict[str, dict[str, Any]] = {
    "community": _TEXT | {"pattern": "^[A-Za-z0-9_.-]{1,64}$"},
    "time": _NUMBER | {"description": "Epoch or RFC 3339. By default, now."},
    "id": _TEXT | {"description": "An event with an id that was seen before counts once."},
}


def event_schemas() -> dict[str, Any]:
    """Components by name. `Event` is any of the others."""
    forms = {_name(form): _schema(form) for form in FORMS}
    return forms | {"Event": {"anyOf": [{"$ref": f"#/components/schemas/{n}"} for n in forms]}}


def _name(form: Form) -> str:
    return f"{form.type.label.title()}{(form.marked_by or '').title()}Event"


def _schema(form: Form) -> dict[str, Any]:
    required = [field.name for field in form.fields if field.required]
    fields = {field.name: _RULES.get(field.rule, {}) for field in form.fields} | _COMMON
    for name, schema in fields.items():
        if name not in required and (kinds := schema.get("type")):  # Null counts as absent.
            fields[name] = schema | {
                "type": [*([kinds] if isinstance(kinds, str) else kinds), "null"]
            }
    return {
        "title": _name(form),
        "type": "object",
        "properties": {"type": {"const": form.type.label}, **fields},
        "required": ["type", *required],
    }
