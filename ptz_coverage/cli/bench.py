"""Rerun the papers' experiments, or measure speed, close-ups or tracking beside peers."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ptz_coverage.cli.common import Result, seed
from ptz_coverage.evaluation.bench import (
    angular,
    closeups,
    em,
    maxfov,
    production_game,
    scheduling,
    speed,
    tracking,
)
from ptz_coverage.evaluation.bench.tables import Effort, write
from ptz_coverage.files.atomic import check_output, make_folder
from ptz_coverage.model.errors import InputError

_PAPERS = {
    "lpg": production_game,
    "maxfov": maxfov,
    "angular": angular,
    "em": em,
    "scheduling": scheduling,
}
_OWN = {"speed": speed, "closeups": closeups}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("what", choices=("papers", "speed", "closeups", "tracking"))
    parser.add_argument("--paper", choices=_PAPERS, action="append", help="only this one's")
    parser.add_argument(
        "--reference", type=Path, metavar="DIR", help="the reference scenes and referee"
    )
    parser.add_argument("--quick", action="store_true", help="a small version, to see that it runs")
    parser.add_argument("--seed", type=seed, default=0, help="for the scenes and the noise (0)")
    parser.add_argument(
        "--out", type=Path, default=Path("ptz-bench"), metavar="DIR", help="(%(default)s)"
    )


def run(arguments: Namespace) -> Result:
    folder, effort = make_folder(arguments.out), Effort(arguments.seed, arguments.quick)
    check_output(folder / f"{arguments.what}.md")
    reference = arguments.reference
    if reference is not None and not (reference / "referee" / "referee.py").is_file():
        raise InputError("has no referee/referee.py", reference)
    if arguments.what == "tracking":
        if reference is None:
            raise InputError("bench tracking needs --reference, for the PETS video")
        tables = tracking.experiments(reference)
    elif arguments.what in _OWN:
        tables = _OWN[arguments.what].experiments(effort, reference)
    else:
        tables = [
            t for name in arguments.paper or _PAPERS for t in _PAPERS[name].experiments(effort)
        ]
    write(tables, folder, arguments.what)
    text = "\n\n".join([*(table.markdown() for table in tables), f"Tables and plots: {folder}"])
    return Result({table.name: asdict(table) for table in tables}, text)
