"""A camera's part in a run: when to make views, and for what moment."""

import math
from dataclasses import replace

import numpy as np

from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.planners.contract import PIPELINE_DELAY, Offer
from ptz_coverage.site import Site
from ptz_coverage.targets import Targets
from ptz_coverage.views.maker import ViewMaker
from ptz_coverage.views.views import Views
from ptz_driver.head import Pose

# G-EFA's intervals. A crowd that needs more, such as 250 people in reach, gets coarser pans.
_VIEW_WORK = 60_000


def round_of(site: Site, time: float) -> int:
    """Cameras and planner agree, without talking, to plan on the first tracks of each round."""
    return math.floor(time / site.planning.period + 1e-6)


def no_offer(camera: PtzCamera, pose: Pose, tracks: Targets) -> Offer:
    """For a camera that waits for a close-up, and needs only somewhere to look meanwhile."""
    views = Views(np.zeros((0, 3)), np.zeros((0, len(tracks)), bool), np.zeros(0))
    return Offer(camera, pose, tracks.time + PIPELINE_DELAY + camera.head.latency, views)


def make_offer(
    site: Site, maker: ViewMaker, camera: PtzCamera, pose: Pose, tracks: Targets
) -> Offer:
    """Views for the middle of the time in which a plan on these tracks will steer this head."""
    period = site.planning.period
    then = tracks.time + PIPELINE_DELAY + camera.head.latency + period / 2
    able = (
        replace(camera, head=camera.head.within(period, pose)) if site.planning.one_step else camera
    )
    views = replace(maker, work=_VIEW_WORK).views(site, able, tracks.at(then).feet)
    return Offer(camera, pose, then, views)
