"""What never moves in a rendered picture: a paved floor, the sky, and the walls' faces."""

import cv2
import numpy as np

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.distortion import camera_matrix, distorts, to_rays
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Image
from ptz_coverage.model.walls import Walls
from ptz_driver.model.lens import Intrinsics

_SKY = (205, 198, 190)
_TEXELS_PER_M = 32
_PATTERN_M = 12  # after which the paving repeats
_PANEL_M = 0.7
_MOST_PANELS = 1500


def _paving() -> Image:
    random, side = np.random.default_rng(0), _PATTERN_M * _TEXELS_PER_M
    slabs = random.normal(0, 7, (_PATTERN_M, _PATTERN_M, 1)) + random.normal(
        0, 1.5, (_PATTERN_M, _PATTERN_M, 3)
    )
    texture = np.kron(slabs, np.ones((_TEXELS_PER_M, _TEXELS_PER_M, 1))) + (142, 150, 156)
    texture += random.normal(0, 5, (side, side, 1))
    texture[::_TEXELS_PER_M] *= 0.8
    texture[:, ::_TEXELS_PER_M] *= 0.8
    return cv2.GaussianBlur(texture, (0, 0), 0.7).astype(np.uint8)


class Scenery:
    def __init__(self, walls: Walls) -> None:
        self._texture = _paving()
        # Narrow panels, so that drawing from far to near puts people on the right side of each.
        lengths = np.linalg.norm(walls.ends - walls.starts, axis=1)
        counts = np.ceil(lengths / max(_PANEL_M, lengths.sum() / _MOST_PANELS)).astype(int)
        wall = np.repeat(np.arange(len(walls)), counts)
        rank = np.concatenate([np.zeros(0), *map(np.arange, counts)])
        way = (walls.ends - walls.starts)[wall] / counts[wall, None]
        self.panels: Floats = np.zeros((len(wall), 4, 3))  # the corners of each
        self.panels[..., :2] = (walls.starts[wall] + rank[:, None] * way)[:, None]
        self.panels[:, 2:, :2] += way[:, None]
        self.panels[:, 1:3, 2] = walls.heights[wall, None]
        light = 0.95 + 0.1 * np.abs(way[:, 0]) / np.linalg.norm(way, axis=1) + 0.03 * (rank % 2)
        self.panel_colours: Floats = light[:, None] * (112, 122, 132)

    def floor(self, optical: Frame, intrinsics: Intrinsics) -> Image:
        (x, y, z), size = optical.position, intrinsics.size_px
        # From a direction in the map to the texel where it meets the floor.
        x, y, z = np.array([x % _PATTERN_M, y % _PATTERN_M, z]) * _TEXELS_PER_M
        to_texels = np.array([[-z, 0, x], [0, -z, y], [0, 0, 1]]) @ optical.rotation
        if distorts(intrinsics):
            pixels = np.indices(size[::-1])[::-1].reshape(2, -1).T + 0.5
            texels = (to_rays(intrinsics, pixels) @ to_texels.T).reshape(*size[::-1], 3)
            places = (texels[..., :2] / np.minimum(texels[..., 2:], -1e-6)) % len(self._texture)
            xs, ys = places.astype(np.float32).transpose(2, 0, 1).copy()
            image: Image = cv2.remap(self._texture, xs, ys, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP)
            image[texels[..., 2] >= 0] = _SKY
            return image
        to_texels = to_texels @ np.linalg.inv(camera_matrix(intrinsics))
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        image = cv2.warpPerspective(self._texture, to_texels, size, None, flags, cv2.BORDER_WRAP)
        columns, rows = np.arange(size[0]), np.arange(size[1])[:, None]
        across, down, level = to_texels[2]
        if max(across * size[0], 0) + max(down * size[1], 0) + level > 0:
            image[across * columns > -(down * rows + level)] = _SKY
        return image
