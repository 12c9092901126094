"""Weights in a run: they belong to tracks, and may change from one plan to the next."""

from dataclasses import replace

import numpy as np
import pytest

from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.planning.cycle import PlanningCycle, list_views
from ptz_coverage.planning.registry import PLANNERS, make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from scenes import overview, ptz, yard

# No picture holds both the group and the last person.
FEET = on_floor(np.array([[18.0, 3], [18.4, 3.3], [17.7, 3.5], [3, 18]]))


def _covered_after(site, cycle, weights, pose, start):
    (camera,) = site.ptz_cameras
    for time in start + np.arange(4) / 10:
        tracks = replace(Targets.still(FEET, time), weights=weights)
        views = list_views(site, ViewMaker(), camera, pose, tracks)
        pose = cycle.direct(tracks, [views], ["overview"])[1][camera.name].pose
    return site.visibility.covered(camera, pose, FEET).tolist(), pose


@pytest.mark.parametrize("planner", sorted(set(PLANNERS) - {"closeup", "em"}))
def test_a_head_leaves_a_group_for_a_weightier_person_and_comes_back(make_site, planner):
    site = make_site(yard(overview(), ptz()))
    cycle, pose = PlanningCycle(site, make_planner(planner, site)), site.ptz_cameras[0].head.home
    covered, pose = _covered_after(site, cycle, np.array([1.0, 1, 1, 10]), pose, 0)
    assert covered == [False, False, False, True]
    covered, _ = _covered_after(site, cycle, np.array([2.0, 2, 2, 1]), pose, 0.4)
    assert covered == [True, True, True, False]


def test_area_coverage_turns_towards_a_weighty_person(make_site):
    site, gaps = make_site(yard(overview(), ptz())), []
    for weights in (None, np.array([1.0, 1, 1, 100])):
        cycle = PlanningCycle(site, make_planner("em", site))
        _, pose = _covered_after(site, cycle, weights, site.ptz_cameras[0].head.home, 0)
        x, y, _ = site.ptz_cameras[0].mount.to_local(FEET[3])
        gaps.append(abs(pose.pan - np.arctan2(y, x)))
    assert gaps[1] < gaps[0] / 3
