import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_coverage.tracking import kalman
from ptz_coverage.tracking.association import assign, gate
from ptz_coverage.tracking.tracker import Tracker
from scenes import two_groups, yard

TIMES = np.arange(60) / 10
NOBODY = np.zeros((0, 3))


@pytest.fixture
def site(make_site):
    return make_site(yard())


def camera_on(site, sensing="ideal", seed=0):
    camera = site.cameras["overview"]
    detector = SimulatedDetector(site.visibility, SENSING[sensing], np.random.default_rng(seed))
    return lambda time, feet: detector.scan(time, camera.mount.optical(), camera.intrinsics, feet)


def id_of_each(tracks, feet):
    return tracks.ids[cdist(feet, tracks.feet).argmin(axis=1)].tolist()


def test_the_filter_equals_batch_least_squares():
    """The last state's posterior, from the joint Gaussian of the whole path."""
    random, step, count = np.random.default_rng(0), 0.3, 6
    points, noise = random.normal(size=(count, 2)), np.array([[0.3, 0.1], [0.1, 0.2]])
    means, covariances = kalman.start(points[:1], noise[None])
    for point in points[1:]:
        means, covariances = kalman.predict(means, covariances, step)
        expected, spreads, with_state = kalman.expect(means, covariances, 0)
        precision = kalman.invert(spreads + noise)[0]
        update = kalman.blend(np.array([0]), np.ones(1), point - expected, precision, 1)
        means, covariances = kalman.correct(means, covariances, with_state, *update)

    motion = np.kron([[1, step], [0, 1]], np.eye(2))
    drift = np.kron([[step**3 / 3, step**2 / 2], [step**2 / 2, step]], np.eye(2))
    steps = np.kron(np.eye(count - 1, count, 1), np.eye(4)) - np.kron(
        np.eye(count - 1, count), motion
    )
    places = np.kron(np.eye(count), np.eye(2, 4))
    step_weight = np.kron(np.eye(count - 1), np.linalg.inv(kalman.ACCELERATION_NOISE * drift))
    place_weight = np.kron(np.eye(count), np.linalg.inv(noise))
    information = steps.T @ step_weight @ steps + places.T @ place_weight @ places
    information[2:4, 2:4] += np.eye(2) / kalman.NEWCOMER_SPEED**2
    posterior = np.linalg.inv(information)
    assert means[0] == pytest.approx((posterior @ places.T @ place_weight @ points.ravel())[-4:])
    assert covariances[0] == pytest.approx(posterior[-4:, -4:])


@pytest.mark.parametrize("seed", range(20))
def test_assignment_equals_brute_force_on_a_chain_of_rivals(seed):
    track, detection = np.array([0, 0, 1, 1, 2, 2]), np.array([0, 1, 1, 2, 2, 3])
    odds = np.random.default_rng(seed).lognormal(0, 2, 6)
    subsets = np.array(list(itertools.product([False, True], repeat=6)))
    matchings = [s for s in subsets if len(set(track[s])) == len(set(detection[s])) == s.sum()]
    expected = np.average(matchings, axis=0, weights=[odds[s].prod() for s in matchings])
    assert assign(track, detection, odds) == pytest.approx(expected)


def test_two_cameras_that_see_the_same_people_give_one_track_each(site):
    tracker, see = Tracker(site.visibility), camera_on(site)
    for time in TIMES:
        tracker.update(see(time, two_groups(time)))
        tracker.update(see(time, two_groups(time) + [0.04, 0, 0]))
    tracks = tracker.tracks(TIMES[-1])
    assert sorted(tracks.ids) == [1, 2, 3, 4, 5, 6]
    assert sorted(tracks.velocities[:, 0]) == pytest.approx([-0.8] * 3 + [0.8] * 3, abs=0.05)


def test_people_who_cross_keep_their_ids(site):
    def crossing(time):
        return np.array([[7 + time, 10, 0], [10.1, 7 + time, 0]])

    tracker, see, ids = Tracker(site.visibility), camera_on(site), []
    for time in TIMES:
        tracker.update(see(time, crossing(time)))
        ids.append(id_of_each(tracker.tracks(time), crossing(time)))
    assert ids == [ids[0]] * len(TIMES)


@pytest.mark.parametrize("seed", range(5))
def test_late_and_shuffled_scans_give_the_same_tracks(site, seed):
    tracker, see = Tracker(site.visibility), camera_on(site)
    scans = [see(time, two_groups(time)) for time in TIMES]
    for index in np.argsort(TIMES + np.random.default_rng(seed).uniform(0, 0.5, len(TIMES))):
        assert tracker.update(scans[index])
    tracks = tracker.tracks(TIMES[-1])
    assert len(tracks) == 6
    assert cdist(two_groups(TIMES[-1]), tracks.feet).min(axis=1).max() < 0.02
    assert not tracker.update(scans[0])


