"""Noticing that nearly all of a camera's boxes come to nothing, and saying why."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.doubts import beyond, warn
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.site import Site
from ptz_coverage.perception.contract import Picture

_WINDOW = 30.0  # seconds of pictures that a doubt rests on
_PERIOD = 1.0
_FEWEST = 10  # boxes, for a fault that no sound detector ever has
_FEWEST_DROPPED = 30  # for one that a few false boxes could feign
_NEARLY_ALL = 0.95
_MANY = 0.3
_FEW_STRONG = 0.002
_MOST_PICTURES = 1000


def score_doubts(scores: Floats, min_score: float) -> list[str]:
    """For another program's scores. Many detectors list their weak boxes too, so a few will do."""
    if len(scores) < _FEWEST or (scores >= min_score).mean() > _FEW_STRONG:
        return []
    return [
        f"nearly all boxes are dropped, since their scores, from {scores.min():.3g} to "
        f"{scores.max():.3g}, are below the min_score of {min_score:g}; are they on another scale?"
    ]


class _Sample(NamedTuple):
    time: float
    boxes: Floats
    located: int  # the boxes that were tried on the floor
    far: Bools  # for each that proved to be a person


class BoxAudit:
    """Whatever the detector. Boxes in a mask are no fault: that is what the mask is for."""

    def __init__(self, site: Site, name: str) -> None:
        self._site, self._name = site, name
        self._samples = deque[_Sample](maxlen=_MOST_PICTURES)
        self._judged, self._warned = -np.inf, False
        self.doubt = ""

    def note(self, picture: Picture, boxes: Floats, scan: Scan | None) -> None:
        """``boxes`` are those outside the masks, and ``scan`` what became of them."""
        samples, now = self._samples, picture.time
        if len(boxes):
            far = beyond(self._site.floor, scan.points if scan else boxes[:0], share=1.0)
            samples.append(_Sample(now, boxes, len(boxes) if scan else 0, far))
        while samples and abs(now - samples[0].time) > _WINDOW:
            samples.popleft()
        if abs(now - self._judged) >= _PERIOD or len(samples) <= _FEWEST_DROPPED:
            self._judged, self.doubt = now, self._judge(*picture.intrinsics.size_px)
            if self.doubt and not self._warned:
                self._warned = True
                warn([f"camera {self._name}: {self.doubt}"], self._site.path)

    def _judge(self, width: int, height: int) -> str:
        boxes = np.concatenate([np.zeros((0, 4)), *(sample.boxes for sample in self._samples)])
        if len(boxes) < _FEWEST:
            return ""
        right, bottom = boxes[:, 2:].max(axis=0)
        reach = f"they reach to pixel {right:.0f}, {bottom:.0f} of {width} x {height}"
        if (np.abs(boxes) < 2).all(axis=1).mean() >= _NEARLY_ALL:
            return "its boxes are less than a pixel; they must be in pixels, not in shares"
        middles = (boxes[:, :2] + boxes[:, 2:]) / 2
        if (outside := ((middles < 0) | (middles > (width, height))).any(axis=1).mean()) >= _MANY:
            return (
                f"{outside:.0%} of its boxes are outside the picture: {reach}. Are they for a "
                "picture of another size, or corners where a width and height belong?"
            )
        located = sum(sample.located for sample in self._samples)
        far = np.concatenate([sample.far for sample in self._samples])
        if located >= _FEWEST_DROPPED and len(far) <= (1 - _NEARLY_ALL) * located:
            cause = "check the camera's position, rpy_deg and lens, and targets.height_m"
            if right <= 0.7 * width and bottom <= 0.7 * height:
                cause = f"{reach}, so they may be for a smaller picture. If not, {cause}"
            dropped = f"{located - len(far)} of its last {located} boxes are dropped"
            return f"{dropped}, since no person on the floor would look so; {cause}"
        if len(far) >= _FEWEST_DROPPED and far.mean() >= _NEARLY_ALL:
            return (
                "the people that it finds stand far from the site's area; are its position and "
                "rpy_deg in the site's frame?"
            )
        return ""
