"""Priorities, looks and fairness: alone, and in the loop with and without a centre."""

from dataclasses import replace

import numpy as np
import pytest

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.score import Moment
from ptz_coverage.model.targets import Targets, on_floor
from ptz_coverage.planning.cycle import PlanningCycle, list_views
from ptz_coverage.planning.priorities import (
    Priorities,
    Priority,
    click_priority,
    lasting_id,
    region_of,
    weights_by,
)
from ptz_coverage.planning.registry import make_planner
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.simulation.loop import Simulation
from ptz_coverage.simulation.networks import CentralNetwork, PeerNetwork
from ptz_coverage.simulation.sensing import SENSING
from scenes import overview, ptz, two_groups, yard

# Too far apart for one head: three who stand together, and one alone.
FEET = on_floor(np.array([[14.0, 3], [14.8, 3.2], [14.2, 3.9], [3, 14]]))
SQUARE = region_of(np.array([[0.0, 0], [4, 0], [4, 4], [0, 4]]))


def tracks(time, places):
    feet = on_floor(np.array(list(places.values()), float))
    return replace(Targets.still(feet, time), ids=np.array(list(places)))


def weights(priorities, time, places):
    return weights_by(priorities.update(tracks(time, places)), len(places)).tolist()


def circle(x, y, radius=1.0):
    return region_of(np.array([[x, y]], float), radius)


class Run:
    def __init__(self, site, kind):
        self.site, self.time = site, 0.0
        self.network = (
            PeerNetwork(site, ViewMaker(), 0)
            if kind == "decentralised"
            else CentralNetwork(site, make_planner(kind, site), ViewMaker())
        )
        self._simulation = Simulation(site, self.network, SENSING["ideal"])

    def after(self, seconds, crowd=lambda _: FEET):
        for _ in range(round(10 * seconds)):
            self.time = round(self.time + 0.1, 1)
            poses = self._simulation.step(self.time, crowd(self.time))
        return Moment.of(self.site, self.time, crowd(self.time), poses)


def test_the_greatest_weight_holds_until_it_expires_or_is_withdrawn():
    priorities, places = Priorities(), {7: (1, 1), 8: (2, 2), 9: (9, 9)}
    priorities.add(Priority(0, 60, region=SQUARE, name="bench"), 0)
    priorities.add(Priority(10, 5, (7,)), 0)
    priorities.add(Priority(4, 5, (7,)), 1)  # a repeat replaces it
    assert weights(priorities, 5.5, places) == [4, 0, 1]
    assert weights(priorities, 6.5, places | {8: (5, 5)}) == [0, 1, 1]
    priorities.add(Priority(1, 0, name="bench"), 7)
    assert weights(priorities, 7, places) == [1, 1, 1]


def test_a_weight_stays_with_its_person_when_the_track_breaks_and_not_with_a_bystander():
    priorities = Priorities()
    priorities.add(Priority(10, 60, region=SQUARE, follow=True), 0)
    assert weights(priorities, 0, {1: (9, 9)}) == [1]
    assert weights(priorities, 1, {1: (2, 2.5), 2: (1, 1)}) == [10, 1]
    assert weights(priorities, 2, {1: (6, 6), 2: (6, 6.5)}) == [10, 1]
    assert weights(priorities, 2.5, {2: (6, 6.5)}) == [1]
    assert weights(priorities, 3, {2: (6, 6.5), 3: (6.5, 6), 4: (2, 2)}) == [1, 10, 1]
    assert weights(priorities, 6, {2: (6, 6), 5: (6.5, 6)}) == [1, 1]  # too long after


