"""The facts of today's product that need no running graph."""

import argparse
import ast
import re

from ptz_coverage.cli import _parser
from ptz_coverage.ros.bringup.arguments import REPLAY_ARGUMENTS, SITE_ARGUMENTS
from scenes import ROOT

_VALUES = {
    0: ["no value"],
    None: ["a value"],
    "?": ["no value", "a value"],
    "+": ["a value", "several values"],
    "*": ["no value", "a value", "several values"],
}


def command_facts():
    actions = _parser()._actions
    yield from (f"ptz {flag}" for action in actions for flag in action.option_strings)
    (verbs,) = (action for action in actions if isinstance(action, argparse._SubParsersAction))
    for verb, parser in verbs.choices.items():
        positional = [action for action in parser._actions if not action.option_strings]
        needed = sum(action.nargs is None for action in positional)
        yield from (f"{verb} runs with {n} arguments" for n in range(needed, len(positional) + 1))
        if not any(action.required for action in parser._actions if action.option_strings):
            yield f"{verb} runs without options"
        for action in parser._actions:
            for name in action.option_strings or [f"argument {positional.index(action) + 1}"]:
                yield from (
                    f"{verb} {name} takes {count}" for count in _VALUES.get(action.nargs, ())
                )
                yield from (f"{verb} {name} may be {choice}" for choice in action.choices or ())
                if action.default not in (None, False, "", argparse.SUPPRESS):
                    yield f"{verb} {name} is {action.default} unless given"


def site_facts(schema, path=""):
    """From the JSON Schema that ``ptz init`` writes."""
    yield from (f"{path} may be {value}" for value in schema.get("enum", ()))
    for key, part in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from site_facts(part, f"{path}.{key}")
    if isinstance(schema.get("items"), dict):
        yield from site_facts(schema["items"], f"{path}[]")
    branches = [part for word in ("allOf", "anyOf", "oneOf") for part in schema.get(word, ())]
    for part in branches + [schema[word] for word in ("then", "else") if word in schema]:
        yield from site_facts(part, path)


def message_facts():
    built = (ROOT / "ptz_msgs/CMakeLists.txt").read_text()
    for path in [*ROOT.glob("ptz_msgs/msg/*.msg"), *ROOT.glob("ptz_msgs/action/*.action")]:
        parts = re.split(r"^---", path.read_text(), flags=re.M) if path.name in built else []
        for part, text in zip(("", " result", " feedback"), parts, strict=False):
            fields = (line.partition("#")[0].split() for line in text.splitlines())
            yield from (f"{path.name}{part}: {' '.join(field)}" for field in fields if field)


def package_facts():
    """Executables whose function exists, pip's extras, launch arguments and shipped files."""
    setup = (ROOT / "setup.py").read_text()
    for name, module in re.findall(r'"(\w+) = ([\w.]+):main"', setup):
        path = ROOT / module.replace(".", "/")
        source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if "\ndef main(" in source.read_text():
            yield f"executable {name}"
    yield from (f"extra {name}" for name in ast.literal_eval(_assigned(setup, "EXTRAS")))
    tables = {"site": SITE_ARGUMENTS, "demo": SITE_ARGUMENTS, "replay": REPLAY_ARGUMENTS}
    for name, arguments in tables.items():
        if (ROOT / f"launch/{name}.launch.py").exists():
            yield from (f"{name}.launch.py {argument}" for argument in arguments)
    yield from (f"config {path.name}" for path in ROOT.glob("config/*"))
    yield from (f"VISCA model {path.stem}" for path in ROOT.glob("ptz_driver/**/profiles/*.yaml"))


def _assigned(source, name):
    return next(
        node.value
        for node in ast.parse(source).body
        if isinstance(node, ast.Assign | ast.AnnAssign)
        and ast.unparse(node).startswith((f"{name} =", f"{name}:"))
    )
