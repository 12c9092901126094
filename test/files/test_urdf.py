"""The URDF, as another parser reads it. ``ros/live/test_interfaces.py`` holds it against TF."""

import io

import numpy as np
import pytest
from yourdfpy import URDF

from ptz_coverage.files.urdf import site_urdf
from scenes import overview, ptz, yard


def test_heads_on_a_parent_frame_keep_their_limits_and_look_where_their_joints_say(make_site):
    on_mast = {"parent": "mast", "position": [1, 0, 4], "rpy_deg": [0, 0, 0]}
    frames = {"parents": [{"name": "mast", "position": [5, 5, 2], "rpy_deg": [0, 0, 90]}]}
    cameras = overview(), ptz("near", **on_mast), ptz("endless", pan_deg=None, **on_mast)
    text = site_urdf(make_site(yard(*cameras, frames=frames, name='<a & "b">\x1b é')))

    robot = URDF.load(io.BytesIO(text.encode()), load_meshes=False)
    robot.update_cfg({"near_pan": np.radians(90), "near_tilt": np.radians(-30)})

    assert (robot.validate(), robot.robot.name) == (True, '<a & "b"> é')
    optical = robot.get_transform("near_optical", "map")
    assert optical[:3, 3] == pytest.approx([5, 6, 6])
    assert optical[:3, 2] == pytest.approx([-(0.75**0.5), 0, -0.5])
    limit = robot.joint_map["near_tilt"].limit
    assert np.degrees([limit.lower, limit.upper, limit.velocity]) == pytest.approx([-90, 20, 70])
    kinds = [robot.joint_map[name].type for name in ("near_base", "near_pan", "endless_pan")]
    assert kinds == ["floating", "revolute", "continuous"]
