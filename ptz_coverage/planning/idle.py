"""Where cameras look when they have nobody to watch."""

from collections.abc import Sequence

from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.site import Site
from ptz_coverage.planning.relevance.area_views import AreaCoverage
from ptz_coverage.planning.relevance.sources import Relevance
from ptz_coverage.planning.views.wide import wide_view
from ptz_driver.model.head import Pose


class IdleViews:
    """The idle cameras share out the site's relevance map. Without one, each takes a wide view."""

    def __init__(self, site: Site, relevance: Relevance) -> None:
        self._site, self._relevance = site, relevance
        self._coverage = AreaCoverage(site.visibility)
        self._wide: dict[str, tuple[PtzCamera, Pose]] = {}

    def poses(self, cameras: Sequence[PtzCamera]) -> dict[str, Pose]:
        poses = {}
        if cameras and self._relevance.in_site_file:
            poses = self._coverage.views(cameras, self._relevance.map()).poses
        return {c.name: poses.get(c.name) or self._wide_view(c) for c in cameras}

    def _wide_view(self, camera: PtzCamera) -> Pose:
        known = self._wide.get(camera.name)
        if known is None or known[0] is not camera:  # a new calibration is a new camera
            known = camera, wide_view(self._site.floor, self._site.visibility, camera)
            self._wide[camera.name] = known
        return known[1]