def test_of_two_tracks_of_one_person_the_older_is_named_and_inherits():
    priorities, twice = Priorities(), {3: (5, 5), 4: (1, 1), 9: (1.1, 1)}
    assert [lasting_id(id_, tracks(0, twice)) for id_ in (3, 4, 9, 77)] == [3, 4, 4, 77]
    priorities.add(Priority(10, 60, (9,)), 0)
    assert weights(priorities, 0, twice) == [1, 1, 10]
    assert weights(priorities, 0.3, {3: (5, 5), 4: (1, 1)}) == [1, 10]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Priority(np.nan, 5, (1,)), "weight must be from 0 to 1000"),
        (lambda: Priority(10, -1, (1,)), "seconds must be from 0"),
        (lambda: Priority(10, 5, name="door"), "neither a track nor a region"),
        (lambda: Priority(10, 5, (1,), follow=True), "follow needs a region"),
        (lambda: circle(np.inf, 0), "must be finite"),
        (lambda: circle(0, 0, 0), "radius must be more than 0"),
        (lambda: region_of(np.eye(2)), "one centre, or 3 to"),
        (lambda: region_of(SQUARE.corners[[0, 2, 1, 3]]), "in order round some floor"),
    ],
)
def test_a_bad_priority_is_refused_with_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_flood_of_priorities_is_refused_but_leaves_room_for_a_click():
    priorities = Priorities()
    for track in range(200):
        priorities.add(Priority(2, 60, (track,)), 0)
    with pytest.raises(InputError, match="200 priorities are in force already"):
        priorities.add(Priority(2, 60, (200,)), 0)
    priorities.add(click_priority(np.zeros(3), Targets.still(FEET)), 0)
    assert len(priorities.in_force(0)) == 201


@pytest.mark.parametrize("kind", ["predictive", "game", "decentralised"])
def test_a_head_leaves_a_group_for_a_weighted_person_and_comes_back(make_site, kind):
    run = Run(make_site(yard(overview(), ptz("near"))), kind)
    assert run.after(3).covered.tolist() == [True, True, True, False]
    run.network.prioritise(Priority(10, 3, region=circle(3, 14)), run.time)
    assert run.after(2.5).covered.tolist() == [False, False, False, True]
    assert run.after(3.5).covered.tolist() == [True, True, True, False]


@pytest.mark.parametrize("kind", ["game", "decentralised"])
def test_fairness_gives_everyone_a_turn_but_yields_to_an_operator(make_site, kind):
    site = make_site(yard(overview(), ptz("near"), planning={"fairness": True}))
    run = Run(site, kind)
    covered = np.array([run.after(0.5).covered for _ in range(24)])
    assert (covered.sum(axis=0) >= 4).all()
    assert covered[-1].tolist() == [True, True, True, False]
    run.network.prioritise(Priority(2, 60, region=circle(3, 14)), run.time)
    assert run.after(6).covered.tolist() == [False, False, False, True]


@pytest.mark.parametrize("kind", ["game", "decentralised", "closeup"])
def test_a_click_on_empty_floor_takes_one_head_and_not_one_behind_a_wall(make_site, kind):
    wall = {"points": [[2, 5], [5, 2]], "height_m": 5}
    run, place = Run(make_site(yard(walls=[wall])), kind), np.array([7.0, 7, 0])
    run.after(2)
    run.network.prioritise(click_priority(place, Targets.still(FEET)), run.time)
    poses, around = run.after(7).poses, on_floor(circle(7, 7, 1.9).corners)
    assert run.site.visibility.covered(run.site.cameras["far"], poses["far"], around).all()
    assert not run.site.cameras["near"].frustum(poses["near"]).contains(around).all()


def test_with_no_centre_a_click_on_a_walker_has_one_head_follow_them_closely(make_site):
    run = Run(make_site(yard()), "decentralised")
    feet = run.after(2, two_groups).feet
    for peer in run.network.peers.values():
        peer.priorities.add(click_priority(feet[0] - 0.2, peer.tracks(run.time)), run.time)
    moment, near = run.after(6, two_groups), run.site.cameras["near"]
    optical, _ = near.optics(moment.poses["near"])
    ends = optical.to_local(moment.feet[0] + [[0, 0, 0], [0, 0, 1.7]])
    x, y = (ends[:, :2] / ends[:, 2:] / np.tan(moment.poses["near"].hfov / 2)).T
    assert np.abs(x).max() < 0.2
    assert 0.5 < (y[0] - y[1]) / 2 * 16 / 9 < 0.65
    assert moment.covered[3:].all()


def test_a_look_into_a_private_area_takes_no_head(make_site):
    site = make_site(yard(private=[{"area": [[6, 6], [12, 6], [12, 12], [6, 12]]}]))
    cycle, people = PlanningCycle(site, make_planner("game", site)), Targets.still(FEET)
    views = [list_views(site, ViewMaker(), c, c.head.home, people) for c in site.ptz_cameras]
    cycle.priorities.add(Priority(1, 9, region=circle(9, 9), look=True), 0)
    assert cycle.direct(people, views)[0].covered == 4
    assert cycle.unshown_looks == 1
