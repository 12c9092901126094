import numpy as np
import pytest

import films
from films import RED, corner_camera
from ptz_coverage.simulation.virtual_head import warped
from ptz_driver.model.head import Pose
from scenes import ptz, write_site, yard

CORNER = corner_camera(video={"source": "film.avi"})
HEAD = ptz(
    position=CORNER["position"],
    rpy_deg=[0, 0, 90],
    resolution=[480, 360],
    video={"view_of": "corner"},
)


def test_the_warp_shows_what_a_camera_with_that_pose_would(make_site):
    site = make_site(yard(CORNER, HEAD))
    optics = site.cameras["dome"].optics(Pose(*np.radians([14, -33, 30])))
    image = warped(films.picture(CORNER, [((8, 4), RED)]), site.cameras["corner"], *optics)
    rows, columns = np.nonzero(image[..., 2].astype(int) - image[..., 0] > 75)
    turned = corner_camera(rpy_deg=[0, 33, 104], hfov_deg=30)
    box = [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]
    assert box == pytest.approx(films.box_of(turned, (8, 4)), abs=2)

    behind = site.cameras["dome"].optics(Pose(np.pi, 0.44, 1.0))
    assert not warped(films.floor(CORNER), site.cameras["corner"], *behind).any()


def test_a_head_takes_a_close_up_by_the_pixels_of_a_video(tmp_path, ptz_json):
    films.write_video(tmp_path / "film.avi", CORNER, scene=lambda t: [((8 + t / 2, 4), RED)])
    site = write_site(tmp_path, yard(CORNER, HEAD, closeups={"folder": "album"}))
    assert ptz_json("simulate", site, "--planner", "closeup")["closeups"]["recorded"] == 1
    assert list(tmp_path.glob("album/*.avi"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"position": [10, -6, 6]}, "the same 'position' as 'corner'"),
        ({"video": {"view_of": "conrer"}}, "did you mean 'corner'"),
        ({"driver": {"protocol": "visca", "url": "udp://127.0.0.1"}}, "only for a simulated head"),
    ],
)
def test_a_view_that_cannot_be_is_refused(changes, words, tmp_path, ptz_error):
    assert words in ptz_error("check", write_site(tmp_path, yard(CORNER, HEAD | changes)))
