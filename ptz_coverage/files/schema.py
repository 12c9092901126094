"""Checking a document against a JSON Schema, with errors in a user's words."""

import re
from itertools import islice
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from ptz_coverage.files.text import NUMBER
from ptz_coverage.files.yaml_document import Document
from ptz_coverage.model.errors import InputError, suggest

_MOST_ERRORS = 100
_DECIMAL_COMMA = "write decimals with a point, and put commas between numbers"
_KINDS = {
    "object": "a mapping of keys to values",
    "array": "a list",
    "string": "text",
    "number": "a finite number",
    "integer": "a whole number",
    "boolean": "true or false",
}
_BOUNDS = {
    "minimum": "at least",
    "maximum": "at most",
    "exclusiveMinimum": "more than",
    "exclusiveMaximum": "less than",
}


def validate(document: Document, schema: dict[str, Any]) -> None:
    errors = []
    for error in islice(Draft202012Validator(schema).iter_errors(document.data), _MOST_ERRORS):
        errors.append(error)
        if error.validator == "maxItems":  # without going through all of them
            break
    if errors:
        # A misspelt key also makes the right one missing; the spelling is the better news.
        first = min(errors, key=lambda error: error.validator != "additionalProperties")
        raise _explain(document, first)


def _explain(document: Document, error: ValidationError) -> InputError:
    """Text from the file is quoted only where a secret cannot be."""
    keys, rule = tuple(error.absolute_path), str(error.validator)
    found: Any = error.instance
    expected: Any = error.validator_value
    schema: Any = error.schema
    if rule == "additionalProperties":
        key = next(key for key in found if key not in schema["properties"])
        hint = _DECIMAL_COMMA if key.isdigit() else suggest(key, schema["properties"])
        return document.error((*keys, key), f"unknown key; {hint}")
    if rule == "required":
        cause = f"the key '{next(key for key in expected if key not in found)}' is missing"
    elif rule == "type":
        kinds = [expected] if isinstance(expected, str) else expected
        cause = "must be " + " or ".join(_KINDS[kind] for kind in kinds) + _hint(found)
    elif rule == "enum":
        cause = f"unknown value; {suggest(str(found), expected)}"
    elif rule in _BOUNDS:
        cause = f"must be {_BOUNDS[rule]} {expected:g}, not {found}"
    elif rule in ("minItems", "maxItems"):
        exact = schema.get("minItems") == schema.get("maxItems")
        bound = "" if exact else "at least " if rule == "minItems" else "at most "
        cause = f"must have {bound}{expected} entries, not {len(found)}"
    else:
        cause = f"must be {schema['description']}{_hint(found)}"
    return document.error(keys, cause)


def _hint(found: Any) -> str:
    """For a number that was read as text."""
    if not isinstance(found, str):
        return ""
    if NUMBER.fullmatch(found):
        return ", without quotes"
    return f"; {_DECIMAL_COMMA}" if re.fullmatch(r"[-+\d ]+[,;][-+\d,; ]+", found) else ""
