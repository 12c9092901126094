"""Keep-out sectors and private areas, from the site file to the heads' poses."""

import numpy as np
import pytest

import oracle
from ptz_coverage.model.score import Score
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import Aim, Plan
from ptz_coverage.planning.cycle import PlanningCycle, list_views
from ptz_coverage.planning.registry import PLANNERS
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_driver.model.head import Pose, Rates
from scenes import overview, ptz, random_feet, write_people, write_site, write_targets, yard

GARDEN = [[8, 8], [12, 8], [12, 12], [8, 12]]
GARDEN_POINTS = np.stack(np.meshgrid(*np.linspace([8, 8, 0], [12, 12, 2], 9).T), -1).reshape(-1, 3)
EAST = np.array([[15.0, 2, 0], [15.6, 2.4, 0], [15.2, 3, 0]])  # at pan -30 from "near"
NORTH = EAST[:, [1, 0, 2]]  # at pan 30


def keeping_out(*sectors, **changes):
    return ptz("near", driver={"protocol": "simulated", "keep_out_deg": list(sectors)}, **changes)


def far():
    return ptz("far", position=[22, 22, 6], rpy_deg=[0, 0, -135], pan_deg=None)


def pose_of(entry):
    return [entry["pan_deg"], entry["tilt_deg"], entry["hfov_deg"]]


def shows_garden(entry, poses_deg):
    u, v, depth = oracle.pixels(entry, np.array(poses_deg), GARDEN_POINTS)[:3]
    width, height = entry["resolution"]
    return ((depth > 0) & (u >= 0) & (u <= width) & (v >= 0) & (v <= height)).any(axis=-1)


def simulate(tmp_path, ptz_json, site, crowd, seconds, *options):
    people, poses = write_people(tmp_path, crowd, seconds), tmp_path / "poses.csv"
    site_path = write_site(tmp_path, site)
    summary = ptz_json("simulate", site_path, "--people", people, "--poses", poses, *options)
    rows = [line.split(",") for line in poses.read_text().splitlines()[1:]]
    return summary, np.array([row[2:] for row in rows if row[1] == "near"], float)


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_plan_aims_into_a_sector_or_shows_a_private_area(tmp_path, ptz_json, planner):
    site = yard(keeping_out({"pan": [15, 60]}), far(), private=[{"area": GARDEN}])
    feet = np.vstack([NORTH, [[7, 7, 0], [10, 10, 0], [13, 13, 0], [15, 2, 0]]])
    files = write_site(tmp_path, site), write_targets(tmp_path, feet)
    plan = ptz_json("plan", *files, "--planner", planner)
    assert not 14 <= plan["cameras"][0]["pan_deg"] <= 61
    for entry, aim in zip(site["cameras"], plan["cameras"], strict=True):
        assert not shows_garden(entry, [pose_of(aim)]).any()
    assert plan["covered"] >= (2 if planner in ("closeup", "em") else 4)


@pytest.mark.parametrize("pans", [None, [-170, 170]])
def test_views_miss_no_set_that_the_sectors_leave(make_site, pans):
    sectors = [{"pan": [-25, -5]}, {"pan": [10, 30], "tilt": [-25, 0]}]
    contents = yard(keeping_out(*sectors, pan_deg=pans))
    site, feet = make_site(contents), random_feet(np.random.default_rng(0), 14)
    views = ViewMaker().views(site, site.cameras["near"], feet)

    def free(poses, berth):
        pan, tilt = poses.T[:2]
        first = np.abs(pan + 15) < 10 + berth
        return ~(first | (np.abs(pan - 20) < 10 + berth) & (np.abs(tilt + 12.5) < 12.5 + berth))

    assert free(np.degrees(views.poses), 1).all()
    tried = np.random.default_rng(1).uniform([-60, -60, 8], [60, 5, 60], (5000, 3))
    sets = oracle.covered(contents, contents["cameras"][0], tried[free(tried, 2)], feet, 0.2)
    assert sets.sum(axis=1).max() > 2
    assert (sets[:, None] <= views.members).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("planner", ["predictive", "game", "em"])
