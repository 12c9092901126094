"""The evidence that is kept: whole seconds of every camera's boxes, in bounded memory."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptz_coverage.calibration.use import FRAME_PERIOD
from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.cameras import FixedCamera
from ptz_coverage.model.site import Site
from ptz_coverage.perception.ground import edges_of

SLICE = 1.0  # seconds, in which a person walks straight enough
# A head's readings are kept this long after and before each stamp, to try any video delay.
DELAYS = np.linspace(-0.4, 1.2, 33)

_WAIT = 1.5  # for late boxes and readings
_LONGEST_GAP = 0.7  # between readings
_RIM = 0.004  # of the picture's width; a box that comes nearer to an edge may be cut
_BOXES_PER_CAMERA = 2500
_SLICES = (30, 240)
_LEAST_AGE = 20  # so that the newest slices do not crowd out all others


class Shot(NamedTuple):
    """The whole boxes of one picture."""

    camera: int
    time: float
    edges: Floats  # (n, 4): for a fixed camera on its plane z = 1, for a head in half widths
    places: Floats  # (n, 2): from -1 to 1 across the picture, and down it
    axes: Floats | None = None  # a head's nominal axes at each of the DELAYS before the time


class Slice(NamedTuple):
    start: float
    shots: list[Shot]


@dataclass(frozen=True, eq=False)
class Observations:
    """Several slices as arrays. Frames are in order of slice, camera and time."""

    slices: Ints  # of each frame
    cameras: Ints
    times: Floats  # from the middle of the slice
    axes: Floats  # (frames, delays, 3)
    frames: Ints  # of each box
    edges: Floats
    places: Floats

    @classmethod
    def of(cls, slices: Sequence[Slice]) -> "Observations":
        shots = [shot for each in slices for shot in each.shots]
        numbers = np.repeat(np.arange(len(slices)), [len(each.shots) for each in slices])
        middles = np.array([each.start for each in slices])[numbers] + SLICE / 2
        still = np.zeros((len(DELAYS), 3))
        return cls(
            numbers,
            np.array([shot.camera for shot in shots]),
            np.array([shot.time for shot in shots]) - middles,
            np.array([still if shot.axes is None else shot.axes for shot in shots]),
            np.repeat(np.arange(len(shots)), [len(shot.edges) for shot in shots]),
            np.concatenate([shot.edges for shot in shots]),
            np.concatenate([shot.places for shot in shots]),
        )


class Collector:
    """Gathers boxes and readings as they come, and hands out slices once they are complete."""

    def __init__(self, site: Site) -> None:
        self._cameras = site.cameras
        self._numbers = {name: number for number, name in enumerate(site.cameras)}
        self._open = defaultdict[int, list[Shot]](list)
        self._last_shot = dict.fromkeys(site.cameras, -math.inf)
        self._readings = [deque[Floats](maxlen=1000) for _ in site.cameras]

    def add_boxes(self, name: str, time: float, boxes: Floats) -> None:
        """``time`` is that of the exposure by the site file, and boxes are in its pixels."""
        if abs(time - self._last_shot[name]) < FRAME_PERIOD - 1e-3:
            return
        self._last_shot[name], camera = time, self._cameras[name]
        size = np.array(camera.size_px * 2)
        clear = np.abs(boxes - size / 2) < size / 2 - _RIM * size[0]
        boxes = boxes[clear.all(axis=1) & (boxes[:, 2:] > boxes[:, :2]).all(axis=1)]
        if isinstance(camera, FixedCamera):
            edges = edges_of(boxes, camera.intrinsics)
        else:
            edges = (boxes - size / 2) / (size[0] / 2)
        places, whole = (boxes[:, :2] + boxes[:, 2:]) / size[:2] - 1, np.isfinite(edges).all(axis=1)
        if whole.any():
            shot = Shot(self._numbers[name], time, edges[whole], places[whole])
            self._open[math.floor(time / SLICE)].append(shot)

    def add_readings(self, name: str, readings: Floats) -> None:
        """Rows of time and nominal axes."""
        self._readings[self._numbers[name]].extend(readings[np.isfinite(readings).all(axis=1)])

    def complete(self, now: float) -> list[Slice]:
        slices, cameras = [], list(self._cameras.values())
        for number in sorted(n for n in self._open if (n + 1) * SLICE + _WAIT <= now):
            shots = []
            for shot in sorted(self._open.pop(number), key=lambda shot: shot[:2]):
                if isinstance(cameras[shot.camera], FixedCamera):
                    shots.append(shot)
                elif (axes := self._axes_around(shot)) is not None:
                    shots.append(shot._replace(axes=axes))
            if shots:
                slices.append(Slice(number * SLICE, shots))
        return slices

    def _axes_around(self, shot: Shot) -> Floats | None:
        times = shot.time - DELAYS
        first, last = times[-1] - _LONGEST_GAP, times[0] + _LONGEST_GAP
        rows = np.array([row for row in self._readings[shot.camera] if first < row[0] < last])
        if len(rows) < 2:
            return None
        rows = rows[np.argsort(rows[:, 0])]
        if np.diff([first, *rows[:, 0], max(times[0], rows[-1, 0])]).max() > _LONGEST_GAP:
            return None
        rows[:, 1] = np.unwrap(rows[:, 1])
        return np.column_stack([np.interp(times, rows[:, 0], axis) for axis in rows.T[1:]])


class Window:
    """Slices of the past, the sparser the older. Only new slices age them, so a night does not."""

    def __init__(self, cameras: int) -> None:
        self._budget = _BOXES_PER_CAMERA * max(cameras, 2)
        self.slices: list[Slice] = []
        self._numbers: list[int] = []

    def add(self, new: Slice) -> None:
        self.slices.append(new)
        self._numbers.append(self._numbers[-1] + 1 if self._numbers else 0)
        least, most = _SLICES
        while len(self.slices) > least and (len(self.slices) > most or self._boxes > self._budget):
            numbers = np.array(self._numbers)
            gaps = np.diff(numbers, prepend=numbers[0] - _LEAST_AGE)
            ages = numbers[-1] - numbers[:-1] + _LEAST_AGE
            drop = int(((gaps[:-1] + gaps[1:]) / ages).argmin())
            del self.slices[drop], self._numbers[drop]

    def forget(self, camera: int, before: float) -> None:
        """Drop a camera's shots from when it was mounted otherwise."""
        for each in self.slices:
            if each.start < before:
                each.shots[:] = [shot for shot in each.shots if shot.camera != camera]

    @property
    def _boxes(self) -> int:
        return sum(len(shot.edges) for each in self.slices for shot in each.shots)
