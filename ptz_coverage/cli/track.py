"""Detect and track people in a site's video files, without ROS."""

import time as clock
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ptz_coverage.calibration.use import boxes_for_learning
from ptz_coverage.cli.common import Result, add_site
from ptz_coverage.evaluation.reports.site_doubts import site_doubts
from ptz_coverage.evaluation.tracking_metrics import WITHIN, quality
from ptz_coverage.files.atomic import check_output
from ptz_coverage.files.people import read_people
from ptz_coverage.files.site import load_site
from ptz_coverage.files.table import write_table
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.doubts import misplaced, warn
from ptz_coverage.model.errors import InputError
from ptz_coverage.perception.offline import Footage
from ptz_coverage.tracking.tracker import Tracker


def add_arguments(parser: ArgumentParser) -> None:
    add_site(parser)
    parser.add_argument(
        "--out", type=Path, required=True, metavar="CSV", help="write t,id,x,y here"
    )
    parser.add_argument(
        "--truth", type=Path, metavar="CSV", help="a t,id,x,y table to score the tracks against"
    )


def run(arguments: Namespace) -> Result:
    site = load_site(arguments.site)
    warn(site_doubts(site), site.path)
    footage = Footage(site)
    truth = arguments.truth and read_people(arguments.truth, floor=site.floor)
    check_output(arguments.out, [site.path, arguments.truth, *(v.path for v in footage.videos)])

    tracker, history, started = Tracker(site.visibility), [], clock.perf_counter()
    left_out: list[Floats] = [np.zeros((0, 3))]
    total = max(video.frame_count for video in footage.videos) or None
    sightings = []
    for time, exposures in tqdm(footage.exposures(), "tracking", total, leave=False, disable=None):
        for name, exposure in exposures.items():
            if exposure.scan is not None:
                tracker.update(exposure.scan)
            sightings.append((name, time, boxes_for_learning(site, name, exposure)))
        tracks = tracker.tracks(time)
        shown = footage.shows(tracks.feet)
        history.append((time, tracks.ids[shown], tracks.feet[shown, :2]))
        left_out.append(tracks.feet[~shown])
    took, frames = clock.perf_counter() - started, sum(v.frames_read for v in footage.videos)

    if len(footage.videos) > 1:
        from ptz_coverage.calibration.people.offline import disagreements  # SciPy is slow to load

        warn(disagreements(site, sightings), site.path)
    if sum(map(len, left_out)) > 10 * sum(len(ids) for _, ids, _ in history):
        warn(misplaced(site.floor, np.concatenate(left_out), "people who were found", 0), site.path)
    rows = (
        (f"{time:.3f}", track, f"{x:.3f}", f"{y:.3f}")
        for time, ids, places in history
        for track, (x, y) in zip(ids.tolist(), places, strict=True)
    )
    write_table(arguments.out, ("t", "id", "x", "y"), rows)
    try:
        for video in footage.videos:
            video.check_whole()
    except InputError as error:
        raise InputError(f"{error}; the tracks of those are in {arguments.out}") from None

    count = len({track for _, ids, _ in history for track in ids.tolist()})
    data: dict[str, Any] = {
        "frames": frames,
        "ms_per_frame": round(1000 * took / frames, 2),
        "tracks": count,
    }
    lines = [
        f"{count} tracks in {frames} frames, at {data['ms_per_frame']:g} ms each: {arguments.out}"
    ]
    if truth:
        # Tables give times to the millisecond.
        score = quality(
            (truth.people(round(t, 3))[1:], (ids, places)) for t, ids, places in history
        )
        data |= score._asdict()
        lines.append(
            f"within {WITHIN:g} m: MOTA {score.mota:.3f}, IDF1 {score.idf1:.3f}, "
            f"{score.missed} missed, {score.false} false, {score.switches} switches; "
            f"median error {score.median_error_m} m"
        )
    return Result(data, "\n".join(lines))
