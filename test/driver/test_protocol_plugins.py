"""Protocols from other packages, found as an installed package's are."""

import subprocess
import sys
from pathlib import Path

import pytest

from ptz_coverage.cli import main
from ptz_driver.protocols import PROTOCOLS
from scenes import ptz, write_site, yard

PLUGIN = """
from ptz_driver.protocols.contract import CameraProtocol, Capabilities, Position

class Turret(CameraProtocol):
    def __init__(self, head, settings):
        self.at, self.channel = Position(0.0, 0.0, 0.0), settings.channel
    def stop(self):
        return True
    def describe(self):
        return Capabilities(frozenset({"absolute"}), details={"channel": str(self.channel)})
    def read(self):
        yield self.at
    def goto(self, position):
        self.at = position

def failing(head, settings):
    raise OSError(f"no licence for {settings.password()}")

def hollow(head, settings):
    return object()
"""
POINTS = """[ptz_driver.protocols]
turret = acme_heads:Turret
absent = acme_absent:Turret
failing = acme_heads:failing
hollow = acme_heads:hollow
"""


@pytest.fixture
def camera(tmp_path, monkeypatch, capsys):
    (tmp_path / "acme_heads.py").write_text(PLUGIN)
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text(POINTS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("CAMERA_PASSWORD", "s3cret")
    vars(PROTOCOLS).pop("_offered", None)

    def run(protocol, *words):
        driver = {"protocol": protocol, "channel": 3, "password_env": "CAMERA_PASSWORD"}
        site = write_site(tmp_path, yard(ptz(driver=driver)))
        return main(["camera", str(site), "dome", *words]), "".join(capsys.readouterr())

    yield run
    vars(PROTOCOLS).pop("_offered", None)


def test_a_plug_in_is_named_like_a_built_in_protocol_though_its_neighbours_are_broken(camera):
    code, said = camera("turret", "goto", "20", "-10", "30")
    assert code == 0
    assert "dome (turret): pan 20.00 deg, tilt -10.00 deg, hfov 30.00 deg" in said
    assert "channel      3" in said


@pytest.mark.parametrize(
    ("protocol", "cause"),
    [
        ("absent", "'absent' (acme_absent:Turret) of the package acme cannot be loaded"),
        ("failing", "of the package acme cannot be made: OSError: no licence for ***"),
        ("hollow", "'hollow' (acme_heads:hollow) of the package acme lacks close(), describe()"),
        ("turet", "not built in or installed; did you mean 'turret'?"),
    ],
)
def test_a_broken_or_missing_plug_in_is_named(camera, protocol, cause):
    code, said = camera(protocol, "status")
    assert code == 2
    assert cause in said


def test_no_protocol_is_imported_before_it_is_used():
    code = "import sys, ptz_driver.protocols as p; p.PROTOCOLS['onvif']; print(*sys.modules)"
    root = Path(__file__).parents[2]
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).split()
    assert not {"requests", "serial", "ptz_driver.protocols.onvif"} & set(loaded)
