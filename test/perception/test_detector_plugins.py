import sys

import numpy as np
import pytest

import films
from ptz_coverage.model.errors import InputError
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.detectors.registry import DETECTORS
from ptz_coverage.perception.pipeline import CameraPipeline
from scenes import yard

CORNER = films.corner_camera()
MODULE = """
from ptz_coverage.perception.contract import Detections

class Told:
    def __init__(self, setup):
        self.boxes, self.scores = setup.options["boxes"], setup.options["scores"]

    def detect(self, picture):
        return Detections(self.boxes, self.scores)
"""
ENTRY_POINTS = """[ptz_coverage.detectors]
told = their_detectors:Told
broken = their_missing_module:Detector
motion = their_missing_module:Detector
"""


@pytest.fixture
def look(make_site, tmp_path, monkeypatch):
    """With a package installed as pip would leave it."""
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "their_detectors.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    vars(DETECTORS).pop("_offered", None)

    def run(kind, **options):
        site = make_site(
            yard(CORNER | {"detector": {"type": kind} | ({"options": options} if options else {})})
        )
        camera, image = site.cameras["corner"], np.zeros((*films.SIZE[::-1], 3), np.uint8)
        picture = Picture(0, camera.mount.optical(), camera.intrinsics, image)
        return CameraPipeline(site, "corner").look(picture).scan

    yield run
    vars(DETECTORS).pop("_offered", None)
    sys.modules.pop("their_detectors", None)


def test_a_plugin_is_named_like_a_built_in_detector_and_a_broken_one_harms_no_other(look):
    boxes = [films.box_of(CORNER, place).tolist() for place in [(7, 4), (13, 8)]]
    scan = look("told", boxes=boxes, scores=[0.9, 0.2])
    assert scan.points == pytest.approx(np.array([[7, 4]]), abs=0.3)
    assert scan.signatures.shape == (1, 1024)
    assert not len(look("told", boxes=[], scores=[]).points)
    assert not len(look("motion").points)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        ("broken", {}, "'broken' .* theirs cannot be loaded: ModuleNotFoundError"),
        ("told", {}, "'told' .* cannot be made: KeyError: 'boxes'"),
        ("told", {"boxes": [[1, 2, 3]], "scores": [1]}, r"'told' .* not \(n, 4\)"),
        ("told", {"boxes": [[50, 50, 9, 20]], "scores": [1]}, "'told' .* left, top, right"),
        ("told", {"boxes": [[1, 2, 3, 4]], "scores": [90]}, "'told' .* from 0 to 1"),
        ("tolt", {}, "did you mean 'told'"),
    ],
)
def test_a_fault_names_the_plugin(kind, options, words, look):
    with pytest.raises(InputError, match=words):
        look(kind, **options)
