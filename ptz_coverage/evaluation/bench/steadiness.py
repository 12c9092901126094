"""The dual-state controllers against plain PD, on the same noisy boxes."""

from dataclasses import replace

import numpy as np

from ptz_coverage.closeups.agent import Agent
from ptz_coverage.closeups.framing import FRAMING, FrameBoxes
from ptz_coverage.closeups.gaze_map import GazeMap
from ptz_coverage.closeups.geometry import filling_axes
from ptz_coverage.closeups.request import CloseupRequest
from ptz_coverage.evaluation.bench.scenes import facing_the_middle, square_site
from ptz_coverage.evaluation.bench.tables import Cell, Effort, ResultTable
from ptz_coverage.model.crowd import RecordedCrowd
from ptz_coverage.model.seeds import random_for
from ptz_coverage.simulation.playback import ticks
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD, Follower
from ptz_driver.protocols.simulated import SimulatedHead

_SIDE = 20.0
_SPEED, _PAUSES = 1.2, (2.0, 6.0)
_EDGE_NOISE = 0.025  # of a box's height
_MISSED = 0.05
_CONTROLLERS = {
    "dual-state": (False, False),
    "plain PD in the agent": (True, False),
    "plain PD in the agent and the driver": (True, True),
}
_PLAIN = {"act_above": 0.0, "rest_below": 0.0, "rest_below_rate": 0.0}


def steadiness(effort: Effort) -> ResultTable:
    seeds, rows = range(10 * effort.seed, 10 * effort.seed + effort.of(10, 1)), list[list[Cell]]()
    for name, plain in _CONTROLLERS.items():
        rows.append([name, *np.mean([follow(seed, *plain) for seed in seeds], axis=0).tolist()])
    columns = ["controller", "reversals a minute", "whole in the picture, % of the time"]
    return ResultTable(
        "closeups-steadiness", "Following one person who walks and pauses", columns, rows
    )


def follow(seed: int, plain_framing: bool, plain_motors: bool) -> tuple[float, float]:
    """Reversals of the commands to all three motors a minute, and the time in view."""
    site = square_site(_SIDE, [facing_the_middle([-2, -2, 6], _SIDE)])
    random = random_for(seed, "the walk")
    corners = np.repeat(random.uniform(2, _SIDE, (4, 2)), 2, axis=0)
    legs = np.linalg.norm(np.diff(corners, axis=0), axis=1) / _SPEED
    legs[::2] = random.uniform(*_PAUSES, 4)
    crowd = RecordedCrowd([np.column_stack([np.concatenate([[0], legs.cumsum()]), corners])])

    (camera,), height = site.ptz_cameras, site.visibility.target_height
    framing = replace(FRAMING, **_PLAIN) if plain_framing else FRAMING
    motors = Tuning(**_PLAIN) if plain_motors else Tuning()
    agent = Agent(
        camera.head, GazeMap(lambda points: filling_axes(camera, height, points)), tuning=framing
    )
    agent.take(
        CloseupRequest(1, 1, 1e6, 0.0, site.visibility.middles(crowd.at(0.0))[0], np.zeros(3)), 0.0
    )
    detector = SimulatedDetector(
        site.visibility, SENSING["ideal"], random_for(seed, "the detector")
    )
    head = SimulatedHead(camera.head)
    follower = Follower(camera.head, motors)
    commands, in_view = [], []
    for time, _ in ticks(crowd.end):
        pose, feet = head.read(time), crowd.at(time)
        noise, missed = random.normal(0, _EDGE_NOISE, 4), random.random() < _MISSED
        boxes = detector.scan(time, *camera.optics(pose), feet).boxes[: 1 - missed]
        boxes = (boxes + noise * (boxes[:, 3:] - boxes[:, 1:2])) / np.tile(camera.size_px, 2)
        if setpoint := agent.see(FrameBoxes(time, pose, boxes.clip(0, 1))):
            follower.follow(setpoint)
        for now in (time, time + CONTROL_PERIOD):
            commands.append(follower.update(head.read(now), now))
            head.move(commands[-1], now)
        in_view.append(camera.frustum(pose).contains(site.visibility.ends(feet)).all())
    reversals = sum(np.count_nonzero(np.diff(signs[signs != 0])) for signs in np.sign(commands).T)
    return 60 * reversals / crowd.end, 100 * float(np.mean(in_view))
