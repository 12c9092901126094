"""Input that is valid but cannot be meant: noticing it, and naming its likely cause.

A doubt is a sentence for the user. It is logged as a warning, and stops nothing.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.floor import Floor

NEARLY_ALL = 0.8

_LOG = logging.getLogger("ptz_coverage.doubts")
_METRES = "places must be in metres"
# Each maps what was written onto what may have been meant. The mildest come first.
_MISREADINGS = (
    (np.array([[0, 1], [1, 0]]), "are x and y swapped?"),
    (np.diag([1, -1]), "does y count the other way? It must be to the left of x, with z up"),
    (0.3048 * np.eye(2), f"are they in feet? All {_METRES}"),
    (0.01 * np.eye(2), f"are they in centimetres, or in pixels? All {_METRES}"),
    (0.001 * np.eye(2), f"are they in millimetres? All {_METRES}"),
)
_WALKING = (0.08, 12.0)  # metres a second, beyond which those who move are no pedestrians
_LEAST_WAY = 3.0
_HIGHEST = 60.0  # of a target above or below the floor


def warn(doubts: Sequence[str], path: Path | None = None) -> None:
    for doubt in doubts:
        _LOG.warning("%s", f"{path}: {doubt}" if path else doubt)


@contextmanager
def collected(tell: Callable[[str], object]) -> Iterator[list[str]]:
    """Meanwhile each new warning goes to ``tell`` and into the list, in place of the log."""
    found: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        if record.getMessage() not in found:
            found.append(record.getMessage())
            tell(found[-1])
        return False

    _LOG.addFilter(note)
    try:
        yield found
    finally:
        _LOG.removeFilter(note)


def extent(floor: Floor) -> float:
    return float(np.linalg.norm(np.ptp(floor.corners, axis=0)))


def beyond(floor: Floor, points: Floats, share: float = 0.1) -> Bools:
    """Which points are outside the floor's bounding box by over a share of its diagonal."""
    low, high, margin = floor.corners.min(axis=0), floor.corners.max(axis=0), share * extent(floor)
    gaps = np.maximum(low - points[:, :2], points[:, :2] - high)
    return np.asarray((gaps > max(margin, 2.0)).any(axis=1))


def misplaced(floor: Floor, points: Floats, what: str, share: float = 0.1) -> list[str]:
    """A doubt if nearly all of these points lie away from the floor."""
    far = beyond(floor, points, share)
    if not len(points) or far.mean() < NEARLY_ALL:
        return []
    count = "all" if far.all() else f"{far.mean():.0%} of"
    return [
        f"{count} the {what} lie away from the site's area: they span {_span(points)}, and it "
        f"spans {_span(floor.corners)}; {_likely_cause(floor, points[:, :2])}"
    ]


def _span(points: Floats) -> str:
    (left, low), (right, high) = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    return f"x {left:.7g} to {right:.7g} and y {low:.7g} to {high:.7g}"


def _likely_cause(floor: Floor, points: Floats) -> str:
    size = float(np.linalg.norm(np.ptp(points, axis=0)))
    if 0 < size < 0.02 and (np.abs(points) <= 180).all():
        return f"are they latitudes and longitudes? All {_METRES}"
    for change, cause in _MISREADINGS:
        # Any cloud fits once it is shrunk to a dot, so it must keep some size.
        sizeable = not size or size * np.abs(change).max() > 0.05 * extent(floor)
        if sizeable and beyond(floor, points @ change, 0).mean() < 1 - NEARLY_ALL:
            return cause
    return "are they in another frame, with another origin or unit?"


def place_doubts(floor: Floor, feet: Floats, what: str) -> list[str]:
    """For rows of x, y and perhaps z."""
    doubts = misplaced(floor, feet, what)
    tiny = extent(floor) > 10 and np.abs(feet[:, :2]).max(initial=0) <= 1
    if tiny and not doubts and len(np.unique(feet[:, :2], axis=0)) >= 10:
        doubts.append(f"the {what} span only {_span(feet)}; are they shares? All {_METRES}")
    if (
        feet[:, 2:].size
        and (np.abs(feet[:, 2]) > max(_HIGHEST, extent(floor))).mean() >= NEARLY_ALL
    ):
        doubts.append(
            f"the {what} stand about {np.median(feet[:, 2]):.4g} m above the floor; z is the "
            "height of the feet in metres, not an altitude"
        )
    return doubts


def pace_doubts(ways: Sequence[Floats]) -> list[str]:
    """For each person's rows of t, x and y."""
    if len(ways) >= 5 and np.mean([len(way) == 1 for way in ways]) >= NEARLY_ALL:
        return [
            "nearly everyone has one row, and so is there for no time; the rows of one person "
            "must share an id"
        ]
    lengths = np.array([np.linalg.norm(np.diff(way[:, 1:], axis=0), axis=1).sum() for way in ways])
    seconds = np.array([way[-1, 0] - way[0, 0] for way in ways])
    speeds = lengths[lengths > _LEAST_WAY] / seconds[lengths > _LEAST_WAY]
    slow, fast = speeds < _WALKING[0], speeds > _WALKING[1]
    for odd, cause in ((slow, "milliseconds or frames"), (fast, "minutes, or do people share ids")):
        if len(speeds) and odd.mean() >= NEARLY_ALL:
            speed = np.median(speeds)
            return [f"people move at {speed:.2g} m/s; t must be in seconds. Is it in {cause}?"]
    return []
