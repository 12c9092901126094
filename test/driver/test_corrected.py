"""A driver that is told what calibration has learned of its head."""

import math

import numpy as np
import pytest

from ptz_coverage.model.calibration import CameraCalibration
from ptz_coverage.simulation.heads import DrivenHead
from ptz_driver.control.follower import CONTROL_PERIOD, Setpoint
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.head import Head, Pose
from ptz_driver.model.lens import Lens
from ptz_driver.protocols.settings import DriverSettings

HEAD = Head(Lens(1920, 1080, (0.06, 1.05)), (-3, 3), (-1.5, 0.3), 1.7, 1.2, 3.0, 0.2)
TRUTH = HeadCorrection(1.03, 0.98, (0.5, 2.0, 3.5), (0.5, 1.4, 3.5), 0.3)


def test_a_correction_that_comes_during_a_move_brings_the_head_to_its_true_goal():
    head, goal = DrivenHead(HEAD, DriverSettings(), TRUTH), Pose(1.0, -0.5, 0.4)

    def run(start, end):
        for time in np.arange(start, end, CONTROL_PERIOD).tolist():
            head.follow(Setpoint(time, goal, time + 1))
            head.control(time)
        return head.true_pose(end)

    wrong = run(0, 5)
    assert wrong.pan == pytest.approx(1.03, abs=0.01)
    assert wrong.hfov > 1.3 * goal.hfov
    goal = Pose(-0.8, -0.4, 0.4)
    run(5, 5.5)
    head.correct(CameraCalibration(None, head=TRUTH))
    assert run(5.5, 10) == pytest.approx(goal, abs=math.radians(0.6))

    readings, commands = head.telemetry()
    assert TRUTH.true(readings[-1, 1:]) == pytest.approx(head.true_pose(10).axes, abs=0.005)
    assert commands[:, 1].min() < -1 < 1 < commands[:, 1].max()


@pytest.mark.parametrize("when", [2.1, 2.2, 2.3, 2.4])
def test_a_head_that_is_corrected_as_it_turns_back_is_not_taken_to_be_reversed(when):
    head, truth = DrivenHead(HEAD, DriverSettings(), TRUTH), CameraCalibration(None, head=TRUTH)
    faults = {}
    for time in np.arange(0, 6, CONTROL_PERIOD).tolist():
        goal = Pose(2.5, -0.5, 0.1) if 1.5 < time < when else Pose(0, -0.5, 0.8)
        head.follow(Setpoint(time, goal, time + 1))
        if time >= when:
            head.correct(truth)
        head.control(time)
        faults |= head._driver.controller.faults(time)
    assert not faults
    assert head.true_pose(6) == pytest.approx(goal, abs=math.radians(1))
