"""The same spots in overlapping frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ptz_coverage.files.image import Image
from ptz_coverage.model.arrays import Floats

_FEATURES = 2000
_DISTINCT = 0.75  # Lowe's ratio of the best match's distance to the next one's
_TOLERANCE = 0.008  # in half widths; loose, since a homography ignores distortion
_FEWEST_MATCHES = 15
_MOST_MATCHES = 40


@dataclass(frozen=True, eq=False)
class Overlap:
    """Places are measured from the middle of the picture, in half its width."""

    frames: tuple[int, int]
    spots: Floats  # (2, n, 2): in the first frame and in the second
    homography: Floats  # from the first to the second


def find_overlaps(images: Sequence[Image], pairs: Sequence[tuple[int, int]]) -> list[Overlap]:
    """Those of the pairs in which enough features agree on one homography."""
    features = [_features(image) for image in images]
    overlaps = []
    for pair in pairs:
        (places, looks), (other_places, other_looks) = (features[frame] for frame in pair)
        if min(len(places), len(other_places)) < _FEWEST_MATCHES:
            continue
        # One match for each feature of the second frame, or a blank patch could take them all.
        matches = {
            best.trainIdx: best.queryIdx
            for best, second in cv2.BFMatcher().knnMatch(looks, other_looks, k=2)
            if best.distance < _DISTINCT * second.distance
        }
        if len(matches) < _FEWEST_MATCHES:
            continue
        spots = np.stack([places[list(matches.values())], other_places[list(matches)]])
        homography, agree = cv2.findHomography(spots[0], spots[1], cv2.RANSAC, _TOLERANCE)
        if homography is not None and agree.sum() >= max(_FEWEST_MATCHES, 0.3 * len(matches)):
            chosen = np.random.default_rng(0).permutation(np.flatnonzero(agree))[:_MOST_MATCHES]
            overlaps.append(Overlap(pair, spots[:, chosen], np.asarray(homography, float)))
    return overlaps


def _features(image: Image) -> tuple[Floats, Image]:
    height, width = image.shape[:2]
    points, looks = cv2.SIFT.create(_FEATURES).detectAndCompute(image, None)
    pixels = np.array([point.pt for point in points]).reshape(-1, 2)
    return (pixels - [width / 2, height / 2]) / (width / 2), looks
