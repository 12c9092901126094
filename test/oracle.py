"""Geometry that shares no code with the product. It works on a site file's raw entries."""

import csv
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation


@lru_cache(maxsize=1)  # brute force asks for the same aims at every zoom
def _axes(rpy_deg, aims_bytes):
    pan, tilt = np.frombuffer(aims_bytes).reshape(-1, 2).T
    base = Rotation.from_euler("ZYX", rpy_deg[::-1], degrees=True)
    look = base * Rotation.from_euler("ZY", np.column_stack([pan, -tilt]), degrees=True)
    return np.ascontiguousarray(look.as_matrix().transpose(2, 0, 1))


def pixels(entry, poses_deg, points):
    """Columns, rows and depths, each (poses, points), by a projection matrix."""
    poses_deg = np.atleast_2d(poses_deg).astype(float)
    axes = _axes(tuple(entry.get("rpy_deg", [0, 0, 0])), poses_deg[:, :2].tobytes())
    (forward, left, up), hfov = axes @ (points - entry["position"]).T, poses_deg[:, 2]
    width, height = entry["resolution"]
    focal = (width / 2 / np.tan(np.radians(hfov) / 2))[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return width / 2 - focal * left / forward, height / 2 - focal * up / forward, forward


def blocked(site, eye, point):
    for wall in site.get("walls", []):
        corners = np.array(wall["points"], float)
        for start, end in pairwise(corners):
            system = np.column_stack([(point - eye)[:2], start - end])
            if abs(np.linalg.det(system)) > 1e-12:
                along, across = np.linalg.solve(system, start - eye[:2])
                height = eye[2] + along * (point - eye)[2]
                if 0 < along < 1 and 0 <= across <= 1 and height < wall["height_m"]:
                    return True
    return False


def covered(site, entry, poses_deg, feet, margin_deg=0.0):
    """(poses, targets). With a margin, the picture is that much smaller on every side."""
    poses_deg, eye = np.atleast_2d(poses_deg), np.array(entry["position"], float)
    if not len(poses_deg):  # SciPy 1.11 has no empty rotations
        return np.zeros((0, len(feet)), bool)
    stature = np.array([0, 0, site["targets"]["height_m"]])
    width, height = entry["resolution"]
    focal = (width / 2 / np.tan(np.radians(poses_deg[:, 2]) / 2))[:, None]
    middles = feet + stature / 2
    sharpness = focal / np.linalg.norm(middles - eye, axis=1)
    result = sharpness >= site["coverage"]["min_px_per_m"] * (1 - 1e-9)
    for points in (feet, feet + stature):
        column, row, depth = pixels(entry, poses_deg, points)
        for place, size in ((column, width), (row, height)):
            half = focal * np.tan(np.arctan(size / 2 / focal) - np.radians(margin_deg))
            result &= (depth > 0) & (abs(place - size / 2) <= half)
    return result & ~np.array([blocked(site, eye, middle) for middle in middles], bool)


def heads(site):
    return {entry["name"]: entry for entry in site["cameras"] if entry["type"] == "ptz"}


def within_limits(entry, pose_deg):
    ranges = entry.get("pan_deg", [-180, 180]), entry["tilt_deg"], entry["hfov_deg"]
    return all(
        a - 1e-5 <= value <= b + 1e-5 for value, (a, b) in zip(pose_deg, ranges, strict=True)
    )


def count(site, poses_by_name, feet):
    seen = [covered(site, heads(site)[name], pose, feet)[0] for name, pose in poses_by_name.items()]
    return int(np.any(seen, axis=0).sum())


def read_poses(path):
    """{time: {camera: (pan, tilt, hfov)}}"""
    poses = defaultdict(dict)
    with open(path) as file:
        for row in csv.DictReader(file):
            angles = [float(row[f"{axis}_deg"]) for axis in ("pan", "tilt", "hfov")]
            poses[float(row["t"])][row["camera"]] = angles
    return dict(poses)


def impossible_moves(site, poses):
    """The steps of a poses table that break a limit or a speed."""
    faults = []
    for name, entry in heads(site).items():
        times = np.array(sorted(poses))
        path = np.array([poses[time][name] for time in times])
        faults += [(name, pose) for pose in path if not within_limits(entry, pose)]
        tele, wide = np.log(np.tan(np.radians(entry["hfov_deg"]) / 2))
        pan = path[:, 0] if "pan_deg" in entry else np.unwrap(path[:, 0], period=360)
        needed = np.abs(
            [
                np.diff(pan) / entry["speed"]["pan_deg_s"],
                np.diff(path[:, 1]) / entry["speed"]["tilt_deg_s"],
                np.diff(np.log(np.tan(np.radians(path[:, 2]) / 2)))
                * (entry["speed"]["zoom_s"] / (wide - tele)),
            ]
        ).max(axis=0)
        faults += [(name, time) for time in times[1:][needed > 1.01 * np.diff(times)]]
    return faults
