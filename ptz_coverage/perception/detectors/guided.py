"""For a fixed camera: motion says where to look, and the network says what is a person.

Everything that moves is a candidate, with the log odds that it is a person. Each look of the
network adds to those, so a car never gets there and someone who is hidden for a moment stays.
The network also sweeps the whole floor, to find those who have never moved.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import logit

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.perception.boxes import middles, sizes
from ptz_coverage.perception.contract import Detections, Detector, Picture
from ptz_coverage.perception.detectors.trained import TrainedDetector, with_colours
from ptz_coverage.perception.network.tiles import cover, holds

LEAST_SCORE_SHARE = 0.2  # of ``min_score``: where something moves, a weaker box will do

_HEIGHT_PX = 66  # of a candidate in the network's input
_SWEEP_PERIOD = 0.5  # between two of the sweep's tiles
_TRUST = 0.5  # seconds for which motion alone may follow a sure person
_MEMORY = 1.0  # seconds for which a candidate that has gone is kept
_REACH = (0.25, 1.0)  # in a person's heights: between two boxes of one person, and more a second
_ODDS = (-3.0, -0.5, 4.0)  # the least, a newcomer's, and the most
_MOTION_EVIDENCE = 2.5  # for a box in which something moves too
_MISS_EVIDENCE = -0.7
_THING_BELOW = -1.5  # log odds
_BESIDE = 0.7  # in a person's heights
_STILL_SCORES = (0.75, 0.9)  # without motion: to keep a person, and to find a new one


@dataclass(eq=False)
class _Candidate:
    box: Floats
    seen: float  # when motion or the network last showed it
    looked: float = -np.inf  # when the network last had it in a tile
    log_odds: float = _ODDS[1]
    still_score: float = 0.0  # the network's at that look, if nothing moved there

    def is_sure(self, time: float) -> bool:
        """It needs no look now."""
        return self.seen == time and self.log_odds >= _ODDS[2] and time < self.looked + _TRUST

    def weigh(self, evidence: float, time: float) -> None:
        self.log_odds = min(max(self.log_odds + evidence, _ODDS[0]), _ODDS[2])
        self.looked = time


class GuidedDetector:
    def __init__(self, motion: Detector, network: TrainedDetector, most_tiles: int) -> None:
        self._motion, self._network, self._most_tiles = motion, network, most_tiles
        self._candidates: list[_Candidate] = []
        self._swept, self._sweeps, self._time = -np.inf, 0, 0.0

    def detect(self, picture: Picture) -> Detections:
        moving, time = self._motion.detect(picture), picture.time
        movers = self._follow(moving.boxes, time)
        found, tiles = self._network.search(picture, self._tiles(picture))
        others = [each for each in self._candidates if each not in movers]
        in_view = holds(tiles, moving.boxes.clip(0, np.tile(picture.intrinsics.size_px, 2)))
        moving, rest = _weigh(movers, moving, found, in_view, time)
        people = moving[np.array([mover.log_odds > 0 for mover in movers], bool)]
        still = self._standing(others, rest, people.boxes, tiles, time)
        return _joined(people, with_colours(picture, still))

    def _follow(self, boxes: Floats, time: float) -> list[_Candidate]:
        """The candidate of each moving box."""
        known = [
            each for each in self._candidates if each.still_score or each.seen > time - _MEMORY
        ]
        step, self._time = min(abs(time - self._time), _MEMORY), time
        pairs = _paired(boxes, _boxes(known), _REACH[0] + _REACH[1] * step)
        movers = [
            known[pairs[row]] if row in pairs else _Candidate(box, time)
            for row, box in enumerate(boxes)
        ]
        for mover, box in zip(movers, boxes, strict=True):
            mover.box, mover.seen, mover.still_score = box, time, 0.0
        self._candidates = movers + [each for each in known if each not in movers]
        return movers

    def _tiles(self, picture: Picture) -> Ints:
        """The sweep's next, if it is due, and then for those who have waited longest."""
        sweep, time = np.zeros((0, 4), int), picture.time
        if abs(time - self._swept) >= _SWEEP_PERIOD:
            every = self._network.tiles(picture)
            sweep, self._swept = every[self._sweeps % len(every)][None], time
            self._sweeps += 1
        waiting = [each for each in self._candidates if each.seen == time or each.log_odds > 0]
        if all(each.log_odds >= _THING_BELOW for each in waiting):
            waiting = [each for each in waiting if not each.is_sure(time)]
        waiting.sort(key=lambda each: each.looked)
        size, network = picture.intrinsics.size_px, self._network.model.size_px
        room = self._most_tiles - len(sweep)
        return np.vstack([sweep, cover(_boxes(waiting), size, network, _HEIGHT_PX, room)])

    def _standing(
        self, known: list[_Candidate], found: Detections, people: Floats, tiles: Ints, time: float
    ) -> Detections:
        """Those whom only the network sees. They stay until it looks again."""
        found = found[found.scores >= _STILL_SCORES[0]]
        found = found[_distances(found.boxes, people).min(axis=1, initial=np.inf) > _REACH[0]]
        known = [each for each in known if each.log_odds > 0]
        for each, in_view in zip(known, holds(tiles, _boxes(known)), strict=True):
            if in_view:
                each.still_score, each.looked = 0.0, time
        pairs = _paired(found.boxes, _boxes(known), 2 * _REACH[0])
        for row, (box, score) in enumerate(zip(found.boxes, found.scores, strict=True)):
            if row in pairs:
                person = known[pairs[row]]
            elif score >= _STILL_SCORES[1]:
                person = _Candidate(box, time, time, _ODDS[2])
                self._candidates.append(person)
            else:
                continue
            person.box, person.seen, person.still_score = box, time, score
        still = [each for each in self._candidates if each.still_score]
        return Detections(_boxes(still), np.array([each.still_score for each in still]))


