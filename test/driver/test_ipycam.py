"""Against ipycam, an ONVIF server by other people, in a network namespace with only loopback."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from driver.bench import near, until
from scenes import ROOT, ptz, write_site, yard

STARTER = ROOT.parent / "shared" / "peers" / "serve_ipycam.py"
PASSWORD = "p@ss:w/rd#1&<%"


@pytest.fixture
def against(tmp_path):
    """Start ipycam with some options. Returns a function that runs ``ptz camera`` beside it."""
    if not STARTER.exists():
        pytest.skip("ipycam's starter is not beside this checkout")
    if find_spec("ipycam") is None:
        pytest.skip("ipycam is not installed: pip install --no-deps ipycam==1.3.0")
    if subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode:
        pytest.skip("this user cannot make a network namespace")
    login = {"username": "tester", "password_env": "SECRET"}
    driver = {"protocol": "onvif", "url": "http://127.0.0.1:8080", **login}
    site, servers = write_site(tmp_path, yard(ptz(driver=driver))), []

    def start(*options):
        shell = ["unshare", "-n", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        serve = [sys.executable, "-B", STARTER, "--seconds", "300", "--password", PASSWORD]
        servers.append(subprocess.Popen([*shell, *serve, *options], cwd=tmp_path))
        process = f"/proc/{servers[-1].pid}"
        until(lambda: os.readlink(f"{process}/ns/net") != os.readlink("/proc/self/ns/net"))
        until(lambda: subprocess.call(["grep", "-q", ":1F90 ", f"{process}/net/tcp"]) == 0, 60)

        def camera(*words):
            inside = ["nsenter", f"--net={process}/ns/net", sys.executable, "-m", "ptz_coverage"]
            command = [*inside, "camera", site, "dome", *words]
            environment = os.environ | {"SECRET": PASSWORD}
            done = subprocess.run(command, env=environment, capture_output=True, text=True)
            assert (done.returncode, done.stderr) == (0, "")
            return done.stdout

        return camera

    yield start
    for server in servers:
        server.kill()
        server.wait()


def test_goto_reads_back_despite_a_skewed_clock_a_wrong_port_and_punctuation(against):
    camera = against("--repair", "--skew", "3600", "--open-clock", "--advertise-port", "81")
    said = json.loads(camera("goto", "85", "-21.25", "12", "--json"))
    assert near([said["pan_deg"], said["tilt_deg"], said["hfov_deg"]], (85, -21.25, 12), 0.01)
    assert int(said["details"]["clock_lead_s"]) == pytest.approx(3600, abs=5)


def test_its_malformed_status_is_an_unknown_position(against):
    assert "position unknown" in against()("stop")
