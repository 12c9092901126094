"""Pinhole optics: field of view, focal length and the picture's edges."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Intrinsics:
    """A camera's matrix and distortion at one zoom, as in ``sensor_msgs/CameraInfo``."""

    width_px: int
    height_px: int
    focal_px: tuple[float, float]
    centre_px: tuple[float, float]
    distortion: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0)
    distortion_model: str = "plumb_bob"

    @classmethod
    def centred(cls, width_px: int, height_px: int, hfov: float) -> "Intrinsics":
        """Square pixels, no distortion, and the axis through the middle of the picture."""
        focal_px = width_px / (2 * math.tan(hfov / 2))
        return cls(width_px, height_px, (focal_px, focal_px), (width_px / 2, height_px / 2))

    @property
    def size_px(self) -> tuple[int, int]:
        return self.width_px, self.height_px

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """A pinhole's left, right, top and bottom edge on the optical frame's plane z = 1."""
        (focal_x, focal_y), (centre_x, centre_y) = self.focal_px, self.centre_px
        return (
            -centre_x / focal_x,
            (self.width_px - centre_x) / focal_x,
            -centre_y / focal_y,
            (self.height_px - centre_y) / focal_y,
        )


@dataclass(frozen=True)
class Lens:
    """A zoom lens on a sensor with square pixels."""

    width_px: int
    height_px: int
    hfov_range: tuple[float, float]  # tele, wide

    @property
    def aspect(self) -> float:
        """The picture's height over its width."""
        return self.height_px / self.width_px

    @property
    def zoom_range(self) -> tuple[float, float]:
        """The zoom at the wide and at the tele end."""
        return zoom_of(self.hfov_range[1]), zoom_of(self.hfov_range[0])

    def intrinsics(self, hfov: float) -> Intrinsics:
        return Intrinsics.centred(self.width_px, self.height_px, hfov)


def zoom_of(hfov: float) -> float:
    """Zoom is the logarithm of focal length over half the picture's width.

    Zoom motors run at a constant rate in it, and a step of 0.01 enlarges the picture by 1%.
    """
    return -math.log(math.tan(hfov / 2))


def hfov_of(zoom: float) -> float:
    return 2 * math.atan(math.exp(-zoom))
