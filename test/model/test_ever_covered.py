from itertools import groupby

import numpy as np

from ptz_coverage.model.ever_covered import EverCovered
from ptz_coverage.model.score import Score, describe_run
from ptz_driver.model.head import Pose
from scenes import ptz, yard


def test_it_counts_those_with_an_unbroken_two_seconds():
    random = np.random.default_rng(0)
    states = random.choice(["absent", "missed", "covered"], (200, 60), p=[0.03, 0.07, 0.9])
    count = EverCovered()
    for step, now in enumerate(states.T):
        present = np.flatnonzero(now != "absent")
        count.add(step / 10, present, now[present] == "covered")
    longest = [max(len(list(run)) for s, run in groupby(row) if s == "covered") for row in states]
    assert (count.people, count.covered) == (200, sum(steps >= 21 for steps in longest))
    assert 0.2 < count.share < 0.9


def test_the_score_reports_it_and_leaves_out_people_in_private_areas(make_site):
    site = make_site(yard(ptz("near"), private=[{"area": [[15, 0], [20, 0], [20, 3]]}]))
    feet = np.array([[19.0, 1, 0], [8, 8, 0], [2, 18, 0]])
    named, unnamed = Score(site), Score(site)
    for time in (0, 1, 2):
        poses = {"near": Pose(*np.radians([0, -20, 25]))}
        named.add(time, feet, poses, np.array([7, 8, 9]))
        unnamed.add(time, feet, poses)
    text = describe_run("yard", named.summary() | {"plan_ms_p50": 0, "plan_ms_p99": 0})
    assert "50.0% of 2 people were ever covered for 2 s" in text
    assert "ever_covered" not in unnamed.summary()
