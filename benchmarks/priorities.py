"""What an operator's weight and the fairness option do to a run, in the loop of ``ptz simulate``.

    eval "$(./run env)"
    python benchmarks/priorities.py weight SITE PEOPLE [--decentralised] [--sensing noisy]
    python benchmarks/priorities.py fairness SITE PEOPLE

``weight`` gives one person after another a weight, by the id of their track, until they leave or
20 s have passed. It counts their time in reach after the first 2 s, and compares the same people
and moments in a run without weights. ``fairness`` compares runs with and without the option, on
the people who left before the end. No clock is read, so the figures do not depend on the load.
"""

import argparse
import json
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from ptz_coverage.files.site import load_site
from ptz_coverage.model.allowed_poses import in_reach
from ptz_coverage.model.ever_covered import TURN
from ptz_coverage.model.score import Moment
from ptz_coverage.planning.priorities import Priority
from ptz_coverage.planning.registry import choose_planner, make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork, PeerNetwork
from ptz_coverage.simulation.playback import crowd_for, ticks
from ptz_coverage.simulation.run import Scenario, run_scenario
from ptz_coverage.simulation.sensing import SENSING, SENSING_PERIOD

_GRACE, _LONGEST = 2.0, 20.0
_TRACK_ERROR = 0.4


def weight(site, arguments):
    planner, seed = choose_planner(arguments.planner, arguments.decentralised), arguments.seed
    if arguments.decentralised:
        network = PeerNetwork(site, ViewMaker(), seed)
        tracks_at = network.peers[site.ptz_cameras[0].name].tracks
    else:
        network = CentralNetwork(site, make_planner(planner, site, seed), ViewMaker())
        tracks_at = network.tracks
    simulation = Simulation(site, network, SENSING[arguments.sensing], seed)
    crowd, random = crowd_for(site, arguments.people, seed), np.random.default_rng(seed)
    usual = _history(site, arguments)[1]
    counted, person, since, done = defaultdict(list), None, 0.0, set()
    for step, (time, _) in enumerate(ticks(min(crowd.end, arguments.seconds))):
        _, ids, feet = crowd.people(time)
        poses = simulation.step(time, feet, ids)
        if person not in ids or time > since + _LONGEST:
            person, since = None, time
            if chosen := _choose(random, ids, feet, tracks_at(time), done):
                person, track = chosen
                done.add(person)
                network.prioritise(Priority(arguments.weight, _LONGEST, (track,), name="one"), time)
        elif time >= since + _GRACE:
            row = list(ids).index(person)
            if any(in_reach(site.visibility, camera, feet)[row] for camera in site.ptz_cameras):
                covered = Moment.of(site, time, feet, poses).covered[row]
                counted[person].append((covered, usual[person][step]))
    shares = np.array([np.mean(moments, axis=0)[0] for moments in counted.values()])
    moments = np.concatenate(list(counted.values()))
    return {
        "people": len(shares),
        "seconds_in_reach": round(len(moments) * SENSING_PERIOD, 1),
        "covered": moments[:, 0].mean().round(4),
        "covered_without_weight": moments[:, 1].mean().round(4),
        "people_under_95_percent": int((shares < 0.95).sum()),
        "worst_people": np.sort(shares)[:3].round(3).tolist(),
    }


def fairness(site, arguments):
    results = {}
    for name, fair in (("without", False), ("with", True)):
        planning = replace(site.planning, fairness=fair)
        run, covered = _history(replace(site, planning=planning), arguments)
        last = len(run.score.history) - 1
        left = [list(steps.values()) for steps in covered.values() if last not in steps]
        stays = np.array([len(steps) - 1 for steps in left]) * SENSING_PERIOD
        unbroken = np.array([max(sum(same) for _, same in groupby(steps)) for steps in left])
        missed = unbroken <= round(TURN / SENSING_PERIOD)
        results[name] = {
            **{key: run.summary[key] for key in ("coverage", "ever_covered")},
            "turn_deg_per_camera_s": run.summary["turn_deg_per_camera_s"],
            "left_and_uncovered_by_least_stay_s": {
                stay: [int((stays >= stay).sum()), int(missed[stays >= stay].sum())]
                for stay in (0, TURN, 2 * TURN)
            },
            "never_in_a_view": int((unbroken == 0).sum()),
        }
    return results


def _choose(random, ids, feet, tracks, done):
    """Somebody new, and their track."""
    for row in random.permutation(len(ids)) if len(tracks) else ():
        gaps = np.linalg.norm(tracks.feet - feet[row], axis=1)
        if ids[row] not in done and gaps.min() < _TRACK_ERROR:
            return int(ids[row]), int(tracks.ids[gaps.argmin()])
    return None


def _history(site, arguments):
    """A plain run, and for each person whether they were covered at each of their steps."""
    options = {name: getattr(arguments, name) for name in ("sensing", "seconds", "decentralised")}
    scenario = Scenario(arguments.people, seed=arguments.seed, **options)
    planner = choose_planner(arguments.planner, arguments.decentralised)
    run = run_scenario(site, planner, scenario, keep_history=True)
    crowd, covered = crowd_for(site, arguments.people, arguments.seed), defaultdict(dict)
    for step, moment in enumerate(run.score.history):
        _, ids, feet = crowd.people(moment.time)
        public = ids[~site.visibility.in_private(feet)]
        for person, is_covered in zip(public.tolist(), moment.covered.tolist(), strict=True):
            covered[person][step] = is_covered
    return run, covered


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=("weight", "fairness"))
    parser.add_argument("site", type=Path)
    parser.add_argument("people", type=Path, nargs="?")
    parser.add_argument("--planner")
    parser.add_argument("--decentralised", action="store_true")
    parser.add_argument("--sensing", choices=SENSING, default="ideal")
    parser.add_argument("--weight", type=float, default=10.0)
    parser.add_argument("--seconds", type=float, default=200.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    measure = weight if arguments.what == "weight" else fairness
    print(json.dumps(measure(load_site(arguments.site), arguments)))


if __name__ == "__main__":
    main()
