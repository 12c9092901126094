"""Where a run's coverage is lost: each stage is given the truth in turn, on top of those before.

eval "$(./run env)"
python benchmarks/losses.py SITE PEOPLE FROM_S TO_S
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from ptz_coverage.files.people import read_people
from ptz_coverage.files.site import load_site
from ptz_coverage.model.crowd import positions
from ptz_coverage.model.score import Moment
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import PIPELINE_DELAY, Budget
from ptz_coverage.planning.cycle import _VIEW_WORK, PlanningCycle, list_views, round_of
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.still import plan_still, still_problem
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.heads import ExactHead
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD, SimulatedDetector
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD

STAGES = {
    "nothing": "the run as it is",
    "tracking": "true places and velocities",
    "prediction": "their true way while the plan steers",
    "newcomers": "who will have come and gone by then",
    "driver": "no dead band",
    "travel": "heads that arrive at once",
}
SETTLING = 3.0  # seconds that are not scored, while the heads zoom in
STILL_PERIOD = 2.0


def known_tracks(site, crowd, time, given):
    """Straight through the true places at two times: now, or when a plan begins and ends."""
    lead = PIPELINE_DELAY + np.mean([camera.head.latency for camera in site.ptz_cameras])
    first, last = time - 0.01, time
    if "prediction" in given:
        first, last = time + lead, time + lead + site.planning.period
    ids = crowd.people((first + last) / 2 if "newcomers" in given else time).ids
    before, after = (positions([crowd.paths[i] for i in ids], at) for at in (first, last))
    velocities = (after - before) / (last - first)
    feet = before + velocities * (time - first)
    return Targets(time, ids, feet, velocities, np.zeros((len(ids), 4, 4)))


def without_travel(site):
    quick = {"pan_speed": 1e3, "tilt_speed": 1e3, "zoom_time": 1e-3}
    heads = {c.name: replace(c, head=replace(c.head, **quick)) for c in site.ptz_cameras}
    return replace(site, cameras={**site.cameras, **heads})


def run(site, crowd, start, end, given):
    """The shares of person-time that is covered, and of the time that heads are turning.

    Only the fixed cameras detect.
    """
    site = without_travel(site) if "travel" in given else site
    heads = {camera.name: ExactHead(camera.head) for camera in site.ptz_cameras}
    for head in heads.values() if "driver" in given else ():
        head._follower.tune(Tuning(act_above=0, rest_below=0, rest_below_rate=0))
    detector = SimulatedDetector(site.visibility, SENSING["ideal"], np.random.default_rng(0))
    tracker, cycle = Tracker(site.visibility), PlanningCycle(site, make_planner("predictive", site))
    sources, setpoints, last_round, covered = [c.name for c in site.fixed_cameras], {}, None, []
    turning = []
    for time in np.arange(start, end, SENSING_PERIOD).round(3).tolist():
        feet, poses = crowd.at(time), {name: head.true_pose(time) for name, head in heads.items()}
        if time >= start + SETTLING:
            covered += list(Moment.of(site, time, feet, poses).covered)
            turning += [head._follower.fixation.acting for head in heads.values()]
        for name, setpoint in setpoints.items():  # those of the last period arrive now
            heads[name].follow(setpoint)
        for camera in () if "tracking" in given else site.fixed_cameras:
            tracker.update(detector.scan(time, camera.mount.optical(), camera.intrinsics, feet))
        if round_of(site, time) != last_round:
            last_round, tracks = round_of(site, time), tracker.tracks(time)
            tracks = known_tracks(site, crowd, time, given) if "tracking" in given else tracks
            views = [
                list_views(site, ViewMaker(), c, poses[c.name], tracks) for c in site.ptz_cameras
            ]
            setpoints = cycle.direct(tracks, views, sources)[1]
        for head in heads.values():
            for now in (time, time + CONTROL_PERIOD):
                head.control(now)
    return np.mean(covered), np.mean(turning)


def still(site, crowd, times):
    """What plans for each instant cover, on a run's views and on exact ones."""
    totals = np.zeros(3)
    for time in times:
        targets = Targets.still(crowd.at(time), time)
        for column, maker in enumerate([ViewMaker(work=_VIEW_WORK), ViewMaker()]):
            problem = still_problem(site, targets, maker, Budget())
            totals[column] += plan_still(site, problem, make_planner("predictive", site)).covered
        totals[2] += len(targets)
    return totals[:2] / totals[2]


def main(site_path, people, start, end):
    site, crowd = load_site(Path(site_path)), read_people(Path(people))
    start, end = float(start), float(end)
    for count, (stage, truth) in enumerate(STAGES.items(), 1):
        coverage, turning = run(site, crowd, start, end, list(STAGES)[:count])
        print(
            f"{stage:12}{coverage:.3f}  {truth}; heads turn {turning:.0%} of the time", flush=True
        )
    coarse, exact = still(site, crowd, np.arange(start + SETTLING, end, STILL_PERIOD))
    print(f"{'margins':12}{coarse:.3f}  a plan for each instant, with nothing to spare")
    print(f"{'views':12}{exact:.3f}  the same on exact views")


if __name__ == "__main__":
    main(*sys.argv[1:])
