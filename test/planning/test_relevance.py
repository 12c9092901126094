import numpy as np
import pytest

import oracle
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.relevance.mixture import Mixture, RelevanceMap
from ptz_coverage.planning.relevance.sources import Relevance
from scenes import ptz, two_groups, write_people, write_site, write_targets, yard

DOOR = {"area": [[14, 1], [17, 1], [17, 3], [14, 3]], "heights_m": [0, 2]}
TILL = {"area": [[1, 14], [3, 14], [3, 17], [1, 17]], "weight": 3}
VERSION_1 = '{"format": "ptz_coverage learned map", "version": 1, "cells": [[4.1, 3.2, 60.0]]}'


def centre_of(relevance):
    points, weights = relevance.map()
    return np.average(points, axis=0, weights=weights)


def in_picture(entry, pose, point):
    column, row, depth = oracle.pixels(entry, pose, np.array([point], float))
    return bool((depth > 0) & (abs(column - 960) < 960) & (abs(row - 540) < 540))


@pytest.mark.parametrize("seed", range(10))
def test_the_score_never_falls_even_with_points_hidden_from_some_cameras(seed):
    random = np.random.default_rng(seed)
    relevance = RelevanceMap(random.uniform(0, [30, 30, 3], (300, 3)), random.lognormal(size=300))
    mixture = Mixture(random.uniform([-10, -10, 2], [40, 40, 20], (4, 3)))
    scores = mixture.fit(relevance, random.random((4, 300)) < 0.7, steps=50)
    assert scores[-1] > scores[0]
    assert np.diff(scores).min() > -1e-12
    assert mixture.importance.sum() == pytest.approx(1)


def test_each_camera_takes_a_zone_and_is_as_important_as_it(tmp_path, ptz_json):
    short_sighted = {"hfov_deg": [28, 60]}
    raw = yard(ptz("east", position=[20, -2, 6], rpy_deg=[3, 5, 120], **short_sighted))
    raw["cameras"].append(ptz("west", position=[-2, 20, 6], rpy_deg=[0, 0, -60], **short_sighted))
    feet = [[15, 2, 0], [2, 15, 0], [2, 16, 0], [3, 15, 0]]
    site, targets = write_site(tmp_path, raw), write_targets(tmp_path, feet)
    plan = ptz_json("plan", site, targets, "--planner", "em")
    assert [camera["importance"] for camera in plan["cameras"]] == [0.25, 0.75]
    assert plan["total_coverage"] == 1

    raw["relevance"] = {"zones": [DOOR, TILL]}
    plan = ptz_json("plan", write_site(tmp_path, raw), write_targets(tmp_path, []))
    for entry, camera, zone in zip(raw["cameras"], plan["cameras"], (DOOR, TILL), strict=True):
        pose = [camera[key] for key in ("pan_deg", "tilt_deg", "hfov_deg")]
        assert all(in_picture(entry, pose, [*corner, 1]) for corner in zone["area"])


def test_zones_weigh_by_area_and_weight(make_site):
    relevance = Relevance(make_site(yard(relevance={"zones": [DOOR, TILL]})))
    assert centre_of(relevance) == pytest.approx([(15.5 + 3 * 2) / 4, (2 + 3 * 15.5) / 4, 1])


def test_trajectories_weigh_by_the_time_spent(tmp_path, make_site):
    (tmp_path / "walks.csv").write_text("t,id,x,y\n0,a,2,2\n30,a,2,2\n0,b,10,2\n10,b,18,2\n")
    relevance = Relevance(make_site(yard(relevance={"trajectories": "walks.csv"})))
    assert centre_of(relevance) == pytest.approx([(3 * 2 + 14) / 4, 2, 0.85], abs=0.35)


def test_a_learned_map_forgets_and_survives_a_restart(make_site):
    site = make_site(yard(relevance={"learn": {"file": "map.json", "half_life_s": 10}}))
    relevance = Relevance(site)
    for time in range(200):
        relevance.learn(Targets.still(np.array([[2.0 if time < 190 else 18.0, 5, 0]]), time))
    assert centre_of(relevance)[0] == pytest.approx(10, abs=0.4)  # a half-life at the new place
    relevance.save()
    assert centre_of(Relevance(site)) == pytest.approx(centre_of(relevance))


def test_version_1_of_the_learned_map_opens(tmp_path, make_site):
    (tmp_path / "map.json").write_text(VERSION_1)
    site = make_site(yard(relevance={"learn": {"file": "map.json"}}))
    assert centre_of(Relevance(site))[:2] == pytest.approx([4.1, 3.2], abs=0.35)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:-9], "line 1: is not JSON"),
        ("[]", "format: is not a learned map"),
        (VERSION_1.replace(": 1,", ": 2,"), "version: is not 1"),
        (VERSION_1.replace("60.0", "NaN"), "cells: must be rows"),
    ],
)
def test_a_damaged_map_is_refused_and_left_alone(tmp_path, ptz_error, text, message):
    (tmp_path / "map.json").write_text(text)
    site = write_site(tmp_path, yard(relevance={"learn": {"file": "map.json"}}))
    assert f"map.json: {message}" in ptz_error("up", site)
    assert (tmp_path / "map.json").read_text() == text


def test_em_follows_a_map_that_changes_and_simulate_does_not_store_it(tmp_path, ptz_json):
    raw = yard(
        yard()["cameras"][0], ptz(), relevance={"learn": {"file": "m.json", "half_life_s": 1}}
    )
    people = write_people(tmp_path, lambda time: two_groups(time)[:3] + [0, time / 2, 0], 15)
    site, table = write_site(tmp_path, raw), tmp_path / "poses.csv"
    ptz_json("simulate", site, "--people", people, "--planner", "em", "--poses", table)
    poses = oracle.read_poses(table)
    assert in_picture(ptz(), poses[15.0]["dome"], [16, 10.5, 1])
    assert not in_picture(ptz(), poses[15.0]["dome"], [4, 3, 1])
    assert not (tmp_path / "m.json").exists()
