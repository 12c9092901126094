"""Close-ups beyond the paper: our policy on real crowds, a wrong mount, and a steady picture."""

import json
import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ptz_coverage.closeups.geometry import filling_axes
from ptz_coverage.evaluation.bench.scenes import facing_the_middle, square_site
from ptz_coverage.evaluation.bench.steadiness import steadiness
from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable, progress
from ptz_coverage.files.people import read_people
from ptz_coverage.files.poses import write_poses
from ptz_coverage.files.site import load_site
from ptz_coverage.model.crowd import RecordedCrowd
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import POLICIES
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork
from ptz_coverage.simulation.playback import askew_mounts, ticks
from ptz_coverage.simulation.sensing import SENSING
from ptz_coverage.simulation.truth import Truth

_SIDE = 16.0
_MOUNT_ERROR = math.radians(10)
_SPEED = 1.3
_PAUSE = 2.0  # between two walkers


def experiments(effort: Effort, reference: Path | None) -> list[ResultTable]:
    """``reference`` has ``scenes/`` and ``referee/``; without it, the policies are left out."""
    scenes = effort.of(["street", "campus"], ["street"])
    compared = [policies(effort, reference, scenes)] if reference else []
    return [*compared, _wrong_mount(effort), steadiness(effort)]


def policies(effort: Effort, reference: Path, scenes: list[str]) -> ResultTable:
    rows: list[list[Cell]] = []
    for scene in scenes:
        folder, scores = reference / "scenes" / scene, []
        site, crowd = load_site(folder / "site.yaml"), read_people(folder / "people.csv")
        for policy in progress(POLICIES, f"Policies on {scene}"):
            site = replace(site, closeups=replace(site.closeups, policy=policy))
            network = CentralNetwork(site, make_planner("closeup", site), ViewMaker())
            times = (time for time, _ in ticks(effort.of(crowd.end, 10.0)))
            score = Simulation(site, network, SENSING["ideal"], effort.seed).run(crowd, times, True)
            with tempfile.TemporaryDirectory() as scratch:
                write_poses(poses := Path(scratch, "poses.csv"), score)
                paths = folder / "site.yaml", folder / "people.csv", poses
                command = [
                    sys.executable,
                    "-B",
                    reference / "referee" / "referee.py",
                    "closeups",
                    *paths,
                ]
                scores.append(json.loads(subprocess.check_output(list(map(str, command)))))
        ours, *theirs = missed = [score["missed"] for score in scores]
        rows.append([scene, *missed, scores[0]["people"], 100 * (1 - ours / max(min(theirs), 1))])
    columns = ["scene", *POLICIES, "of people", "fewer than the best of the six, %"]
    title = "People who stayed 8 s and got no close-up"
    return ResultTable(
        "closeups-policies", title, columns, rows, "", "bars", "missed", len(POLICIES)
    )


def _wrong_mount(effort: Effort) -> ResultTable:
    seeds = range(10 * effort.seed, 10 * effort.seed + effort.of(4, 1))
    rows = [
        [seed, *lone_walkers(seed, effort.of(10, 2))] for seed in progress(seeds, "Wrong mounts")
    ]
    columns = [
        "seed",
        "walkers",
        "acquired",
        "recorded",
        "first aim at the first, °",
        "at the others: median, °",
        "greatest, °",
    ]
    return ResultTable(
        "closeups-wrong-mount",
        "Lone walkers in rendered video, with the mount 10° off",
        columns,
        rows,
    )


def lone_walkers(seed: int, count: int) -> list[float]:
    """One head, whose gaze map starts empty. People cross the floor one at a time."""
    site = square_site(_SIDE, [facing_the_middle([-2, -2, 6], _SIDE)])
    random, paths, start = random_for(seed, "the walkers"), [], 0.0
    for _ in range(count):
        ends = np.column_stack([[0, _SIDE], random.uniform(0, _SIDE, 2)])
        ends = ends[:: random.choice([1, -1]), :: random.choice([1, -1])]
        duration = float(np.linalg.norm(ends[1] - ends[0])) / _SPEED
        paths.append(np.column_stack([[start, start + duration], ends]))
        start += duration + _PAUSE
    crowd = RecordedCrowd(paths)
    mounts = askew_mounts(site, _MOUNT_ERROR, seed)
    (head,) = site.ptz_cameras
    network = CentralNetwork(site, make_planner("closeup", site), ViewMaker())
    simulation = Simulation(
        site, network, SENSING["video"], seed, truth=Truth(site).with_mounts(mounts)
    )
    agent, truth = (
        simulation.closeup_cameras[head.name].agent,
        replace(head, mount=mounts[head.name]),
    )

    errors, acquired, recorded, before = dict[int, float](), set(), set(), agent.progress
    for time, _ in ticks(crowd.end):
        _, ids, feet = crowd.people(time)
        pose, request = simulation.step(time, feet, ids)[head.name], network.requests.get(head.name)
        for walker in ids.tolist():
            if request and request.seconds and walker not in errors:
                aim = agent.gaze_map.aim(request.position)
                right = filling_axes(truth, site.visibility.target_height, request.position[None])[
                    0
                ]
                errors[walker] = math.degrees(
                    math.hypot((aim.pan - right[0]) * math.cos(right[1]), aim.tilt - right[1])
                )
            if site.visibility.covered(truth, pose, feet).all() and agent.progress != before:
                acquired |= {walker} if agent.progress.state == "tracking" else set()
                recorded |= {walker} if agent.progress.outcome == "recorded" else set()
        before = agent.progress
    first, *others = errors.values()
    return [count, len(acquired), len(recorded), first, float(np.median(others)), max(others)]
