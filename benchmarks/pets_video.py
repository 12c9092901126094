"""The trained detector on real people: PETS 2009 S2.L1 View 001, with A. Milan's labels.

    python benchmarks/pets_video.py REFERENCE tracking|car|head [--half 1|2] [--pictures DIR]

``REFERENCE`` is the folder that ``ptz bench --reference`` takes.
"""

import argparse
import copy
import tempfile
import time as clock
from collections import Counter
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import yaml
from scipy.spatial.distance import cdist

from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.request import CloseupRequest
from ptz_coverage.evaluation.tracking_metrics import quality
from ptz_coverage.files.people import read_people
from ptz_coverage.files.site import load_site
from ptz_coverage.model.crowd import People
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.model.history import History
from ptz_coverage.model.signature import Signature
from ptz_coverage.perception.boxes import overlaps
from ptz_coverage.perception.checks import video_file
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.offline import Footage
from ptz_coverage.perception.pipeline import CameraPipeline
from ptz_coverage.simulation.virtual_head import VirtualHeadSensor
from ptz_coverage.tracking.tracker import Tracker
from ptz_driver.control.follower import CONTROL_PERIOD, Follower
from ptz_driver.protocols.simulated import SimulatedHead

FIXED, FPS, FRAMES = "view_001", 7, 795
HALVES = {1: range(FRAMES // 2), 2: range(FRAMES // 2, FRAMES)}
DETECTORS = {
    "motion": {"type": "motion"},
    "alone": {"type": "trained", "motion": False},
    "guided": {"type": "trained"},
}
VAN = np.s_[43:105, 651:724]  # parked in the video's top right corner
CAR_SIZE = (4.4, 1.9)  # metres
CAR_ROUTE = np.array([[-17.0, -3.0], [-9.0, -13.5]])
CAR_SPEED = 2.0
MIDDLE = np.array([0, 0, 0.85])  # of a person, above their feet
ATTEMPT = 8  # seconds that a head has for one person


def pets_site(reference, detector, head=False):
    folder = (reference / "scenes" / "pets").resolve()
    contents = yaml.safe_load((folder / "site.yaml").read_text())
    fixed, other = contents["cameras"][:2]
    fixed["camera_info"] = str(folder / fixed["camera_info"])
    fixed["video"]["source"] = str(folder / fixed["video"]["source"])
    fixed["detector"] = detector
    if head:
        other |= {"name": "head", "video": {"view_of": FIXED}, "detector": {"type": "trained"}}
        other |= {"position": fixed["position"], "rpy_deg": [0, 0, fixed["rpy_deg"][2]]}
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "site.yaml")).write_text(yaml.safe_dump(contents))
        return load_site(path)


def track(site, frames, paint=lambda image, time: image):
    """For each frame from the first on: its picture, the tracks that it shows, and the tracker."""
    camera, video, shows = site.cameras[FIXED], video_file(site, FIXED), Footage(site).shows
    pipeline, tracker = CameraPipeline(site, FIXED), Tracker(site.visibility)
    for number in range(frames):
        time, image = video.read(number / FPS)
        picture = Picture(time, camera.mount.optical(), camera.intrinsics, paint(image, time))
        tracker.update(pipeline.look(picture).scan)
        tracks = tracker.tracks(time)
        shown = shows(tracks.feet)
        yield picture, (tracks.ids[shown], tracks.feet[shown]), tracker


def tracking(arguments, truth):
    half = HALVES[arguments.half]
    for name in arguments.detector or DETECTORS:
        site, started = pets_site(arguments.reference, DETECTORS[name]), clock.process_time()
        frames = [
            (truth.people(round(picture.time, 3))[1:], tracks)
            for picture, tracks, _ in track(site, half.stop)
        ]
        took = 1000 * (clock.process_time() - started) / len(frames)
        print(f"{name}: {quality(frames[half.start :])}, {took:.0f} ms of CPU a frame")


class Car:
    """The video's own van at the size of a car, driving to and fro in front of everybody."""

    def __init__(self, site, start):
        self._camera, self.start = site.cameras[FIXED], start
        self._van = video_file(site, FIXED).read(0)[1][VAN]

    def box(self, time):
        length = np.linalg.norm(CAR_ROUTE[1] - CAR_ROUTE[0])
        share = abs(((time - self.start) * CAR_SPEED / length + 1) % 2 - 1)
        place = np.append(CAR_ROUTE[0] + share * (CAR_ROUTE[1] - CAR_ROUTE[0]), 0)
        local, lens = self._camera.mount.optical().to_local(place[None]), self._camera.intrinsics
        width, height = np.multiply(CAR_SIZE, lens.focal_px[0] / local[0, 2])
        u, v = to_pixels(lens, local)[0]
        return np.array([u - width / 2, v - height, u + width / 2, v])

    def paint(self, image, time):
        (left, top, right, bottom), (rows, columns, _) = self.box(time), self._van.shape
        place = np.array([[(right - left) / columns, 0, left], [0, (bottom - top) / rows, top]])
        if time >= self.start:
            size = image.shape[1::-1]
            cv2.warpAffine(self._van, place, size, image, borderMode=cv2.BORDER_TRANSPARENT)
        return image

    def pixels(self, feet):
        local = self._camera.mount.optical().to_local(feet + MIDDLE)
        return to_pixels(self._camera.intrinsics, local)

    def covers(self, feet, time, margin_px=0):
        box, places = self.box(time), self.pixels(feet)
        return ((places > box[:2] - margin_px) & (places < box[2:] + margin_px)).all(axis=1)


