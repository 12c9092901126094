"""One instant of a live site, with all that the markers and the live page draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ptz_coverage.evaluation.reports.colours import INK, colour
from ptz_coverage.evaluation.reports.footprints import covered_floor, seen_floor
from ptz_coverage.model.arrays import Bools, Floats
from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.frustum import Frustum
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_driver.model.head import Pose


@dataclass(frozen=True, eq=False)
class CameraSnapshot:
    """What one camera does."""

    camera: Camera
    colour: str
    pose: Pose | None  # None for a fixed camera, and for a head whose driver is silent
    frustum: Frustum | None
    seen: Floats  # the outline of the floor that is in its picture
    footprint: Floats  # and of the floor on which it covers a person
    covers: Bools  # for each track
    watches: Bools  # for each track: its setpoint is for that one


@dataclass(frozen=True, eq=False)
class Snapshot:
    site: Site
    tracks: Targets
    covered: Bools
    camera_snapshots: list[CameraSnapshot]

    @classmethod
    def of(
        cls,
        site: Site,
        tracks: Targets,
        poses: Mapping[str, Pose],
        watched_ids: Mapping[str, Sequence[int]],
    ) -> "Snapshot":
        nobody, nowhere, camera_snapshots = np.zeros(len(tracks), bool), np.zeros((0, 2)), []
        for fixed in site.fixed_cameras:
            seen = seen_floor(site, fixed.frustum)
            camera_snapshots.append(
                CameraSnapshot(fixed, INK, None, fixed.frustum, seen, nowhere, nobody, nobody)
            )
        for index, camera in enumerate(site.ptz_cameras):
            if (pose := poses.get(camera.name)) is None:
                camera_snapshots.append(
                    CameraSnapshot(
                        camera, colour(index), None, None, nowhere, nowhere, nobody, nobody
                    )
                )
                continue
            frustum = camera.frustum(pose)
            outlines = seen_floor(site, frustum), covered_floor(site, camera, pose)
            covers = site.visibility.covered(camera, pose, tracks.feet)
            watches = np.isin(tracks.ids, np.array(watched_ids.get(camera.name, ()), np.int64))
            camera_snapshots.append(
                CameraSnapshot(camera, colour(index), pose, frustum, *outlines, covers, watches)
            )
        return cls(
            site,
            tracks,
            np.any([gaze.covers for gaze in camera_snapshots], axis=0),
            camera_snapshots,
        )
