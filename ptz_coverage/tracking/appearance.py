"""Colour signatures in the tracker: they settle who is who where places alone cannot."""

import numpy as np
from numpy.typing import NDArray

from ptz_coverage.model.arrays import Floats, Ints
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.signature import Signature
from ptz_coverage.tracking.association import Pairs
from ptz_coverage.tracking.states import TrackStates

_SHARPNESS = 10.0  # a pair's odds fall by e for each tenth of intersection that it is behind
_LEAST_LIKENESS = 0.03
_SURE = 0.9


def likeness(signatures: NDArray[np.object_], seen: Floats, pairs: Pairs) -> Floats:
    """A factor on each pair's odds. Cameras differ in colour and viewpoint, so a pair is only
    measured against its rivals, and one without any loses nothing."""
    indices = zip(signatures[pairs.track], seen[pairs.detection], strict=True)
    matches = np.array([known.match(new) if known else np.nan for known, new in indices])
    best_of_track, best_of_detection = np.zeros(len(signatures)), np.zeros(len(seen))
    np.fmax.at(best_of_track, pairs.track, matches)
    np.fmax.at(best_of_detection, pairs.detection, matches)
    behind = np.maximum(best_of_track[pairs.track], best_of_detection[pairs.detection]) - matches
    return np.asarray(np.maximum(np.exp(-_SHARPNESS * np.nan_to_num(behind)), _LEAST_LIKENESS))


def learn(states: TrackStates, rows: Ints, scan: Scan, pairs: Pairs, chances: Floats) -> None:
    """Only from sure pairs, or people who walk together would come to look alike."""
    assert scan.signatures is not None
    sure = chances > _SURE
    for row, seen in zip(
        rows[pairs.track[sure]], scan.signatures[pairs.detection[sure]], strict=True
    ):
        states.signatures[row] = states.signatures[row] or Signature()
        states.signatures[row].learn(seen, scan.frustum.hfov)
