import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ptz_coverage.files.site.edit import CameraEdit
from ptz_coverage.files.site.learned_edit import SiteEdit
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.transform_tree import TransformTree, TreeEdge, displacement, wxyz_of
from scenes import ptz, write_site, yard

ON_A_MAST = ptz(parent="mast", position=[1, 0, 2], rpy_deg=[0, 0, 0])
MAST = {"name": "mast", "position": [10, 5, 4], "rpy_deg": [0, 0, 90]}


def test_the_prefix_is_for_the_cameras_frames_alone(make_site):
    site = make_site(yard(ON_A_MAST, frames={"fixed": "world", "prefix": "east/"}))
    assert (site.frames.fixed, site.frames.optical("dome")) == ("world", "east/dome_optical")
    assert site.parents["dome"].frame == "mast"


def test_without_tf_a_camera_stands_on_its_parents_usual_place(make_site):
    mount = make_site(yard(ON_A_MAST, frames={"parents": [MAST]})).cameras["dome"].mount
    assert mount.position == pytest.approx([10, 6, 6])
    assert mount.rotation[:, 0] == pytest.approx([0, 1, 0])


def test_the_fixed_frame_is_no_parent(make_site):
    assert not make_site(yard(ptz(parent="map"))).parents


@pytest.mark.parametrize(
    ("camera", "frames", "cause"),
    [
        (ptz(), {"prefix": "/east"}, "frames.prefix.*no slash"),
        (ptz(), {"fixed": ""}, "frames.fixed"),
        (ptz(), {"fixed": "dome_base"}, "a frame of the camera dome"),
        (ptz(parent="a/dome_pan"), {"prefix": "a/"}, "parent.*a frame of the camera dome"),
        (
            ON_A_MAST,
            {"parents": [MAST | {"name": "mats"}]},
            "no camera has the parent 'mats'.*mast",
        ),
        (ON_A_MAST, {"parents": [MAST, MAST]}, "duplicate"),
    ],
)
def test_a_frame_that_cannot_be_meant_is_refused(make_site, camera, frames, cause):
    with pytest.raises(InputError, match=cause):
        make_site(yard(camera, frames=frames))


def test_no_calibration_writes_a_place_in_the_map_over_one_in_a_parent(tmp_path):
    path = write_site(tmp_path, yard(ON_A_MAST))
    edit = CameraEdit(path, "dome")
    with pytest.raises(InputError, match="in the frame 'mast'"):
        edit.set_mount(edit.site().cameras["dome"].mount, keep_position=False)
    with pytest.raises(InputError, match="in the frame 'mast'"):
        SiteEdit(path)


def test_a_rotation_becomes_scipys_quaternion():
    half_turns = np.pi * np.vstack([np.eye(3), [[0.6, 0.8, 0]]])
    turns = np.vstack([np.random.default_rng(0).normal(0, 2, (50, 3)), half_turns])
    for turn in map(Rotation.from_rotvec, turns):
        assert abs(np.roll(turn.as_quat(), 1) @ wxyz_of(turn.as_matrix())) == pytest.approx(1)


def test_a_frame_is_found_where_the_fixed_one_is_not_the_root():
    random, tree, placed = np.random.default_rng(0), TransformTree("hall"), {"earth": np.eye(4)}
    for child, parent in [("hall", "earth"), ("odom", "earth"), ("robot", "odom")]:
        link, turn = np.eye(4), Rotation.from_rotvec(random.normal(size=3))
        link[:3, :3], link[:3, 3] = turn.as_matrix(), random.normal(size=3)
        placed[child] = placed[parent] @ link
        tree.add(child, 7.0, TreeEdge(parent, link[:3, 3], np.roll(turn.as_quat(), 1)))
    expected, found = np.linalg.solve(placed["hall"], placed["robot"]), tree.in_map("robot", 7.0)
    assert found.position == pytest.approx(expected[:3, 3])
    assert found.rotation == pytest.approx(expected[:3, :3])
    size = np.linalg.norm(expected[:3, 3]), Rotation.from_matrix(expected[:3, :3]).magnitude()
    assert displacement(tree.in_map("hall", 7.0), found) == pytest.approx(size)
    assert tree.in_map("robot", 9.0) is None
