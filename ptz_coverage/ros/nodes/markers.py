"""The site as markers for rviz2. Nothing is heard or built while nobody subscribes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ptz_coverage.evaluation.reports.colours import COVERED, FLOOR, MISSED
from ptz_coverage.evaluation.reports.footprints import rim, triangles
from ptz_coverage.evaluation.reports.snapshot import CameraSnapshot, Snapshot
from ptz_coverage.model.arrays import Floats
from ptz_coverage.ros.nodes.site_listener import SiteListener
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos

_PERIOD = 0.2
_ROUNDS_BETWEEN_SCENERY = 25  # rviz forgets it when it is reset
_LIFETIME = Duration(sec=1)  # so that what is no longer sent goes away
_MOST_NUMBERS = 200
_WALL, _FIXED, _TEXT = "#78909c", "#90a4ae", "#546e7a"
_FRUSTUM_EDGES = [0, 1, 0, 2, 0, 3, 0, 4, 1, 2, 2, 3, 3, 4, 4, 1]  # of the eye, then the rim


class Markers:
    def __init__(self, node: SiteNode, listener: SiteListener) -> None:
        self._node, self._listener = node, listener
        self._reach = float(np.linalg.norm(np.ptp(node.site.floor.corners, axis=0)))
        self._publisher = node.create_publisher(MarkerArray, "markers", qos.RELIABLE)
        # It has no stamp, because what is in the fixed frame needs no transform.
        self._header = Header(frame_id=node.site.frames.fixed)
        self._viewers = self._round = 0
        node.create_timer(_PERIOD, self._publish)

    @property
    def wanted(self) -> bool:
        return self._viewers > 0

    def _publish(self) -> None:
        before, self._viewers = self._viewers, self._publisher.get_subscription_count()
        if not self.wanted:
            return
        self._round = 0 if self._viewers > before else self._round + 1
        snapshot = self._listener.snapshot()
        markers = list(_tracks(snapshot))
        for index, shown in enumerate(snapshot.camera_snapshots):
            markers += self._camera(index, shown, snapshot)
        for marker in markers:
            marker.lifetime = _LIFETIME
        # Twice for a newcomer, which may not have been ready for the first.
        if self._round % _ROUNDS_BETWEEN_SCENERY in (0, 2):
            markers += self._scenery
        for marker in markers:
            marker.header = self._header
        self._publisher.publish(MarkerArray(markers=markers))

    @cached_property
    def _scenery(self) -> list[Marker]:
        site = self._node.site
        floor, walls = _at(triangles(site.floor.corners), 0.0), site.visibility.walls
        low = [_at(ends, 0.0) for ends in (walls.starts, walls.ends)]
        high = [_at(ends, walls.heights) for ends in (walls.starts, walls.ends)]
        faces = np.stack([*low, high[1], low[0], high[1], high[0]], axis=1).reshape(-1, 3)
        return [
            _marker("floor", 0, Marker.TRIANGLE_LIST, floor, FLOOR),
            _marker("walls", 0, Marker.TRIANGLE_LIST, faces, _WALL, alpha=0.9),
        ]

    def _camera(self, index: int, shown: CameraSnapshot, snapshot: Snapshot) -> Iterator[Marker]:
        eye = shown.camera.mount.position[None]
        ink = _FIXED if shown.frustum and not shown.pose else shown.colour
        yield _marker(
            "cameras", index, Marker.CUBE_LIST, eye, ink, 0.5, alpha=0.5
        )  # the URDF is inside
        yield _label("names", index, shown.camera.name, eye[0] + [0, 0, 1], 0.8)
        edges = eye[:0]
        if shown.frustum is not None:
            edges = np.concatenate([eye, rim(shown.frustum, self._reach)])[_FRUSTUM_EDGES]
        yield _marker("frustums", index, Marker.LINE_LIST, edges, ink, 0.03, alpha=0.6)
        # Each a little above the last, or overlapping ones would flicker.
        footprint = _at(triangles(shown.footprint), 0.02 + 0.002 * (index % 16))
        yield _marker("footprints", index, Marker.TRIANGLE_LIST, footprint, ink, alpha=0.4)
        middles = snapshot.site.visibility.raised(snapshot.tracks.feet[shown.watches], 0.5)
        lines = np.stack(np.broadcast_arrays(eye, middles), axis=1).reshape(-1, 3)
        yield _marker("watching", index, Marker.LINE_LIST, lines, ink, 0.06)


def _tracks(snapshot: Snapshot) -> Iterator[Marker]:
    visibility, covered = snapshot.site.visibility, snapshot.covered
    for name, which, ink in (("covered", covered, COVERED), ("not covered", ~covered, MISSED)):
        middles = visibility.raised(snapshot.tracks.feet[which], 0.5)
        marker = _marker(name, 0, Marker.CUBE_LIST, middles, ink, 0.45)
        marker.scale.z = max(float(visibility.target_height), marker.scale.z)
        yield marker
    tops = visibility.raised(snapshot.tracks.feet, 1) + [0, 0, 0.4]
    for row, track in enumerate(snapshot.tracks.ids[:_MOST_NUMBERS].tolist()):
        yield _label("numbers", row, str(track), tops[row], 0.4)


def _label(group: str, number: int, text: str, place: Floats, height: float) -> Marker:
    marker = _marker(group, number, Marker.TEXT_VIEW_FACING, place[None], _TEXT)
    marker.pose.position, marker.points = marker.points[0], []
    marker.text, marker.scale = text, Vector3(z=height)
    return marker


def _marker(
    group: str, number: int, shape: int, points: Floats, ink: str, size: float = 1, alpha: float = 1
) -> Marker:
    """rviz takes a list without points for a mistake, so that deletes the marker."""
    red, green, blue = (channel / 255 for channel in bytes.fromhex(ink[1:]))
    depth = 0.0 if shape == Marker.LINE_LIST else float(size)
    return Marker(
        ns=group,
        id=number,
        type=shape,
        action=Marker.ADD if len(points) else Marker.DELETE,
        scale=Vector3(x=float(size), y=depth, z=depth),
        color=ColorRGBA(r=red, g=green, b=blue, a=float(alpha)),
        points=_points(points),
    )


def _points(points: Floats) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in points.astype(float).tolist()]


def _at(points: Floats, height: Floats | float) -> Floats:
    return np.column_stack([points, np.broadcast_to(height, len(points))])
