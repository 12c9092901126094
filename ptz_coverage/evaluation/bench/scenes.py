"""Invented sites and crowds."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ptz_coverage.files.site.load import site_from
from ptz_coverage.files.yaml_document import Document
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.crowd import People
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import on_floor


def square_site(side: float, heads: Sequence[dict[str, Any]], **keys: Any) -> Site:
    """A square floor under one fixed camera. Heads are site-file entries, less what all share."""
    overview = {
        "name": "overview",
        "type": "fixed",
        "position": [side / 2, side / 2, side],
        "rpy_deg": [0, 90, 90],
        "resolution": [1280, 1280],
        "hfov_deg": 90,
    }
    usual = {"type": "ptz", "resolution": [1920, 1080], "hfov_deg": [6, 60], "tilt_deg": [-90, 20]}
    cameras = [overview, *({"name": f"head_{i}"} | usual | head for i, head in enumerate(heads))]
    area = [[0, 0], [side, 0], [side, side], [0, side]]
    data = {"version": 1, "area": area, "cameras": cameras, **keys}
    return site_from(Document(Path("invented.yaml"), data))


def scattered_heads(random: np.random.Generator, count: int, side: float) -> list[dict[str, Any]]:
    places = random.uniform([0, 0, 5], [side, side, 9], (count, 3))
    return [{"position": place} for place in places.tolist()]


def facing_the_middle(position: Sequence[float], side: float) -> dict[str, Any]:
    yaw = math.degrees(math.atan2(side / 2 - position[1], side / 2 - position[0]))
    return {"position": list(position), "rpy_deg": [0, 0, yaw]}


class Wanderers:
    """A fixed number of people, who walk straight to one random place after another."""

    end = math.inf

    def __init__(self, random: np.random.Generator, count: int, side: float, speed: float) -> None:
        self._random, self._side, self._speed, self._time = random, side, speed, 0.0
        self._places, self._goals = random.uniform(0, side, (2, count, 2))

    def people(self, time: float) -> People:
        feet = self.at(time)
        return People(time, np.arange(len(feet)), feet)

    def at(self, time: float) -> Floats:
        step, self._time = self._speed * (time - self._time), time
        ways = self._goals - self._places
        lengths = np.maximum(np.linalg.norm(ways, axis=1, keepdims=True), 1e-9)
        self._places = self._places + ways * np.minimum(step / lengths, 1)
        arrived = lengths[:, 0] <= step
        self._goals[arrived] = self._random.uniform(0, self._side, (arrived.sum(), 2))
        return on_floor(self._places)
