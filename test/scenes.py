"""Small sites and crowds to test on, as a user would write them."""

import socket
from pathlib import Path

import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]

# An address of our own at which nothing listens, for what must be refused before it connects.
_HELD = socket.socket()
_HELD.bind(("127.0.0.1", 0))
NOWHERE = f"127.0.0.1:{_HELD.getsockname()[1]}"


def reference_scene(name):
    """The folder of a scene with real pedestrians or a known optimum. They do not ship."""
    folder = ROOT.parent / "shared" / "scenes" / name
    if not folder.is_dir():
        pytest.skip(f"the reference scene {name} is not beside this checkout")
    return folder


def ptz(name="dome", **changes):
    entry = {
        "name": name,
        "type": "ptz",
        "position": [-2, -2, 6],
        "rpy_deg": [0, 0, 45],
        "resolution": [1920, 1080],
        "hfov_deg": [3.4, 60],
        "pan_deg": [-170, 170],
        "tilt_deg": [-90, 20],
        "speed": {"pan_deg_s": 100, "tilt_deg_s": 70, "zoom_s": 3.0},
        "latency_s": 0.2,
    }
    return {key: value for key, value in (entry | changes).items() if value is not None}


def overview():
    return {
        "name": "overview",
        "type": "fixed",
        "position": [10, 10, 16],
        "rpy_deg": [0, 90, 90],
        "resolution": [1280, 960],
        "hfov_deg": 90,
    }


def yard(*cameras, **changes):
    """20 by 20 m. Without cameras: an overview, and heads at two opposite corners."""
    far = ptz("far", position=[22, 22, 6], rpy_deg=[2, -3, -120], pan_deg=None)
    return {
        "version": 1,
        "name": "yard",
        "area": [[0, 0], [20, 0], [20, 20], [0, 20]],
        "targets": {"height_m": 1.7},
        "coverage": {"min_px_per_m": 250},
        "cameras": list(cameras) or [overview(), ptz("near"), far],
    } | changes


def random_head(random, name="dome"):
    """Any mount and any limits, over or beside the yard."""
    pan_ranges = [None, [-170, 170], [-60, 40], [0, 350], [-360, 360]]
    return ptz(
        name,
        position=[*random.uniform(-3, 23, 2).tolist(), float(random.uniform(3, 12))],
        rpy_deg=(random.uniform(-1, 1, 3) * [20, 20, 180]).tolist(),
        resolution=[[1920, 1080], [1280, 960]][random.integers(2)],
        hfov_deg=[[3.4, 60], [20, 90], [40, 40]][random.choice(3, p=[0.6, 0.3, 0.1])],
        pan_deg=pan_ranges[random.integers(len(pan_ranges))],
        tilt_deg=[[-90, 20], [-45, 0], [-90, 90]][random.integers(3)],
    )


def random_yard(random, heads=1):
    walls = [
        {"points": random.uniform(0, 20, (2, 2)).tolist(), "height_m": float(random.uniform(1, 5))}
        for _ in range(random.integers(3))
    ]
    return yard(
        *(random_head(random, f"head_{index}") for index in range(heads)),
        walls=walls,
        targets={"height_m": [1.7, 1.7, 0][random.integers(3)]},
        coverage={"min_px_per_m": int(random.choice([100, 170, 250]))},
    )


def random_feet(random, count):
    return np.column_stack([random.uniform(0, 20, (count, 2)), np.zeros(count)])


def two_groups(time):
    """Two groups of three who walk past each other, too far apart for one head."""
    shape = np.array([[0, 0, 0], [0.8, 0.2, 0], [0.2, 0.9, 0]])
    step = np.array([0.8 * time, 0, 0])
    return np.concatenate([shape + [4, 3, 0] + step, shape + [16, 16, 0] - step])


def write_site(folder, site):
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(site, sort_keys=False, default_flow_style=None))
    return path


def write_people(folder, crowd, seconds):
    rows = [f"{t},{i},{x},{y}" for t in (0, seconds) for i, (x, y, _) in enumerate(crowd(t))]
    path = folder / "people.csv"
    path.write_text("\n".join(["t,id,x,y", *rows]))
    return path


def write_targets(folder, feet):
    rows = [f"p{index},{x},{y},{z}" for index, (x, y, z) in enumerate(feet)]
    path = folder / "targets.csv"
    path.write_text("\n".join(["id,x,y,z", *rows]))
    return path
