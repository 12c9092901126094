"""One instant of a live site, with all that the markers and the live page draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ptz_coverage.arrays import Bools, Floats
from ptz_coverage.geometry.cameras import Camera
from ptz_coverage.geometry.picture import Frustum
from ptz_coverage.reports.colours import INK, colour
from ptz_coverage.reports.footprints import covered_floor, seen_floor
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_driver.head import Pose


@dataclass(frozen=True, eq=False)
class Gaze:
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
    gazes: list[Gaze]

    @classmethod
    def of(
        cls,
        site: Site,
        tracks: Targets,
        poses: Mapping[str, Pose],
        watched_ids: Mapping[str, Sequence[int]],
    ) -> "Snapshot":
        nobody, nowhere, gazes = np.zeros(len(tracks), bool), np.zeros((0, 2)), []
        for fixed in site.fixed_cameras:
            seen = seen_floor(site, fixed.frustum)
            gazes.append(Gaze(fixed, INK, None, fixed.frustum, seen, nowhere, nobody, nobody))
        for index, camera in enumerate(site.ptz_cameras):
            if (pose := poses.get(camera.name)) is None:
                gazes.append(
                    Gaze(camera, colour(index), None, None, nowhere, nowhere, nobody, nobody)
                )
                continue
            frustum = camera.frustum(pose)
            outlines = seen_floor(site, frustum), covered_floor(site, camera, pose)
            covers = site.sight.covered(camera, pose, tracks.feet)
            watches = np.isin(tracks.ids, np.array(watched_ids.get(camera.name, ()), np.int64))
            gazes.append(Gaze(camera, colour(index), pose, frustum, *outlines, covers, watches))
        return cls(site, tracks, np.any([gaze.covers for gaze in gazes], axis=0), gazes)
