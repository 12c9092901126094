"""What "covered" means: whole in the picture, sharp enough, and not behind a wall."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptz_coverage.model.arrays import Bools, Floats, Ints
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.keep_out import in_sector
from ptz_coverage.model.private import PrivateArea
from ptz_coverage.model.scan import Scan
from ptz_coverage.model.walls import Walls
from ptz_driver.model.head import Pose
from ptz_driver.model.lens import Lens
from ptz_driver.model.projection import head_axes, in_picture

# A view is often exactly as wide as its farthest target allows; rounding must not lose that one.
_ROUNDING = 1e-12

# A head is never quite on its setpoint, so a picture that is planned keeps this far from a private
# area: a share of half its width, and an angle.
PRIVATE_BERTH = (0.15, math.radians(0.5))


@dataclass(frozen=True, eq=False)
class Sightlines:
    """Targets as one camera's base sees them, whatever the pose of its head.

    A *spread* is tan(hfov / 2): half the picture's width, one metre away.
    """

    ends: Floats  # (ends, n, 3): foot and head in the base frame; one end for a point
    distances: Floats  # to the middles
    widest: Floats  # the greatest spread that is sharp enough; 0 where no zoom will do
    half_width: float  # spread times distance may not exceed this, in metres
    usable: float  # the share of the picture's width and height that is inside the margin

    def farthest_first(self) -> Ints:
        """The targets that some zoom can cover."""
        in_reach = np.flatnonzero(self.widest)
        return in_reach[np.argsort(self.widest[in_reach], kind="stable")]

    def rays(self, targets: Ints) -> Floats:
        """Unit vectors to their ends: (3, ends, targets)."""
        ends = self.ends[:, targets]
        lengths = np.maximum(np.linalg.norm(ends, axis=-1, keepdims=True), _ROUNDING)
        return np.ascontiguousarray(np.moveaxis(ends / lengths, -1, 0))

    def shown(self, poses: Floats, aspect: float, targets: Ints) -> Bools:
        """Which of these targets each pose covers, with a hair to spare: (poses, targets)."""
        pan, tilt, hfov = poses.T[..., None]
        rays, spread = self.rays(targets)[:, :, None], np.tan(hfov / 2)
        inside = in_picture(rays, pan, tilt, spread * self.usable, aspect, spare=1e-9)
        return np.asarray(inside.all(axis=0) & (spread <= self.widest[targets] + _ROUNDING))


@dataclass(frozen=True, eq=False)
class Visibility:
    """A site's rules of visibility. Those with a default are options."""

    walls: Walls
    target_height: float
    min_px_per_m: float
    min_picture_share: float = 0.0  # a target's height over the picture's
    framed_share: float = 1.0  # the part of a target, from the top, that must be in the picture
    near_limit: float = 0.0
    body_radius: float = 0.0  # people hide each other behind cylinders this thick
    margin: float = 0.0  # the share of the picture, at each edge, that does not count
    private: tuple[PrivateArea, ...] = ()

    @property
    def alone(self) -> "Visibility":
        """For places on the floor, which do not hide each other."""
        return replace(self, body_radius=0.0)

    @property
    def usable(self) -> float:
        return 1 - 2 * self.margin

    def half_width(self, lens: Lens) -> float:
        """Half the widest stretch, in metres, that this lens shows sharply enough."""
        for_task = self.min_picture_share * lens.height_px / (self.target_height or 1)
        return lens.width_px / (2 * max(self.min_px_per_m, for_task))

    def reach(self, lens: Lens) -> float:
        """The distance from which it shows someone sharply enough, at its narrowest."""
        return self.half_width(lens) / math.tan(lens.hfov_range[0] / 2)

    def middles(self, feet: Floats) -> Floats:
        """Of the framed part."""
        return self.raised(feet, 1 - self.framed_share / 2)

    def ends(self, feet: Floats) -> Floats:
        if self.target_height == 0:
            return feet[None]
        return np.stack([self.raised(feet, 1 - self.framed_share), self.raised(feet, 1)])

    def raised(self, feet: Floats, share_of_height: float) -> Floats:
        points = feet.astype(float)
        points[..., 2] += share_of_height * self.target_height
        return points

    def restricts(self, camera: PtzCamera) -> bool:
        """Whether there may be poses within the head's limits that it must not take."""
        return bool(self.private or camera.head.keep_out)

    def allowed(self, camera: PtzCamera, poses: Floats) -> Bools:
        """Which rows of pan, tilt and hfov may be planned: those that are clear of the head's
        keep-out sectors and show no private area, both with a little to spare."""
        return ~(in_sector(camera.head, poses) | self.shows_private(camera, poses, PRIVATE_BERTH))

    def shows_private(
        self, camera: PtzCamera, poses: Floats, berth: tuple[float, float] = (0.0, 0.0)
    ) -> Bools:
        """For rows of pan, tilt and hfov. Walls are not trusted to hide anything."""
        if not self.private:
            return np.zeros(poses.shape[:-1], bool)
        pan, tilt, hfov = poses.reshape(-1, 3).T
        forward, left, up = head_axes(pan, tilt) @ camera.mount.rotation.T
        spread = np.tan(hfov / 2)[:, None]
        spare = berth[0] * spread + berth[1]
        halves = ((spread + spare, left), (spread * camera.head.lens.aspect + spare, up))
        inward = np.array([half * forward + s * across for half, across in halves for s in (1, -1)])
        shown = [area.in_pictures(camera.mount.position, forward, inward) for area in self.private]
        return np.asarray(np.any(shown, axis=0)).reshape(poses.shape[:-1])

    def in_private(self, points: Floats) -> Bools:
        """For rows that begin with x and y."""
        inside = np.zeros(len(points), bool)
        for area in self.private:
            inside |= area.floor.contains(points)
        return inside

    def public(self, scan: Scan) -> Scan:
        """The scan without the people who stand in private areas."""
        if not self.private:
            return scan
        kept = ~self.in_private(scan.points)
        return replace(
            scan,
            points=scan.points[kept],
            covariances=scan.covariances[kept],
            scores=scan.scores[kept],
            boxes=scan.boxes[kept],
            signatures=None if scan.signatures is None else scan.signatures[kept],
        )

    def hidden(self, eye: Floats, middles: Floats, bodies: Floats) -> Bools:
        """Behind a wall, behind one of the people with these feet, too near, or private."""
        hidden = self.walls.block(eye, middles)
        if self.private:
            hidden |= self.in_private(middles)
        if self.near_limit:
            hidden |= np.linalg.norm(middles - eye, axis=1) < self.near_limit
        if self.body_radius:
            hidden |= self.behind_someone(eye, middles, bodies)
        return hidden

    def lines(self, camera: PtzCamera, feet: Floats) -> Sightlines:
        ends, half_width = camera.mount.to_local(self.ends(feet)), self.half_width(camera.head.lens)
        return Sightlines(ends, *self._widest(camera, feet, feet), half_width, self.usable)

    def _widest(self, camera: PtzCamera, feet: Floats, bodies: Floats) -> tuple[Floats, Floats]:
        """The ``distances`` and ``widest`` of ``Sightlines``."""
        lens, eye, middles = camera.head.lens, camera.mount.position, self.middles(feet)
        tele, wide = np.tan(np.array(lens.hfov_range) / 2)
        half_width = self.half_width(lens)
        distances = np.maximum(np.linalg.norm(middles - eye, axis=1), _ROUNDING)
        widest = np.minimum(half_width / distances, wide)
        widest[widest < tele] = 0
        in_reach = np.flatnonzero(widest)
        widest[in_reach[self.hidden(eye, middles[in_reach], bodies)]] = 0
        return distances, widest

    def covered(self, camera: PtzCamera, pose: Pose, feet: Floats) -> Bools:
        if camera.head.keep_out and in_sector(camera.head, np.array(pose), berth=0.0):
            return np.zeros(len(feet), bool)
        spread = math.tan(pose.hfov / 2)
        inner = camera.frustum(pose._replace(hfov=2 * math.atan(spread * self.usable)))
        covered = np.asarray(inner.contains(self.ends(feet)).all(axis=0))
        # Walls are costly, so only those in the picture are tried against them.
        covered[covered] = spread <= self._widest(camera, feet[covered], feet)[1] + _ROUNDING
        return covered

    def detectable(self, frustum: Frustum, feet: Floats) -> Bools:
        """Whose middle is in the picture and not behind a wall, however small."""
        middles = self.raised(feet, 0.5)
        seen = frustum.contains(middles)
        if len(self.walls):
            seen[seen] = ~self.walls.block(frustum.optical.position, middles[seen])
        return seen

    def behind_someone(self, eye: Floats, middles: Floats, bodies: Floats) -> Bools:
        """Whether each line of sight passes within a body's radius of a nearer person's axis."""
        sights, towards = middles - eye, bodies[:, :2] - eye[:2]
        lengths = np.maximum((sights[:, :2] ** 2).sum(axis=1, keepdims=True), _ROUNDING)
        share = sights[:, :2] @ towards.T / lengths  # of the way, where the line is nearest
        gaps = (towards**2).sum(axis=1) - share**2 * lengths
        above_feet = eye[2] + share * sights[:, 2:] - bodies[:, 2]
        between = (share > 0) & (share < 1 - 1e-9)
        level = (above_feet >= 0) & (above_feet <= self.target_height)
        return np.asarray((between & level & (gaps < self.body_radius**2)).any(axis=1))
