"""Which crowd a run plays, and for how long."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from ptz_coverage.errors import InputError
from ptz_coverage.files.people import read_people
from ptz_coverage.seeds import random_for
from ptz_coverage.simulation.crowd import Crowd
from ptz_coverage.simulation.generated import GeneratedCrowd
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_coverage.site import Site


def crowd_for(site: Site, people: Path | None, seed: int) -> Crowd:
    if people is not None:
        return read_people(people)
    return GeneratedCrowd(site.floor, site.sight.walls, random_for(seed, "the crowd"))


def choose_sensing(site: Site, people: Path | None, asked: str | None) -> str:
    """A site with video means its cameras, unless told otherwise; they are never faked unasked."""
    if asked is None and people is None and any(w.video for w in site.wiring.values()):
        cause = "this release cannot detect people in video; give people, or a simulated sensing"
        raise InputError(cause, site.path, "video")
    return asked or "ideal"


def ticks(end: float) -> Iterator[tuple[float, bool]]:
    """The times 0.0, 0.1, … up to the end, which may be infinite, and whether each is the last."""
    last = math.floor(end / SENSING_PERIOD + 1e-6) if math.isfinite(end) else None
    for tick in itertools.count() if last is None else range(last + 1):
        yield round(tick * SENSING_PERIOD, 6), tick == last
