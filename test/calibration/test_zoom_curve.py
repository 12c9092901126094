import cv2
import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from scenes import ptz, write_site, yard

WIDTH, HEIGHT, TEXTURE_PX_PER_DEG = 480, 270, 16
HFOVS = {0: 56, 0.4: 41, 0.8: 24, 1: 14}
SHOTS = [(0, -20, 0), (25, -20, 0), (-24, -22, 0), (0, -20, 0.4), (2, -18, 0.8), (2, -18, 1)]


def directions(pixels, pan, tilt, hfov):
    """The pan and tilt, in degrees, of what these pixels show."""
    focal = WIDTH / 2 / np.tan(np.radians(hfov) / 2)
    u, v = np.reshape(pixels, (-1, 2)).T
    rays = np.column_stack([np.full(len(u), focal), WIDTH / 2 - u, HEIGHT / 2 - v])
    x, y, z = Rotation.from_euler("ZY", [pan, -tilt], degrees=True).apply(rays).T
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Frames of a blotchy world, from a head that is not quite where it says."""
    folder, random = tmp_path_factory.mktemp("frames"), np.random.default_rng(0)
    size = (130 * TEXTURE_PX_PER_DEG, 60 * TEXTURE_PX_PER_DEG)
    layers = [random.normal(0, 30, (6 * n, 13 * n)) for n in (5, 12, 30)]
    world = 128 + sum(cv2.resize(layer, size, interpolation=cv2.INTER_CUBIC) for layer in layers)
    pixels = np.stack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT)), axis=-1)
    for index, (pan, tilt, zoom) in enumerate(SHOTS):
        places = ([65, 10] - directions(pixels, pan, tilt, HFOVS[zoom])) * TEXTURE_PX_PER_DEG
        frame = cv2.remap(world, places.reshape(HEIGHT, WIDTH, 2).astype(np.float32), None, 1)
        cv2.imwrite(str(folder / f"{index}.jpg"), frame.clip(0, 255).astype(np.uint8))
    cv2.imwrite(str(folder / "blank.jpg"), np.zeros((HEIGHT, WIDTH), np.uint8))
    return folder


def command(folder, shots, names=None):
    noise = np.random.default_rng(1).normal(0, 0.2, (len(shots), 2))
    names = names or [f"{index}.jpg" for index in range(len(shots))]
    rows = [
        f"{name},{pan + errors[0]},{tilt + errors[1]},{zoom}"
        for name, (pan, tilt, zoom), errors in zip(names, shots, noise, strict=True)
    ]
    (folder / "frames.csv").write_text("\n".join(["image,pan_deg,tilt_deg,zoom", *rows]))
    site = write_site(folder, yard(ptz(resolution=[WIDTH, HEIGHT])))
    return "calibrate", site, "dome", "--frames", folder / "frames.csv"


def test_the_zoom_curve_and_the_mapping_between_views(folder, ptz_json):
    result = ptz_json(*command(folder, SHOTS), "--plot", folder / "panorama.png")
    camera = yaml.safe_load((folder / "site.yaml").read_text())["cameras"][0]
    assert dict(camera["driver"]["zoom_table"]) == pytest.approx(HFOVS, rel=0.01)
    assert camera["hfov_deg"] == pytest.approx([14, 56], rel=0.01)
    assert result["warnings"] == []
    found = [(view["pan_deg"], view["tilt_deg"]) for view in result["views"]]
    assert np.array(found) == pytest.approx(np.array(SHOTS)[:, :2], abs=0.4)

    mapping = next(each for each in result["overlaps"] if each["images"] == ["0.jpg", "1.jpg"])
    first = np.array([[100.0, 120]])
    second = cv2.perspectiveTransform(first[None], np.array(mapping["homography"]))
    assert directions(second, 25, -20, 56) == pytest.approx(directions(first, 0, -20, 56), abs=0.1)
    assert cv2.imread(str(folder / "panorama.png")).mean() > 80


def test_a_zoom_without_detail_is_not_made_up(folder, ptz_json):
    names = ["0.jpg", "1.jpg", "2.jpg", "blank.jpg"]
    result = ptz_json(*command(folder, [*SHOTS[:3], SHOTS[5]], names))
    assert dict(result["zoom_table"]) == pytest.approx({0: 56, 1: 3.4}, rel=0.01)
    assert "'blank.jpg' matches no other frame" in result["warnings"]
    assert "zoom 1 keeps the 3.4 deg of the site's hfov_deg" in result["warnings"]


@pytest.mark.parametrize(
    ("shots", "names", "message"),
    [
        ([(-pan, *rest) for pan, *rest in SHOTS[:3]], None, "positive to the left"),
        ([SHOTS[0], SHOTS[3]], ["0.jpg", "3.jpg"], "turn the head"),
        ([(*shot[:2], 1 - shot[2]) for shot in SHOTS[:4]], None, "must narrow"),
        (SHOTS[:2], ["0.jpg", "frames.csv"], "is not a whole image"),
    ],
)
def test_frames_that_tell_nothing_are_refused(folder, ptz_error, shots, names, message):
    assert message in ptz_error(*command(folder, shots, names))
