"""What the live page is told, as plain data in metres and degrees."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ptz_coverage.closeups.request import Progress
from ptz_coverage.evaluation.reports.snapshot import CameraSnapshot, Snapshot
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.hosts import hosts, ros_name
from ptz_coverage.model.site import Site
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.priorities import InForce

LEVELS = ("ok", "warning", "error", "silent")  # those of diagnostic_msgs

_SILENCE = 3.5
_CENTRE = ("monitor", "calibration", "tracker", "planner", "simulator", "recorder", "player")


class NodeStatus(NamedTuple):
    part: str
    level: int
    message: str
    values: Mapping[str, str]


class HealthTable:
    """The health of a site's nodes, by their names within it. Times are on a steady clock."""

    def __init__(self, site: Site, namespace: str) -> None:
        self._root = f"{namespace.rstrip('/')}/"
        self._namespaces = {"", *site.cameras, *map(ros_name, hosts(site)[1:])}
        own = [f"{name}/camera" for name in site.cameras]
        own += [f"{camera.name}/driver" for camera in site.ptz_cameras]
        self._heard: dict[str, tuple[float, list[NodeStatus]]] = dict.fromkeys(own, (-math.inf, []))

    def note_present(self, full_names: Iterable[str]) -> None:
        """So that a node which dies while no page is open is still missed."""
        for name in {f"{self._root}{node}" for node in _CENTRE}.intersection(full_names):
            self._heard.setdefault(name.removeprefix(self._root), (-math.inf, []))

    def hear(self, full_name: str, statuses: list[NodeStatus], now: float) -> None:
        name = full_name.removeprefix(self._root)
        if full_name.startswith(self._root) and name.rpartition("/")[0] in self._namespaces:
            self._heard[name] = now, statuses

    def health(self, listening_since: float, now: float) -> list[dict[str, str]]:
        """The worst first."""
        rows = []
        for name, (then, statuses) in self._heard.items():
            if now - then < _SILENCE:
                level = min(max(status.level for status in statuses), len(LEVELS) - 1)
                news = (f"{s.part}: {s.message}" for s in statuses if s.level or not level)
                rows.append((-level, name, "; ".join(news)))
            elif now - listening_since > _SILENCE:
                rows.append((-LEVELS.index("silent"), name, "says nothing"))
        return [{"node": n, "level": LEVELS[-level], "message": m} for level, n, m in sorted(rows)]

    def score(self, now: float) -> Mapping[str, str] | None:
        """The monitor's figures for the run."""
        then, statuses = self._heard.get("monitor", (-math.inf, []))
        scores = (status.values for status in statuses if status.part == "coverage")
        return next(scores, None) if now - then < _SILENCE else None


def site_state(site: Site) -> dict[str, Any]:
    walls = site.visibility.walls
    return {
        "name": site.name,
        "floor": _rounded(site.floor.corners),
        "walls": _rounded(np.stack([walls.starts, walls.ends], axis=1)),
    }


def moment_state(snapshot: Snapshot) -> dict[str, Any]:
    return {
        "tracks": _rounded(snapshot.tracks.feet[:, :2]),
        "ids": [str(track) for track in snapshot.tracks.ids.tolist()],  # too long for JavaScript
        "covered": snapshot.covered.tolist(),
        "cameras": [_camera(shown) for shown in snapshot.camera_snapshots],
    }


def control_state(
    tracks: Targets, in_force: Sequence[InForce], agents: Mapping[str, Progress]
) -> dict[str, Any]:
    return {
        "priorities": [_priority(each, tracks.time) for each in in_force],
        "agents": {n: {"state": a.state, "track": str(a.person)} for n, a in agents.items()},
    }


def _priority(in_force: InForce, now: float) -> dict[str, Any]:
    priority = in_force.priority
    return {
        "name": priority.name,
        "weight": priority.weight,
        "seconds": math.ceil(in_force.until - now),
        "region": _rounded(priority.region.corners) if priority.region else [],
        "rows": in_force.rows.tolist(),
    }


def _camera(shown: CameraSnapshot) -> dict[str, Any]:
    return {
        "name": shown.camera.name,
        "fixed": not isinstance(shown.camera, PtzCamera),
        "colour": shown.colour,
        "position": _rounded(shown.camera.mount.position[:2]),
        "pose_deg": shown.pose and _rounded(np.degrees(shown.pose)),
        "seen": _rounded(shown.seen),
        "footprint": _rounded(shown.footprint),
        "covers": int(shown.covers.sum()),
        "watches": np.flatnonzero(shown.watches).tolist(),
    }


def _rounded(numbers: Floats) -> Any:
    return numbers.round(2).tolist()
