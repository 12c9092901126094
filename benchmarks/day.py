"""A simulated day, in which the crowd moves to the other end of the site at noon: memory, and
where the learned map has its weight.

    eval "$(./run env)"
    python benchmarks/day.py

The tracker, the planner, the learned map with its file, and the score are those of a real run. To
take minutes and not hours, the fixed camera senses once a second, there is a plan every 5 s, and
the heads jump to their setpoints. No node, driver or detector runs; ``graph.py memory`` has those.
"""

import argparse
import json
import os
import tempfile
import time as clock
from pathlib import Path

import numpy as np

from ptz_coverage.files.site import load_site
from ptz_coverage.model.floor import Floor
from ptz_coverage.model.score import Score
from ptz_coverage.planning.cycle import PlanningCycle, list_views, no_views
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_coverage.tracking.tracker import Tracker

_SCAN_PERIOD, _PLAN_PERIOD, _SAVING_PERIOD = 1.0, 5.0, 30.0
_AFTER_NOON = (60, 300, 600, 1800)  # seconds, at which there is a row too
_SITE = """
version: 1
area: [[0, 0], [30, 0], [30, 15], [0, 15]]
relevance: {learn: {file: learned.json}}
cameras:
  - {name: top, type: fixed, position: [15, 7.5, 19], rpy_deg: [0, 90, 90],
     resolution: [1280, 960], hfov_deg: 90}
  - {name: a, type: ptz, position: [15, -2, 6], resolution: [1920, 1080], hfov_deg: [3.4, 60]}
  - {name: b, type: ptz, position: [15, 17, 6], resolution: [1920, 1080], hfov_deg: [3.4, 60]}
"""


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def views_of(site, planner, camera, pose, tracks):
    if planner == "em":  # it would not look at them
        return no_views(camera, pose, tracks)
    return list_views(site, ViewMaker(), camera, pose, tracks)


def day(site, hours, planner):
    random, top, noon = np.random.default_rng(0), site.cameras["top"], hours * 1800
    end = np.array([[0.0, 0], [12, 0], [12, 15], [0, 15]])
    west, east = (
        GeneratedCrowd(Floor(end + np.array([x, 0])), site.visibility.walls, random, present=5)
        for x in (0, 18)
    )
    detector = SimulatedDetector(site.visibility, SENSING["ideal"], random)
    tracker, score, newest = Tracker(site.visibility), Score(site), 0
    cycle = PlanningCycle(site, make_planner(planner, site))
    poses = {camera.name: camera.head.home for camera in site.ptz_cameras}
    print(
        "| Hour | Resident MB | Tracks so far | Cells | Weight in the east |\n" + "|--:" * 5 + "|"
    )
    for step in range(1, round(2 * noon / _SCAN_PERIOD) + 1):
        time = step * _SCAN_PERIOD
        feet = west.at(time) if time <= noon else east.at(time - noon)
        tracker.update(detector.scan(time, top.mount.optical(), top.intrinsics, feet))
        if time % _PLAN_PERIOD == 0:
            tracks = tracker.tracks(time)
            views = [views_of(site, planner, c, poses[c.name], tracks) for c in site.ptz_cameras]
            poses = {name: s.pose for name, s in cycle.direct(tracks, views, ["top"])[1].items()}
            score.add(time, feet, poses)
            newest = tracks.ids.max(initial=newest)
        if time % _SAVING_PERIOD == 0:
            cycle.relevance.save()
        if time % 3600 == 0 or time - noon in _AFTER_NOON:
            x, _, seconds = np.array(json.loads(site.relevance.learned.read_text())["cells"]).T
            share = np.average(x > 15, weights=seconds)
            row = f"| {time / 3600:.2f} | {resident_mb():.1f} | {newest} | {len(x)} | {share:.3f} |"
            print(row, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.split("\n\n")[0])
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--planner", default="em", help="em is the one that aims by the map")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "site.yaml").write_text(_SITE)
        day(load_site(path), arguments.hours, arguments.planner)
    print(f"\n{clock.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