def test_another_camera_is_sent_to_those_beyond_a_sector(tmp_path, ptz_json, planner):
    """The sector cuts "near" off from the north, though it could point there."""
    site = yard(overview(), keeping_out({"pan": [8, 14]}, hfov_deg=[3.4, 30]), far())
    summary, poses = simulate(tmp_path, ptz_json, site, lambda _: NORTH, 5, "--planner", planner)
    assert poses[:, 0].max() < 7.01
    assert summary["coverage"] > (0.4 if planner != "em" else 0.2)


def test_the_way_round_a_sector_takes_time(make_site):
    tracks, start = Targets.still(NORTH), Pose(*np.radians([-30, -20, 20]))

    def seconds(head):
        site = make_site(yard(head))
        return list_views(site, ViewMaker(), site.cameras["near"], start, tracks).travel_times

    straight = seconds(ptz("near"))
    assert straight == pytest.approx([0.6], abs=0.05)
    # Down by 41.5°, across by at least 13°, and up again.
    assert 1.3 < seconds(keeping_out({"pan": [-5, 5], "tilt": [-60, 20]}))[0] < 1.5
    assert seconds(keeping_out({"pan": [-5, 5]}, pan_deg=None)) == pytest.approx([3.0], abs=0.05)
    assert not len(seconds(keeping_out({"pan": [-5, 5]})))


@pytest.mark.parametrize("planner", ["predictive", "game", "closeup"])
def test_a_head_follows_people_round_a_garden_without_showing_it(tmp_path, ptz_json, planner):
    near = ptz("near", rpy_deg=[0, 0, -10])  # so that it does not start on the garden
    site = yard(overview(), near, private=[{"area": GARDEN}])

    def crowd(time):
        return np.array([[2.0 + 0.2 * time, 15, 0], [10, 10, 0]])

    summary, poses = simulate(tmp_path, ptz_json, site, crowd, 7, "--planner", planner)
    assert not shows_garden(near, poses).any()
    assert summary["private_in_picture_s"] == 0
    # Over a half, so whoever is in the garden is not counted. A close-up takes longer to begin.
    assert summary["coverage"] > (0.3 if planner == "closeup" else 0.5)


def test_a_planner_that_knows_of_neither_is_overruled(make_site):
    class Reckless:
        def plan(self, problem):
            return Plan({"near": Aim(aim, np.zeros(0, int), rates=rates)}, "feasible")

    entry = keeping_out({"pan": [60, 90]})
    site, nobody = make_site(yard(entry, private=[{"area": GARDEN}])), Targets.still(EAST[:0])
    for pan, rate in [(0, 0), (75, 0), (-35, 40), (50, 40)]:
        aim, rates = Pose(*np.radians([pan, -15, 20])), Rates(np.radians(rate))
        views = list_views(site, ViewMaker(), site.cameras["near"], aim, nobody)
        setpoint = PlanningCycle(site, Reckless()).direct(nobody, [views])[1]["near"]
        times = np.linspace(setpoint.time, setpoint.expires, 20)
        poses = np.degrees([Pose.from_axes(setpoint.axes_at(time)) for time in times])
        assert (np.abs(poses[:, 0] - 75) > 16).all()
        assert not shows_garden(entry, poses).any()


def test_the_score_gives_nothing_for_a_forbidden_pose_and_tells_of_a_private_one(make_site):
    score = Score(make_site(yard(keeping_out({"pan": [15, 60]}), private=[{"area": GARDEN}])))
    score.add(0.0, NORTH, {"near": Pose(*np.radians([30, -16, 20]))})
    assert score.coverage == 0
    score.add(2.0, NORTH, {"near": Pose(*np.radians([0, -16, 20]))})
    assert score.summary()["private_in_picture_s"] == 2


def test_check_counts_the_floor_that_is_lost(tmp_path, ptz_json):
    def reach(head, **changes):
        return ptz_json("check", write_site(tmp_path, yard(head, **changes)))["reach_share"]["near"]

    assert reach(ptz("near")) == 1
    # Half of the yard, less what the picture's left half reaches into it.
    assert 0.5 < reach(keeping_out({"pan": [0, 170]})) < 0.8
    # The garden is behind or before those who stand in its direction: about a third of the rest.
    assert 0.6 < reach(ptz("near"), private=[{"area": GARDEN}]) < 0.8
