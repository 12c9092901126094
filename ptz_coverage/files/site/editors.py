"""The site file's JSON Schema with a description of each key, for completion in editors."""

from importlib.resources import files

import yaml

from ptz_coverage.files.site.schema import SITE_SCHEMA, VERSION
from ptz_coverage.files.site.shapes import Schema


def editor_schema() -> Schema:
    texts = yaml.safe_load(files(__package__).joinpath("descriptions.yaml").read_text("utf-8"))
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"ptz_coverage site file, version {VERSION}",
        **_described(SITE_SCHEMA, "", texts),
    }


def _described(schema: Schema, path: str, texts: dict[str, str]) -> Schema:
    """A copy in which each property has the text that is listed under its dotted path."""
    copy = dict(schema)
    for key in {"items", "then"} & set(schema):
        copy[key] = _described(schema[key], path, texts)
    if "allOf" in schema:
        copy["allOf"] = [_described(part, path, texts) for part in schema["allOf"]]
    if "properties" in schema:
        copy["properties"] = {
            key: _described(part, f"{path}{key}.", texts)
            | ({"description": texts[path + key]} if path + key in texts else {})
            for key, part in schema["properties"].items()
        }
    return copy
