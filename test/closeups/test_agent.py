import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.framing import FrameBoxes
from ptz_coverage.closeups.gaze_map import GazeMap
from ptz_coverage.closeups.mount_advice import mount_advice
from ptz_coverage.closeups.request import CloseupRequest
from ptz_coverage.evaluation.bench.closeups import lone_walkers
from ptz_coverage.evaluation.bench.steadiness import follow
from ptz_coverage.files.gaze_map import read_gaze, write_gaze
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Signature, histogram
from ptz_coverage.simulation.sensing import SENSING, SimulatedDetector
from ptz_driver.control.follower import Follower
from ptz_driver.protocols.simulated import SimulatedHead
from scenes import ptz, yard

COLOURS = [
    histogram(np.full((9, 3), colour, np.uint8)) for colour in ((30, 30, 200), (200, 60, 20))
]


class Rig:
    """One head and its agent, who gets one request and no further word."""

    def __init__(self, make_site, turned_deg=(0, 0, 0), **closeups):
        self.site = make_site(yard(ptz(), closeups=closeups))
        (camera,) = self.site.ptz_cameras
        turn = Rotation.from_rotvec(turned_deg, degrees=True).as_matrix()
        self.truth = replace(camera, mount=camera.mount.then(Frame(np.zeros(3), turn)))
        self.agent = CloseupCamera(self.site, camera, None, simulated=True).agent
        self.head, self.follower = SimulatedHead(camera.head), Follower(camera.head)
        self.detector = SimulatedDetector(
            self.site.visibility, SENSING["ideal"], np.random.default_rng(0)
        )
        self.time, self.states, self.hfovs = 0.0, ["free"], []

    def ask(self, place, velocity=(0, 0), seconds=2.0, signature=None):
        position, velocity = np.array([*place, 0.85]), np.array([*velocity, 0.0])
        serial, signature = self.agent.progress.serial + 1, signature or Signature()
        self.agent.take(
            CloseupRequest(serial, 7, seconds, self.time, position, velocity, signature), self.time
        )

    def run(self, people, coloured=False):
        """``people`` gives places for a time. Until the agent is free."""
        while self.agent.progress.busy:
            self.pose = pose = self.head.read(self.time)
            optics, boxes, looks = self.truth.optics(pose), [], []
            for place, colour in zip(people(self.time), COLOURS, strict=False):
                for box in self.detector.scan(0, *optics, np.array([[*place, 0.0]])).boxes:
                    boxes.append(box / np.tile(self.truth.size_px, 2))
                    looks.append(colour)
            signatures = np.array(looks) if coloured and looks else None
            frame = FrameBoxes(self.time, pose, np.reshape(boxes, (-1, 4)), signatures)
            if setpoint := self.agent.see(frame):
                self.follower.follow(setpoint)
            for now in (self.time, self.time + 0.05):
                self.head.move(self.follower.update(self.head.read(now), now), now)
            self.time += 0.1
            self.hfovs.append(pose.hfov)
            self.states += [self.agent.progress.state] * (
                self.agent.progress.state != self.states[-1]
            )
        return self.agent.progress.outcome

    def in_picture(self, place):
        """The middle of a person there, and their height, as shares of the picture."""
        optical, lens = self.truth.optics(self.pose)
        ends = optical.to_local(np.array([[*place, 0], [*place, 1.7]]))
        shares = ends[:, :2] / ends[:, 2:] * lens.focal_px / self.truth.size_px
        return shares.mean(axis=0), shares[0, 1] - shares[1, 1]


@pytest.mark.parametrize("share", [0.3, 0.6, 0.8])
def test_it_frames_a_walker_who_turns_after_the_only_word_about_them(share, make_site):
    def walker(time):
        return [(14 - 1.2 * min(time, 2), 4 + 1.2 * max(time - 2, 0))]

    rig = Rig(make_site, height_share=share)
    rig.ask((14, 4), (-1.2, 0), seconds=5)
    assert rig.run(walker) == "recorded"
    middle, height = rig.in_picture(walker(rig.time - 0.1)[0])
    assert rig.states == ["free", "searching", "tracking", "free"]
    assert np.abs(middle).max() < 0.1
    assert height == pytest.approx(share, rel=0.1)


