"""Which crowd a run plays, and for how long."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from transforms3d.axangles import axangle2mat

from ptz_coverage.files.people import read_people
from ptz_coverage.model.crowd import Crowd, NoCrowd
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.seeds import random_for
from ptz_coverage.model.site import Site
from ptz_coverage.perception.checks import real_cameras, video_end
from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.sensing import SENSING_PERIOD


def crowd_for(
    site: Site,
    people: Path | None,
    seed: int,
    sensing: str = "ideal",
    people_fps: float | None = None,
) -> Crowd:
    if people is not None:
        return read_people(people, people_fps, site.floor)
    if sensing == "cameras":
        return NoCrowd(video_end(site))
    return GeneratedCrowd(site.floor, site.visibility.walls, random_for(seed, "the crowd"))


def choose_sensing(
    site: Site, people: Path | None, asked: str | None, site_error: str = "none"
) -> str:
    """A site with video means its cameras, unless told otherwise; they are never faked unasked."""
    if site_error != "none":
        if asked == "cameras":
            raise InputError("a site error is simulated, and cannot apply to real cameras")
        return asked or "boxes"
    return asked or ("cameras" if people is None and real_cameras(site) else "ideal")


def askew_mounts(site: Site, error: float, seed: int) -> dict[str, Frame]:
    """Each head's mount, turned by that angle about an axis of its own."""
    random = random_for(seed, "the mounts")
    return {
        camera.name: camera.mount.then(
            Frame(np.zeros(3), axangle2mat(random.normal(size=3), error))
        )
        for camera in site.ptz_cameras
        if error
    }


def ticks(end: float) -> Iterator[tuple[float, bool]]:
    """The times 0.0, 0.1, … up to the end, which may be infinite, and whether each is the last."""
    last = math.floor(end / SENSING_PERIOD + 1e-6) if math.isfinite(end) else None
    for tick in itertools.count() if last is None else range(last + 1):
        yield round(tick * SENSING_PERIOD, 6), tick == last
