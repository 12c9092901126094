"""``ptz calibrate --auto``: all cameras from people walking, written into the site file."""

import math
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ptz_coverage.calibration.people import parameters
from ptz_coverage.calibration.people.belief import Belief
from ptz_coverage.calibration.people.learner import Learner
from ptz_coverage.calibration.people.offline import (
    MOST_ROUNDS,
    Sighting,
    agreement,
    converge,
    gather,
)
from ptz_coverage.calibration.people.verdicts import errors, written
from ptz_coverage.calibration.use import boxes_for_learning
from ptz_coverage.cli.common import Result
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.site.learned_edit import SiteEdit
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import real_cameras
from ptz_coverage.perception.offline import Footage
from ptz_coverage.ros.recording import require_rosbags


def run_auto(arguments: Namespace) -> Result:
    edit = SiteEdit(arguments.site)
    site, learner = edit.site, Learner(edit.site)
    check_output(arguments.plot, [site.path])
    with tempfile.TemporaryDirectory(prefix="ptz-calibrate-") as scratch:
        sightings = _source(site, arguments, Path(scratch))
        gather(learner, tqdm(sightings, "reading", leave=False, unit=" pictures", disable=None))
    converge(learner, tqdm(range(MOST_ROUNDS), "adjusting", leave=False, disable=None))
    if (fit := learner.last_fit) is None:
        cause = "too few people walk in the pictures to learn from, so nothing was changed"
        raise InputError(cause, arguments.bag or site.path)

    before, after = (agreement(site, learner, fit, learned) for learned in (False, True))
    calibrations = learner.calibrations()
    edit.apply(calibrations, [n for n, b in learner.beliefs.items() if "yaw" in b.undetermined()])
    if arguments.plot:
        from ptz_coverage.evaluation.reports.agreement import draw_agreement  # slow to load

        draw_agreement(site, calibrations, before, after, arguments.plot)
    saved = any(map(edit.changes, site.cameras)) and not arguments.dry_run
    if saved:
        edit.save()

    cameras = {name: _camera(edit, belief) for name, belief in learner.beliefs.items()}
    gaps = {"before": before.median_gap, "after": after.median_gap}
    data = {"cameras": cameras, "gap_m": gaps, "warnings": edit.warnings, "written": saved}
    lines = [line for belief in learner.beliefs.values() for line in _describe(edit, belief)]
    lines += [f"warning: {warning}" for warning in edit.warnings]
    if before.median_gap and after.median_gap:
        lines.append(
            f"Two cameras put one person {before.median_gap:.2f} m apart before, "
            f"and {after.median_gap:.2f} m after (medians)."
        )
    lines.append(f"Written to {site.path}" if saved else f"{site.path} is unchanged")
    return Result(data, "\n".join(lines + [f"Picture: {arguments.plot}"] * bool(arguments.plot)))


def _source(site: Site, arguments: Namespace, scratch: Path) -> Iterator[Sighting]:
    if not (arguments.bag or arguments.seconds):
        return _from_files(site)
    require_rosbags()
    from ptz_coverage.ros.recording.reader import Recording
    from ptz_coverage.ros.recording.sightings import sightings

    return sightings(Recording(arguments.bag or _record(site, arguments.seconds, scratch)), site)


def _from_files(site: Site) -> Iterator[Sighting]:
    try:
        footage = Footage(site)
    except InputError as error:
        raise InputError(f"{error}; give --bag, or --seconds for live cameras") from None
    for time, exposures in footage.exposures():
        for name, exposure in exposures.items():
            yield Sighting(name, time, boxes_for_learning(site, name, exposure))
    for video in footage.videos:
        video.check_whole()


def _record(site: Site, seconds: float, scratch: Path) -> Path:
    """Run the site and let it learn, so that its heads explore."""
    from ptz_coverage.ros.bringup.graph import RunOptions, environment_for, graph
    from ptz_coverage.ros.bringup.observers import Observers
    from ptz_coverage.ros.bringup.processes import run_nodes

    if not real_cameras(site):
        raise InputError("no camera has a 'video' or a 'detector' to learn from", site.path)
    options = RunOptions(
        sensing="cameras",
        seconds=seconds,
        summary=scratch / "summary.json",
        scratch=scratch,
        observers=Observers(scratch / "bag"),
        learned=scratch / "learned.json",
    )
    run_nodes(graph(site, options), environment_for(site, options), scratch)
    return scratch / "bag"


def _camera(edit: SiteEdit, belief: Belief) -> dict[str, Any]:
    name, deviations = belief.camera.name, np.sqrt(np.diag(belief.learned.covariance))
    return {
        "position": edit.entries[name]["position"],
        "rpy_deg": edit.entries[name].get("rpy_deg", [0, 0, 0]),
        "changes": edit.changes(name),
        "verified": belief.learned.verified,
        "undetermined": belief.undetermined(),
        "status": _status(belief),
        "position_deviation_m": deviations[parameters.POSITION].round(3).tolist(),
        "turn_deviation_deg": np.degrees(deviations[parameters.TURN]).round(2).tolist(),
    }


def _status(belief: Belief) -> str:
    verdict = belief.verdict(math.inf)
    if verdict.wrong or belief.learned.verified or not belief.slices:
        return verdict.text
    return f"{verdict.text}. One camera alone cannot find its own yaw or its place on the floor"


def _describe(edit: SiteEdit, belief: Belief) -> list[str]:
    camera, learned = belief.camera, belief.learned
    deviations = np.sqrt(np.diag(learned.covariance))
    lines = [f"{camera.name}: {_status(belief)}"]
    if found := errors(camera, learned.values, deviations):
        lines.append(f"  its entry was wrong: {', '.join(found)}")
    if changes := edit.describe(camera.name):
        parts = {k: at for k, at in parameters.quantities(camera).items() if at.stop <= 6}
        sure = (f"{key} {written(key, deviations[at].max())}" for key, at in parts.items())
        lines += [
            *(f"  {change}" for change in changes),
            f"  standard deviations: {', '.join(sure)}",
        ]
    return lines
