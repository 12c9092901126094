"""Planning with cameras whose calibration is in doubt: margins, and looking around to learn.

A planner is given each head as if its picture were the middle of the real one, and a little less
sharp. Its answer is widened again for the real head. So every planner keeps the margins, and none
needs to know of them.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ptz_coverage.model.allowed_poses import restricted
from ptz_coverage.model.cameras import Camera, PtzCamera
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import CameraViews, Plan
from ptz_coverage.planning.cycle import PlanningCycle
from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose, Rates
from ptz_driver.model.lens import hfov_of, zoom_of
from ptz_driver.model.projection import angles_of

_DEVIATIONS = 1.5  # that a margin holds
_MOST_MARGIN = 0.1
_USUAL_HALF_VIEW = math.radians(15)

# An exploring head steps through these shares of the way from wide to the zoom that it needs.
_ZOOM_STEPS, _DWELL = (0.0, 0.35, 0.7, 1.0, 1.2, 0.85, 0.5), 2.0
_SWAY, _SWAY_PERIOD = np.array([0.2, 0.06]), np.array([4.3, 3.1])  # in pictures, and seconds
_ROAM_PERIOD, _GROUP_RADIUS = 23.0, 1.5
_EXPIRY = 1.5


def with_margins(camera: PtzCamera, pose: Pose) -> tuple[PtzCamera, Pose]:
    """The head and its pose, as a planner is to see them."""
    if not any(camera.uncertainty[:2]):
        return camera, pose
    return _cropped(camera), pose._replace(hfov=hfov_of(zoom_of(pose.hfov) + _crop(camera)))


def direct(
    site: Site,
    cycle: PlanningCycle,
    tracks: Targets,
    camera_views: Sequence[CameraViews],
    sources: Collection[str],
    cameras: Mapping[str, Camera],
) -> tuple[Plan, dict[str, Setpoint]]:
    """``PlanningCycle.direct`` for views that were listed ``with_margins``."""
    exploring = [v for v in camera_views if v.camera.uncertainty.exploring and len(tracks)]
    working = [views for views in camera_views if views not in exploring]
    plan, setpoints = cycle.direct(tracks, working, sources, cameras)
    for views in camera_views:
        name = views.camera.name
        if views in exploring:
            setpoints[name] = _exploring(site, views, tracks)
        real = cameras.get(name)
        if isinstance(real, PtzCamera) and any(views.camera.uncertainty):
            crop = _crop(views.camera)
            setpoint = replace(setpoints[name], pose=_uncropped(setpoints[name].pose, crop))
            now = views.pose and _uncropped(views.pose, crop)
            setpoints[name] = restricted(site.visibility, real, now, setpoint)
    return plan, setpoints


def _crop(camera: PtzCamera) -> float:
    """As a step of zoom."""
    return min(_DEVIATIONS * camera.uncertainty.aim / _USUAL_HALF_VIEW, _MOST_MARGIN)


def _uncropped(pose: Pose, crop: float) -> Pose:
    return pose._replace(hfov=hfov_of(zoom_of(pose.hfov) - crop))


@lru_cache(maxsize=256)  # planners keep their work for as long as a camera is the same object
def _cropped(camera: PtzCamera) -> PtzCamera:
    lens, crop = camera.head.lens, _crop(camera)
    kept = math.exp(-crop - min(_DEVIATIONS * camera.uncertainty.zoom, _MOST_MARGIN))
    wide, tele = (hfov_of(zoom + crop) for zoom in lens.zoom_range)
    width_px, height_px = (max(round(kept * side), 1) for side in camera.size_px)
    lens = replace(lens, width_px=width_px, height_px=height_px, hfov_range=(tele, wide))
    return replace(camera, head=replace(camera.head, lens=lens))


def _exploring(site: Site, views: CameraViews, tracks: Targets) -> Setpoint:
    """All heads that explore look at the same people, as far as they are near them. Each zooms in
    steps, which shows its zoom curve, and sways, which shows its delays."""
    camera, time, step = views.camera, views.time, 0.1
    start = (views.pose or camera.head.home).axes
    now, next_ = (_exploring_axes(site, camera, tracks.at(t), t, time) for t in (time, time + step))
    pan_rate, tilt_rate, _ = (camera.head.offset(now, next_) / step).tolist()
    goal = Pose.from_axes(camera.head.reach(now, start))
    return Setpoint(time, goal, time + _EXPIRY, Rates(pan_rate, tilt_rate, 0.0))


def _exploring_axes(
    site: Site, camera: PtzCamera, tracks: Targets, time: float, stepped_at: float
) -> np.ndarray:
    near = site.visibility.alone.lines(camera, tracks.feet).widest > 0
    feet = tracks.feet[near] if near.any() else tracks.feet
    turn = math.tau * time / _ROAM_PERIOD
    anchor = feet.mean(axis=0) + feet.std(axis=0) * [math.cos(turn), math.sin(turn), 0]
    gaps = ((feet - anchor) ** 2).sum(axis=1) / (2 * _GROUP_RADIUS**2)
    place = np.average(site.visibility.middles(feet), axis=0, weights=np.exp(gaps.min() - gaps))
    sight, lens = camera.mount.to_local(place), camera.head.lens
    wide = lens.zoom_range[0]
    needed = math.log(float(np.linalg.norm(sight)) / site.visibility.half_width(lens) + 1e-9)
    share = _ZOOM_STEPS[int(stepped_at / _DWELL) % len(_ZOOM_STEPS)]
    zoom = wide + share * max(needed - wide, 0.3)
    sway = _SWAY * hfov_of(zoom) * np.sin(math.tau * time / _SWAY_PERIOD)
    return np.append(angles_of(sight) + sway, zoom)