def test_a_late_scan_does_not_end_a_track_that_began_after_it(site):
    tracker, see = Tracker(site.visibility), camera_on(site)
    tracker.update(see(1.0, two_groups(1.0)))
    for time in (0.5, 0.6, 0.7, 0.8):
        tracker.update(see(time, NOBODY))
    assert len(tracker.tracks(1.0)) == 6


def test_a_track_ends_soon_where_a_camera_looks_and_coasts_where_none_does(site):
    see = camera_on(site)
    for bounds, lifetime in ((None, (0, 0.4)), ((5, 6, 5, 6), (2, 5))):
        tracker = Tracker(site.visibility)
        tracker.update(see(0.0, two_groups(0)))
        alive = []
        for time in TIMES[1:]:
            scan = see(time, NOBODY)
            frustum = replace(scan.frustum, bounds=bounds or scan.frustum.bounds)
            tracker.update(replace(scan, frustum=frustum))
            alive.append(len(tracker.tracks(time)) > 0)
        assert lifetime[0] <= sum(alive) / 10 <= lifetime[1]


@pytest.mark.parametrize("seed", range(3))
def test_under_noise_most_people_have_a_track_and_few_tracks_are_false(site, seed):
    crowd = GeneratedCrowd(
        site.floor, site.visibility.walls, np.random.default_rng(seed), present=25
    )
    tracker, see = Tracker(site.visibility), camera_on(site, "noisy", seed)
    people, reported, errors = 0, 0, []
    for time in np.arange(300) / 10:
        feet = crowd.at(time)
        tracker.update(see(time, feet))
        tracks = tracker.tracks(time)
        distances = np.minimum(cdist(feet, tracks.feet), 1)
        errors += [error for error in distances[linear_sum_assignment(distances)] if error < 1]
        people, reported = people + len(feet), reported + len(tracks)
    assert len(errors) / people > 0.8
    assert len(errors) / reported > 0.85
    assert np.median(errors) < 0.4  # a good detection's is 0.59


def exact_chances(odds):
    """By going through every matching. Choice ``len(row)`` leaves a track single."""
    count = len(odds)
    choices = np.array(list(itertools.product(range(count + 1), repeat=count)))
    taken = choices[..., None] == np.arange(count)
    taken = taken[(taken.sum(axis=1) <= 1).all(axis=1)]
    return np.average(taken, axis=0, weights=np.where(taken, odds, 1).prod(axis=(1, 2)))


@pytest.mark.parametrize(("error", "score"), [(0.1, 0.97), (0.3, 0.97), (0.5, 0.8)])
def test_assignment_in_tight_groups_errs_by_no_more_than_is_documented(error, score):
    random, misses, agreed, of_the_sure = np.random.default_rng(0), [], [], []
    for _ in range(150):
        count = random.integers(2, 5)
        places = 0.6 * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])[:count]
        places += random.normal(0, 0.1, (count, 2))
        found = places + random.normal(0, np.hypot(error, 0.15), (count, 2))
        unit = np.tile(np.eye(2), (count, 1, 1))
        pairs = gate(places, 0.15**2 * unit, found, error**2 * unit)
        odds, chances = np.zeros((2, count, count))
        odds[pairs.track, pairs.detection] = given = 20 * pairs.density / (1.01 - score)
        chances[pairs.track, pairs.detection] = assign(pairs.track, pairs.detection, given)
        exact = exact_chances(odds)
        misses.append(np.abs(chances - exact).max())
        agreed += list(chances.argmax(axis=1) == exact.argmax(axis=1))
        of_the_sure += list(exact[chances > 0.9])
    assert np.median(misses) < 0.1
    assert max(misses) < 0.27
    assert np.mean(agreed) > 0.95
    assert min(of_the_sure) > 0.66


def test_nobody_is_tracked_in_a_private_area(make_site):
    site = make_site(yard(private=[{"area": [[8, 0], [20, 0], [20, 20], [8, 20]]}]))
    tracker, see, counts = Tracker(site.visibility), camera_on(site), []
    for time in TIMES[:40]:
        tracker.update(see(time, np.array([[6 + time, 10, 0], [14, 10, 0]])))
        counts.append(len(tracker.tracks(time)))
        assert (tracker.states.means[:, 0] < 8).all()
    assert (counts[10], counts[-1]) == (1, 0)