def car(arguments, truth):
    """A track is the car's if it is on the car, with nobody within 1 m, for most of its life."""
    half = HALVES[arguments.half]
    for name in arguments.detector or DETECTORS:
        site = pets_site(arguments.reference, DETECTORS[name])
        vehicle = Car(site, half.start / FPS + 2)
        frames, on_car, lives, sheet = [], Counter(), Counter(), []
        for picture, (ids, feet), _ in track(site, half.stop, vehicle.paint):
            lives.update(ids.tolist())
            if (time := picture.time) < vehicle.start:
                continue
            _, people, places = truth.people(round(time, 3))
            of_nobody = cdist(feet, places).min(axis=1, initial=np.inf) > 1
            on_car.update(ids[of_nobody & vehicle.covers(feet, time)].tolist())
            clear, kept = ~vehicle.covers(places, time, 20), ~vehicle.covers(feet, time, 20)
            frames.append(((people[clear], places[clear]), (ids[kept], feet[kept])))
            if len(frames) % 40 == 20:
                for place in vehicle.pixels(feet).astype(int).tolist():
                    cv2.circle(picture.image, place, 8, (0, 0, 255), 3)
                sheet.append(cv2.resize(picture.image, (512, 384)))
        own = [lives[each] for each, count in on_car.items() if count > lives[each] / 2]
        print(f"{name}: {len(own)} tracks are the car's, for {sum(own)} frames together")
        print(f"  any track is on it for nobody {on_car.total()} times in {len(frames)} frames")
        print(f"  away from it: {quality(frames)}")
        save(arguments, f"car, {name}", [sheet[row : row + 3] for row in range(0, 9, 3)])


def labelled_boxes(reference):
    """For each frame, each person's box."""
    frames = ElementTree.parse(reference / "data" / "pets2009" / "PETS2009-S2L1.xml").getroot()

    def corners(box):
        x, y, width, height = (float(box.get(key)) for key in ("xc", "yc", "w", "h"))
        return np.array([x - width / 2, y - height / 2, x + width / 2, y + height / 2])

    return [{int(o.get("id")): corners(o.find("box")) for o in f.iter("object")} for f in frames]


