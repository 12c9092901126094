"""Which parts of a picture a network is run on, so that small people are large enough for it."""

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.distortion import to_pixels, to_rays
from ptz_coverage.model.floor import Floor
from ptz_coverage.perception.boxes import areas, overlaps, shared_areas, sizes
from ptz_coverage.perception.contract import Detections, Picture
from ptz_coverage.perception.network.layouts import Size
from ptz_coverage.perception.network.model import Model

# A person's height in the network's input: the best first, and then what has to do.
_HEIGHTS_PX = (88, 76, 66, 57, 50, 43, 37, 32, 24, 16, 8)
_MOST_ENLARGEMENT = 1.5  # beyond it, there are no more details to see
_MARGIN = 0.08  # around a person, as a share of their height
_WIDTH_OVER_HEIGHT = 0.4
_PLACES = (24, 18)  # across and down the picture
_RIM = 0.01  # of a tile; a box that ends so near to its edge is cut
_SAME, _PART_OF = 0.4, 0.7


def possible_people(picture: Picture, height: float, floor: Floor) -> Floats:
    """The boxes of people on the floor all over the picture, by the camera's calibration."""
    optical, lens = picture.optical, picture.intrinsics
    shares = np.meshgrid(*(np.linspace(0, 1, count) for count in _PLACES))
    pixels = np.stack(shares, axis=-1).reshape(-1, 2) * lens.size_px
    rays = to_rays(lens, pixels) @ optical.rotation.T
    feet = optical.position - rays * optical.position[2] / np.minimum(rays[:, 2:], -1e-6)
    on_floor = (rays[:, 2] < 0) & floor.contains(feet[:, :2])
    feet, pixels = optical.to_local(feet[on_floor]), pixels[on_floor]
    heads = to_pixels(lens, feet + height * optical.rotation[2])
    half_width = lens.focal_px[0] * _WIDTH_OVER_HEIGHT * height / 2 / np.maximum(feet[:, 2:], 0.1)
    low, high = np.minimum(pixels, heads), np.maximum(pixels, heads)
    room = np.maximum(half_width - (high - low) / 2, 0)
    return np.column_stack([low - room, high + room])


def tiles_for(people: Floats, picture: Size, network: Size, most: int) -> Ints:
    """At most so many windows, in which the smallest of the people is as large as can be.

    The first is the whole picture, so that a wrong calibration hides nobody.
    """
    whole, shrinking = np.array([[0, 0, *picture]]), np.divide(picture, network).max()
    heights = sizes(people).max(axis=1, initial=0)
    people, heights = people[heights.argsort(kind="stable")], np.sort(heights)
    for height_px in _HEIGHTS_PX if most > 1 and shrinking > 1 else ():
        small = people[heights < height_px * shrinking]
        if len(tiles := cover(small, picture, network, height_px, most)) < most:
            return np.vstack([whole, tiles])
    return whole


def cover(people: Floats, picture: Size, network: Size, height_px: float, most: int) -> Ints:
    """Windows that hold the people whole, each for the first who is left. At most so many."""
    heights = sizes(people).max(axis=1, initial=0)
    padded = people + _MARGIN * heights[:, None] * (-1, -1, 1, 1)
    padded = padded.clip(0, np.tile(picture, 2))
    left, tiles = np.ones(len(people), bool), list[Ints]()
    while left.any() and len(tiles) < most:
        first = left.argmax()
        scale = max(heights[first] / height_px, 1 / _MOST_ENLARGEMENT)
        size = np.minimum(np.multiply(network, scale), picture)
        tiles.append(_best_window(padded[first], padded[left], size, picture))
        left &= ~holds(tiles[-1][None], padded)
        left[first] = False
    return np.reshape(tiles, (-1, 4)).astype(int)


def holds(tiles: Ints, boxes: Floats) -> Bools:
    """Which boxes are whole in some tile."""
    after, before = boxes[:, :2] >= tiles[:, None, :2] - 1, boxes[:, 2:] <= tiles[:, None, 2:] + 1
    return np.asarray((after & before).all(axis=-1).any(axis=0))


def _best_window(needed: Floats, boxes: Floats, size: Floats, picture: Size) -> Ints:
    """Of that size. It holds one box and as many others as it can, in its middle."""
    most = picture - size
    starts = np.linspace(needed[2:] - size, needed[:2], 9).clip(0, most)[:, None]
    inside = (boxes[:, :2] >= starts - 0.5) & (boxes[:, 2:] <= starts + size + 0.5)
    across, down = inside[..., 0], inside[..., 1]
    column, row = np.unravel_index((across.astype(int) @ down.T).argmax(), (9, 9))
    held = np.vstack([boxes[across[column] & down[row]], needed])
    corner = ((held[:, :2].min(axis=0) + held[:, 2:].max(axis=0) - size) / 2).clip(0, most)
    return np.asarray(np.round([*corner, *(corner + size)]).astype(int))


def people_in(model: Model, picture: Picture, tiles: Ints, least_score: float) -> Detections:
    """Each person once. An edge at which a tile cut them counts as guessed."""
    assert picture.image is not None
    rim = np.array([0, 0, *picture.image.shape[1::-1]])
    parts: list[tuple[Floats, Floats, Bools]]
    parts = [(np.zeros((0, 4)), np.zeros(0), np.zeros((0, 4), bool))]
    for tile in tiles:
        left, top, right, bottom = tile
        boxes, scores = model.people(picture.image[top:bottom, left:right], least_score)
        boxes = boxes + np.tile(tile[:2], 2)
        cut = (np.abs(boxes - tile) < _RIM * (right - left)) & (tile != rim)
        parts.append((boxes, scores, cut))
    boxes, scores, cut = (np.concatenate(each) for each in zip(*parts, strict=True))
    found = Detections(boxes, scores, None, cut)
    is_cut = np.asarray(cut.any(axis=1))
    inside = shared_areas(boxes, boxes) > _PART_OF * areas(boxes)[:, None]
    doubles = inside & (is_cut[:, None] | model.finds_parts)
    doubles |= (overlaps(boxes, boxes) > _SAME) & (len(tiles) > 1)
    kept: list[int] = []
    for row in np.lexsort((-scores, is_cut)):
        if not doubles[row, kept].any():
            kept.append(int(row))
    return found[np.array(kept, int)]
