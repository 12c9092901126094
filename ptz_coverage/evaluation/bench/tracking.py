"""Tracking in the PETS 2009 video, beside norfair on the very same detections."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ptz_coverage.evaluation.bench.tables import Cell, ResultTable, progress
from ptz_coverage.evaluation.tracking_metrics import Labelled, quality
from ptz_coverage.files.people import read_people
from ptz_coverage.files.site import load_site
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.site import Site
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.offline import Footage
from ptz_coverage.tracking.tracker import Tracker

# norfair gets the best of these on the first half, as ours was tuned there: its gate in metres,
# the frames that a track lasts unseen, and those that it waits before it is reported.
_NORFAIR_SETTINGS = [
    (gate, life, wait)
    for gate in (1.0, 1.5, 2.5)
    for life in (2, 4, 8)
    for wait in (0, 1, 3)
    if wait < life
]
_NO_NORFAIR = "norfair is left out; it needs numpy 1.x: pip install norfair"

Step = Callable[[Scan], Labelled]


def experiments(reference: Path) -> list[ResultTable]:
    folder = reference / "scenes" / "pets"
    site, truth = load_site(folder / "site.yaml"), read_people(folder / "people.csv")
    detectors = {
        "motion": DetectorSettings(),
        "motion, by differences": DetectorSettings(method="difference"),
        "Faster R-CNN's boxes": DetectorSettings(
            "external", file=reference / "data" / "pets2009" / "det.txt"
        ),
    }
    rows: list[list[Cell]] = []
    for name, settings in progress(detectors.items(), "Tracking in video"):
        wiring = {camera: replace(each, detector=settings) for camera, each in site.wiring.items()}
        footage = Footage(replace(site, wiring=wiring))
        scans = [scan for _, (scan,) in footage.moments()]
        people, half = [truth.people(round(scan.time, 3))[1:] for scan in scans], len(scans) // 2

        runs = {"ours": _run(_ours(site), scans, footage)}
        if find_spec("norfair"):
            trials = [_run(_norfair(*each), scans, footage) for each in _NORFAIR_SETTINGS]
            runs["norfair"] = max(
                trials, key=lambda run: quality(zip(people[:half], run, strict=False)).mota
            )
        for tracker, run in runs.items():
            frames = list(zip(people, run, strict=True))
            scores = [quality(part) for part in (frames[:half], frames[half:], frames)]
            figures = [figure for score in scores for figure in (score.mota, score.idf1)]
            rows.append([f"{name}; {tracker}", *figures, scores[2].median_error_m])
    parts = [
        f"{part}: {measure}"
        for part in ("first half", "second half", "all")
        for measure in ("MOTA", "IDF1")
    ]
    columns = ["detector; tracker", *parts, "median error, m"]
    note = _NO_NORFAIR * (not find_spec("norfair"))
    return [
        ResultTable(
            "tracking-pets", "PETS 2009 S2.L1, within 1 m on the ground", columns, rows, note
        )
    ]


def _run(step: Step, scans: Sequence[Scan], footage: Footage) -> list[Labelled]:
    tracks = [step(scan) for scan in scans]
    return [(ids[shown], feet[shown]) for ids, feet in tracks for shown in [footage.shows(feet)]]


def _ours(site: Site) -> Step:
    tracker = Tracker(site.visibility)

    def step(scan: Scan) -> Labelled:
        tracker.update(scan)
        tracks = tracker.tracks(scan.time)
        return tracks.ids, tracks.feet

    return step


def _norfair(gate: float, life: int, wait: int) -> Step:
    import norfair

    tracker = norfair.Tracker("euclidean", gate, hit_counter_max=life, initialization_delay=wait)

    def step(scan: Scan) -> Labelled:
        tracks = tracker.update([norfair.Detection(point[None]) for point in scan.points])
        feet = np.reshape([[*track.estimate[0], 0] for track in tracks], (-1, 3))
        return np.array([track.id for track in tracks], int), feet

    return step