def test_it_widens_when_it_loses_someone_and_finds_them_again(make_site):
    rig = Rig(make_site)
    rig.ask((12, 10), seconds=4)
    assert (
        rig.run(lambda time: [] if 3.5 < time < 5 else [(12, 10 + 1.5 * (time > 4))]) == "recorded"
    )
    assert rig.states[-4:] == ["tracking", "lost", "tracking", "free"]
    assert max(rig.hfovs[45:60]) > 1.3 * rig.hfovs[34]


def test_it_gives_up_on_someone_who_has_gone_or_was_never_there(make_site):
    rig = Rig(make_site)
    rig.ask((12, 10), seconds=9)
    assert rig.run(lambda time: [(12, 10)] * (time < 3)) == "lost"
    assert rig.time < 6
    rig.ask((12, 10))
    assert rig.run(lambda _: []) == "not found"


def test_colours_pick_the_right_one_of_two_when_the_mount_points_at_the_other(make_site):
    people = [(12, 10), (10, 12.2)]
    for coloured, followed in ((True, 0), (False, 1)):
        rig = Rig(make_site, turned_deg=(0, 0, 9))
        rig.ask(people[0], signature=Signature({0: COLOURS[0]}))
        assert rig.run(lambda _: people, coloured) == "recorded"
        assert abs(rig.in_picture(people[followed])[0][0]) < 0.1


def test_it_sweeps_for_someone_when_the_mount_is_far_off(make_site):
    rig = Rig(make_site, turned_deg=(0, 0, 55))
    rig.ask((12, 10))
    assert rig.run(lambda _: [(12, 10)]) == "recorded"


def test_near_a_sample_it_searches_narrowly_and_briefly(make_site):
    def search(samples):
        rig = Rig(make_site)
        gaze_map = rig.agent.gaze_map
        for point in np.reshape(samples, (-1, 3)):
            gaze_map.learn(point, *gaze_map.guess(point[None])[0, :2])
        rig.ask((12, 10))
        rig.run(lambda _: [])
        return rig.hfovs[-1], rig.time

    at, near, none = (search(each) for each in ([12, 10, 0.85], [8, 10, 0.85], []))
    assert at[0] < near[0] < none[0] == pytest.approx(math.radians(60))
    assert at[1] < near[1] < none[1]


def test_a_wrong_sample_costs_one_search_and_is_then_forgotten(make_site):
    rig = Rig(make_site)
    rig.agent.gaze_map.learn(np.array([12, 10, 0.85]), 0.5, -0.1)
    outcomes = []
    for _ in range(2):
        rig.ask((12, 10))
        outcomes.append(rig.run(lambda _: [(12, 10)]))
    assert outcomes == ["not found", "recorded"]


def test_it_lets_go_of_someone_who_does_not_move_with_the_track(make_site):
    def people(time):
        """The second is where the first was said to be, and stays there."""
        place = 12 - 1.3 * time, 8 + 1.3 * time
        rig.agent.take(
            replace(rig.agent.request, time=time, position=np.array([*place, 0.85])), time
        )
        return [place, (12, 8)][time < 0.5 :]

    rig = Rig(make_site)
    rig.ask((12, 8), (-1.3, 1.3))
    assert rig.run(people) == "recorded"
    assert rig.states[-3:] == ["searching", "tracking", "free"]
    assert abs(rig.in_picture(people(rig.time - 0.1)[0])[0][0]) < 0.1


def test_without_a_guess_the_map_is_the_mean_of_the_nearest_on_the_circle():
    samples = [
        [0, 0, 0, 3.1, -0.2],
        [1, 0, 0, -3.1, -0.3],
        [0, 1, 0, 3.0, -0.4],
        [1, 1, 0, -3.0, -0.5],
        [9, 9, 0, 0, 0],
    ]
    gaze = GazeMap(lambda points: np.zeros((len(points), 3)), np.array(samples)).aim(
        np.array([0.5, 0.5, 0])
    )
    assert (abs(gaze.pan), gaze.tilt) == pytest.approx((math.pi, -0.35))


