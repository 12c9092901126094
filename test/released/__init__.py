"""What each release promised, as one fact a line, and files that it wrote.

A folder such as ``0.1.0`` was made by running that release, and is never edited. A test passes if
every fact in it is still true, so additions pass and removals fail.
"""

import shutil
from pathlib import Path

RELEASE = Path(__file__).parent / "0.1.0"


def missing(subject, facts, prefix=""):
    """The released facts on a subject, among those that start so, that are not in ``facts``."""
    lines = (RELEASE / f"{subject}.txt").read_text().splitlines()
    released = {line for line in lines if line.startswith(prefix)}
    assert released, f"{subject}.txt has nothing that starts with {prefix!r}"
    return sorted(released - set(facts))


def missing_keys(command, result):
    return missing("json", json_facts(command, result), f"{command}: ")


def json_facts(command, value, path=""):
    """Each key, with the kind of its value. A null says nothing of the kind."""
    if path:
        yield f"{command}: {path}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from json_facts(command, item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from json_facts(command, item, f"{path}[]")
    elif value is not None:
        kind = {bool: "true or false", str: "text"}.get(type(value), "a number")
        yield f"{command}: {path} is {kind}"


def stored_files(folder):
    """A copy that may be changed."""
    return shutil.copytree(RELEASE / "stored", folder / "stored")
