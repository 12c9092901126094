"""Start a site: write a commented site file, and a JSON Schema for editors beside it."""

import json
import os
from argparse import ArgumentParser, Namespace
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from ptz_coverage.cli.common import Result
from ptz_coverage.files.atomic import creating, make_folder, replacing
from ptz_coverage.files.site.editors import editor_schema


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "site", type=Path, nargs="?", default="site.yaml", help="a file or a folder (%(default)s)"
    )
    parser.add_argument(
        "--schema", action="store_true", help="write only the schema, in place of an older one"
    )


def run(arguments: Namespace) -> Result:
    site = arguments.site
    if os.path.isdir(site) or not (site.suffix or os.path.lexists(site)):
        site /= "site.yaml"
    schema = make_folder(site.parent) / f"{site.stem}.schema.json"
    pointer = f"# yaml-language-server: $schema={quote(os.fsencode(schema.name))}"
    lines = []
    if not arguments.schema:
        template = files("ptz_coverage.files.site").joinpath("template.yaml").read_text("utf-8")
        with creating(site) as file:
            file.write(f"{pointer}\n{template}".encode())
        lines.append(f"Wrote {site}. Describe your site in it, then try `ptz check` on it.")
    if arguments.schema or not os.path.lexists(schema):
        with replacing(schema) as file:
            file.write(json.dumps(editor_schema(), indent=2).encode() + b"\n")
        lines.append(f"Wrote {schema}, which editors find by this line in the site:\n  {pointer}")
    else:
        lines.append(f"Kept {schema}; --schema renews it.")
    return Result({"site": str(site), "schema": str(schema)}, "\n".join(lines))