def test_a_signature_is_the_mean_intersection_over_its_zooms():
    signature = Signature()
    signature.learn(COLOURS[0], 1.0)
    assert signature.match(np.array(COLOURS)) == pytest.approx([1, 0], abs=1e-5)
    signature.learn(COLOURS[1], 0.1)
    assert signature.match(np.array(COLOURS)) == pytest.approx([0.5, 0.5], abs=1e-5)


def test_a_map_survives_on_disk_and_tells_the_true_mount(make_site, tmp_path, ptz_json):
    site, random = make_site(yard(ptz(), closeups={"gaze_maps": "maps"})), np.random.default_rng(0)
    (camera,), points = site.ptz_cameras, random.uniform([0, 0, 0.85], [20, 20, 0.85], (60, 3))
    x, y, z = (
        Rotation.from_euler("xyz", [3, -4, 53], degrees=True).inv().apply(points - [-2, -2, 6]).T
    )
    samples = np.column_stack([points, np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    write_gaze(tmp_path / "maps" / "dome.json", samples)

    assert not len(CloseupCamera(site, camera, None, simulated=True).agent.gaze_map.samples)
    gaze = CloseupCamera(site, camera, None, simulated=False).agent.gaze_map.aim(points[0] + 0.01)
    assert gaze[:2] == pytest.approx(samples[0, 3:], abs=0.003)
    assert "at rpy_deg [3.0, -4.0, 53.0]" in mount_advice(site, camera, samples, None)
    assert mount_advice(site, camera, samples[:10], None) == ""
    fitted = ptz_json("calibrate", site.path, "dome", "--aims", tmp_path / "maps" / "dome.json")
    assert fitted["rpy_deg"] == pytest.approx([3, -4, 53], abs=0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "line 1: is not valid JSON"),
        ("[]", "is not a gaze map"),
        ('{"format": "ptz_coverage gaze map", "version": 2}', "upgrade ptz_coverage"),
        ('{"format": "ptz_coverage gaze map", "version": 1, "samples": [[1, 2]]}', "must be rows"),
    ],
)
def test_a_bad_gaze_map_is_refused(text, cause, tmp_path):
    (tmp_path / "dome.json").write_text(text)
    with pytest.raises(InputError, match=f"dome.json.*{cause}"):
        read_gaze(tmp_path / "dome.json")


@pytest.mark.slow
def test_in_rendered_video_a_wrong_mount_is_learned():
    walkers, acquired, recorded, first_error, _, later_error = lone_walkers(seed=1, count=2)
    assert walkers == acquired == recorded
    assert later_error < 2 < 5 < first_error


def test_the_dual_state_controllers_hold_the_picture_still():
    (reversals, in_view), (plain_reversals, plain_in_view) = (
        follow(0, False, False),
        follow(0, True, False),
    )
    assert reversals < plain_reversals / 5
    assert in_view >= plain_in_view > 95


def test_it_leaves_a_companion_once_the_person_on_the_track_shows(make_site):
    """The two stand side by side, and at first only the companion is detected."""
    rig, person, companion = Rig(make_site), (12, 10), (11.5, 10.5)
    point = np.array([*person, 0.85])
    rig.agent.gaze_map.learn(point, *rig.agent.gaze_map.guess(point[None])[0, :2])
    rig.ask(person)

    def people(time):
        rig.agent.take(replace(rig.agent.request, time=time), time)
        return [companion, person][: 1 + (time > 1.5)]

    assert rig.run(people) == "recorded"
    assert rig.states[-4:] == ["tracking", "searching", "tracking", "free"]
    assert abs(rig.in_picture(person)[0][0]) < 0.05 < abs(rig.in_picture(companion)[0][0])
