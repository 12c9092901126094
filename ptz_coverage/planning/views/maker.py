"""A way to make views, chosen by name."""

import math
from dataclasses import dataclass
from functools import partial

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.site import Site
from ptz_coverage.model.visibility import Sightlines
from ptz_coverage.planning.views.befa import befa
from ptz_coverage.planning.views.centring import as_they_are, centre
from ptz_coverage.planning.views.discrete import discrete
from ptz_coverage.planning.views.gefa import DEFAULT_TOLERANCE, gefa
from ptz_coverage.planning.views.restricted import allowed_views
from ptz_coverage.planning.views.views import Views
from ptz_driver.model.head import Head

VIEW_KINDS = ("gefa", "befa", "discrete")
DEFAULT_STEP_DEG, STEP_RANGE_DEG = 2.0, (0.1, 180.0)


@dataclass(frozen=True)
class ViewMaker:
    kind: str = "gefa"
    step: float = math.radians(DEFAULT_STEP_DEG)  # of the discrete grid
    tolerance: float = DEFAULT_TOLERANCE  # this and the next bound G-EFA's search
    work: float = math.inf

    def views(self, site: Site, camera: PtzCamera, feet: Floats) -> Views:
        lines = site.visibility.lines(camera, feet)
        return allowed_views(site.visibility, camera, lines, partial(self._within, site, lines))

    def _within(self, site: Site, lines: Sightlines, head: Head) -> Views:
        if self.kind == "discrete":  # centring would take a view off its grid
            return as_they_are(lines, head, *discrete(lines, head, self.step))
        if self.kind == "befa":
            return centre(lines, head, *befa(lines, head), site.zoom_bonus)
        return centre(lines, head, *gefa(lines, head, self.tolerance, self.work), site.zoom_bonus)