def _weigh(
    movers: list[_Candidate], moving: Detections, found: Detections, in_view: Bools, time: float
) -> tuple[Detections, Detections]:
    """Gives what moves with better boxes, and the network's boxes in which nothing does."""
    pairs, boxes = _paired(moving.boxes, found.boxes, _REACH[0]), moving.boxes.copy()
    # Motion takes a car for a crowd. Beside that, it says nothing of who is a person, or where.
    is_thing = np.array([mover.log_odds < _THING_BELOW for mover in movers], bool)
    touching = (_distances(boxes, boxes) < _BESIDE) & ~np.eye(len(boxes), dtype=bool)
    for row, mover in enumerate(movers):
        is_crowded = is_thing[touching[row]].any()
        if row in pairs:
            odds = logit(np.clip(found.scores[pairs[row]], 0.01, 0.99))
            mover.weigh(odds + (0 if is_crowded else _MOTION_EVIDENCE), time)
            boxes[row] = found.boxes[pairs[row]] if is_crowded else boxes[row]
            continue
        if is_crowded:
            mover.log_odds = min(mover.log_odds, 0)
        if in_view[row]:
            mover.weigh(_MISS_EVIDENCE, time)
    rest = np.setdiff1d(np.arange(len(found)), list(pairs.values())).astype(int)
    return replace(moving, boxes=boxes), found[rest]


def _boxes(candidates: list[_Candidate]) -> Floats:
    return np.reshape([each.box for each in candidates], (-1, 4))


def _distances(some: Floats, others: Floats) -> Floats:
    """In a person's heights, between middles and between sizes."""
    own, theirs = sizes(some).max(axis=1, initial=1)[:, None], sizes(others).max(axis=1, initial=1)
    offsets = np.linalg.norm(middles(some)[:, None] - middles(others), axis=-1)
    return np.asarray(np.hypot(offsets, (own - theirs) / 2) / np.maximum(own, theirs))


def _paired(some: Floats, others: Floats, reach: float) -> dict[int, int]:
    distances = _distances(some, others)
    pairs = zip(*linear_sum_assignment(np.minimum(distances, reach)), strict=True)
    return {int(row): int(column) for row, column in pairs if distances[row, column] < reach}


def _joined(moving: Detections, still: Detections) -> Detections:
    if not len(still) or not len(moving):
        return replace(still, measured=moving.measured) if len(still) else moving
    still = replace(still, guessed=np.zeros((len(still), 4), bool))
    rows = ("boxes", "scores", "signatures", "guessed")
    return replace(
        moving, **{n: np.concatenate([vars(d)[n] for d in (moving, still)]) for n in rows}
    )
