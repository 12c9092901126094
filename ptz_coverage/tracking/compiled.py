"""``correction.correct`` by the kernel in correction.c."""

import ctypes

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.kernels import copied, pointer
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.visibility import Visibility
from ptz_coverage.tracking import appearance, correction
from ptz_coverage.tracking.association import GATE, ROUNDS, Pairs, most_rivals
from ptz_coverage.tracking.kalman import ACCELERATION_NOISE
from ptz_coverage.tracking.states import TrackStates

_TREE_ABOVE = 4_000_000  # pairs; for more, a tree in numpy beats trying them all
_PAIR = np.dtype(
    [("track", "i8"), ("detection", "i8"), ("innovation", "f8", 2), ("precision", "f8", (2, 2))]
    + [(name, "f8") for name in ("density", "odds", "chance")]
)
_ROOM_PER_TRACK = 7


def correct(
    library: ctypes.CDLL, states: TrackStates, scan: Scan, strays: Floats, visibility: Visibility
) -> Floats:
    count, lag = len(scan.points), states.time - scan.time
    if (scan.points.shape, scan.covariances.shape, len(strays)) != (
        (count, 2),
        (count, 2, 2),
        count,
    ):
        raise ValueError("a scan needs x, y, a 2 by 2 covariance and a score for each detection")
    numbers = [lag, ACCELERATION_NOISE * lag**3 / 3, scan.detection_rate, GATE, correction.NEAR]
    settings = copied([*numbers, visibility.target_height, correction.SUREST, *scan.frustum.bounds])
    rows, in_view = _concerned(library, settings, states, scan, visibility)
    if len(rows) * count > _TREE_ABOVE:
        return correction.correct(states, scan, strays, visibility)

    columns = map(pointer, (rows, in_view, states.means, states.covariances, states.existence))
    tracks, room = (len(rows), *columns), pointer(np.empty(_ROOM_PER_TRACK * len(rows)))
    most = most_rivals(len(rows), count)
    table, unexplained = np.empty(most * count, _PAIR), np.empty(count)
    detections = count, *map(copied, (scan.points, scan.covariances, strays))
    table_at = pointer(table.view(np.uint8))
    table = table[: library.gate_pairs(settings, *tracks, *detections, most, room, table_at)]
    if scan.signatures is not None:
        pairs = Pairs(*(table[name] for name in Pairs.__annotations__))
        table["odds"] *= appearance.likeness(states.signatures[rows], scan.signatures, pairs)
    library.update_tracks(
        settings, len(table), table_at, ROUNDS, *tracks, room, count, pointer(unexplained)
    )
    if scan.signatures is not None:
        appearance.learn(states, rows, scan, pairs, table["chance"])
    return unexplained


def _concerned(
    library: ctypes.CDLL, settings: object, states: TrackStates, scan: Scan, visibility: Visibility
) -> tuple[Ints, Bools]:
    optical, size = scan.frustum.optical, len(states)
    rows, in_view, near = np.empty(size, np.int64), np.empty(size, bool), np.empty(size, bool)
    count = library.find_concerned(
        *(settings, size, *map(copied, (states.means, optical.position, optical.rotation))),
        *(len(scan.points), copied(scan.points), pointer(rows), pointer(in_view), pointer(near)),
    )
    rows, in_view, lag = rows[:count], in_view[:count], states.time - scan.time
    if len(visibility.walls) or scan.frustum.lens is not None:  # the kernel knows of neither
        in_view = visibility.detectable(scan.frustum, correction.feet_then(states.means[rows], lag))
        kept = in_view | near[:count]
        rows, in_view = rows[kept], in_view[kept]
    return rows, in_view & (states.births[rows] <= scan.time)