def head(arguments, _):
    """Each person is asked for once in each ``ATTEMPT`` seconds, if they stay for 5 s more. The
    head starts fully wide. As in a run, it is told of their track, and keeps its gaze map."""
    site = pets_site(arguments.reference, DETECTORS["guided"], head=True)
    labels, half = labelled_boxes(arguments.reference), HALVES[arguments.half]
    film = Film(site, min(half.stop + round(ATTEMPT * FPS), FRAMES))
    closeups, rows, results = CloseupCamera(site, site.cameras["head"], None, True), [], []
    for first in half[FPS::FPS]:
        for person in labels[first]:
            stay = labels[first - FPS : first + 5 * FPS]
            stays = len(stay) == 6 * FPS and all(person in boxes for boxes in stay)
            if (first // FPS + person) % ATTEMPT or not stays:
                continue
            held, outcome, clip = attempt(site, film, closeups, labels, person, first)
            print(f"person {person} at {first / FPS:.0f} s: {np.round(held, 1)} s, {outcome}")
            results.append(held)
            rows += [[clip[int(n)] for n in np.linspace(0, len(clip) - 1, 8)]] if clip else []
    whole, framed = (np.array(results) >= 2).sum(axis=0)
    print(f"Of {len(results)} attempts, {whole} had the person whole for 2 s of a close-up,")
    print(f"and in {framed} the agent's own box was on them throughout.")
    for start in range(0, len(rows), 12):
        save(arguments, f"head {start // 12 + 1}", rows[start : start + 12])


class Film:
    """The fixed camera's frames and tracks, which each attempt plays from its own start."""

    def __init__(self, site, frames):
        self.pictures, self.tracks, self.signatures, self.frames_read = [], [], [], 0
        for picture, _, tracker in track(site, frames):
            self.pictures.append((picture.time, picture.image))
            self.tracks.append(tracker.tracks(picture.time))
            self.signatures.append(copy.deepcopy(tracker.signatures()))

    def number(self, time):
        return min(int(time * FPS + 1e-6), len(self.pictures) - 1)

    def read(self, until):
        before, self.frames_read = self.frames_read, self.number(until) + 1
        return self.pictures[self.frames_read - 1] if self.frames_read != before else None

    def request(self, serial, track_id, time):
        tracks, signatures = self.tracks[self.number(time)], self.signatures[self.number(time)]
        for row in np.flatnonzero(tracks.ids == track_id):
            motion = tracks.time, tracks.feet[row] + MIDDLE, tracks.velocities[row]
            return CloseupRequest(
                serial, track_id, 2.0, *motion, signatures.get(track_id, Signature())
            )
        return None


def attempt(site, film, closeups, labels, person, first):
    """For how long the close-up had this person whole, and for how long it was also on them."""
    camera, agent, tracks = site.cameras["head"], closeups.agent, film.tracks[first]
    distances = np.linalg.norm(tracks.feet - feet_of(site, labels[first][person]), axis=1)
    if distances.min(initial=np.inf) > 1:
        return [0.0, 0.0], "no track", []
    serial, track_id = agent.progress.serial + 1, int(tracks.ids[distances.argmin()])
    sensor, poses = VirtualHeadSensor(site, "head", FIXED, film), History(camera.head.between)
    motors, follower = SimulatedHead(camera.head), Follower(camera.head)
    steps, clip, setpoint = [], [], None
    optics = partial(optics_at, camera, poses)
    for time in first / FPS + np.arange(10 * ATTEMPT) / 10:
        poses.add(time, motors.read(time))
        if setpoint is not None:  # it takes a period to reach the driver, as in ptz simulate
            follower.follow(setpoint)
        if request := film.request(serial, track_id, time):
            agent.take(request, time)
        nobody, setpoint = People(time, np.zeros(0, int), np.zeros((0, 3))), None
        if exposure := sensor.sense(time, optics, nobody, agent.sought):
            picture = exposure.picture
            setpoint = closeups.see(exposure, poses.at(picture.time, 0.1))
            size = np.tile(picture.intrinsics.size_px, 2)
            box = in_head(site, picture, labels[picture.number].get(person))
            framed = None if agent.framed_box is None else agent.framed_box * size
            is_whole = box is not None and ((box > 0) & (box < size)).all()
            is_other = is_whole and framed is not None and overlaps(box[None], framed[None]) < 0.3
            steps.append((picture.time, framed is not None, is_whole, is_whole and not is_other))
            clip.append(marked(picture.image, box, framed))
        if not agent.progress.busy:
            break
        for step in (time, time + CONTROL_PERIOD):
            motors.move(follower.update(motors.read(step), step), step)
    held = [longest((step[0], step[1], step[column]) for step in steps) for column in (2, 3)]
    return held, agent.progress.outcome or "out of time", clip


def longest(steps):
    """From one picture of a close-up to another, with no picture between in which it failed."""
    best, since = 0.0, None
    for time, is_closeup, holds in steps:
        if not holds:
            since = None
        elif is_closeup:
            since = time if since is None else since
            best = max(best, time - since + 1e-6)
    return best


def optics_at(camera, poses, time):
    return (pose := poses.at(time, 0.1)) and camera.optics(pose)


def feet_of(site, box):
    fixed = site.cameras[FIXED]
    optical, lowest = fixed.mount.optical(), np.array([[(box[0] + box[2]) / 2, box[3]]])
    ray = optical.rotation @ to_rays(fixed.intrinsics, lowest)[0]
    return optical.position - ray * optical.position[2] / ray[2]


def in_head(site, picture, box):
    """A labelled box, in the head's picture."""
    if box is None:
        return None
    fixed = site.cameras[FIXED]
    rays = to_rays(fixed.intrinsics, box[[0, 1, 2, 1, 0, 3, 2, 3]].reshape(4, 2))
    turn = fixed.mount.optical().rotation.T @ picture.optical.rotation
    corners = to_pixels(picture.intrinsics, rays @ turn)
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)])


def marked(image, labelled, framed):
    image = image.copy()
    for box, colour in ((labelled, (0, 255, 0)), (framed, (0, 0, 255))):
        if box is not None:
            corners = box.clip(-1e4, 1e4).astype(int).tolist()
            cv2.rectangle(image, corners[:2], corners[2:], colour, 3)
    return cv2.resize(image, (192, 108), interpolation=cv2.INTER_AREA)


def save(arguments, name, rows):
    if arguments.pictures:
        arguments.pictures.mkdir(parents=True, exist_ok=True)
        cv2.imwrite(
            str(arguments.pictures / f"{name}.png"), np.vstack([np.hstack(r) for r in rows])
        )


def main():
    experiments = {each.__name__: each for each in (tracking, car, head)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("--half", type=int, choices=HALVES, default=2)
    parser.add_argument("--detector", action="append", choices=DETECTORS, help="by default, all")
    parser.add_argument("--pictures", type=Path, help="write contact sheets here")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    truth = read_people(arguments.reference / "scenes" / "pets" / "people.csv")
    experiments[arguments.experiment](arguments, truth)


if __name__ == "__main__":
    main()
