"""The building blocks of the site file's JSON Schema."""

from typing import Any

Schema = dict[str, Any]

TEXT = {"type": "string"}
SWITCH = {"type": "boolean"}


def mapping(required: dict[str, Schema], optional: dict[str, Schema] | None = None) -> Schema:
    return {
        "type": "object",
        "properties": required | (optional or {}),
        "required": list(required),
        "additionalProperties": False,
    }


def list_of(item: Schema, least: int, most: int | None = None) -> Schema:
    # The length is checked first, so that a list beyond its limit is refused at once.
    return {"type": "array", "minItems": least, "maxItems": most or least, "items": item}


def number(least: float, most: float) -> Schema:
    return {"type": "number", "minimum": least, "maximum": most}


def positive(most: float) -> Schema:
    return {"type": "number", "exclusiveMinimum": 0, "maximum": most}
