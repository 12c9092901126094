"""The ``ptz`` command. Each verb is a module with ``add_arguments`` and ``run``."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ptz_coverage import __version__
from ptz_coverage.model.errors import InputError, RunError
from ptz_driver.plugins import PluginError

_VERBS = (
    *("demo", "init", "check", "calibrate", "camera"),
    *("plan", "simulate", "track", "up", "observe", "replay", "view", "bench", "env"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    # Before numpy loads: the matrices are small, and BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a terminal without UTF-8 must not lose a result
        sys.stdout.reconfigure(errors="backslashreplace")
    from ptz_coverage.model.doubts import collected  # it loads numpy

    try:
        options = _parser().parse_args(arguments)
        with collected(_warn) as doubts:
            result = options.run(options)
    except (InputError, PluginError, RunError) as error:
        print(f"ptz: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, RunError) else 2
    except KeyboardInterrupt:
        return 130
    if doubts:
        result.data["warnings"] = [*result.data.get("warnings", []), *doubts]
    print(json.dumps(result.data) if options.json else result.text)
    return 0


def _warn(doubt: str) -> None:
    from ptz_coverage.cli.common import printable

    print(f"ptz: warning: {printable(doubt)}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ptz", description="Make pan-tilt-zoom cameras watch a crowd together."
    )
    parser.add_argument("--version", action="version", version=__version__)
    verbs = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name in _VERBS:
        module = import_module(f"{__name__}.{name}")
        verb = verbs.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(verb)
        verb.add_argument("--json", action="store_true", help="print one JSON object")
        verb.set_defaults(run=module.run)
    return parser
