"""``ptz camera``, and a site's ``driver`` entry."""

import signal
import ssl
import subprocess
import sys

import pytest
import yaml

from driver.bench import START, near, until
from driver.emulators.web import PASSWORD
from released import missing_keys
from scenes import NOWHERE, ptz, write_site, yard


def test_status_commands_nothing_and_stop_stops(bench, ptz_json):
    rig = bench("visca_tcp")
    rig.motor.run(1, 0.001)
    said = ptz_json("camera", rig.site, "dome", "status")
    assert near([said["pan_deg"], said["tilt_deg"], said["hfov_deg"]], START, 0.1)
    assert len(rig.motor.orders) == 1
    ptz_json("camera", rig.site, "dome", "stop")
    until(lambda: not rig.motor.busy())


def test_goto_with_velocities_alone(bench, ptz_json):
    rig = bench("onvif", moves="velocity")
    said = ptz_json("camera", rig.site, "dome", "goto", -5, -30, 30)
    assert near(rig.motor.pose, (-5, -30, 30), 0.5)
    assert (said["moves"], said["pan_deg"]) == (["velocity"], pytest.approx(-5, abs=0.5))


def test_goto_without_feedback_keeps_its_estimate_apart(bench, ptz_json):
    limits = {"pan_deg": [-30, 30], "tilt_deg": [-40, 0]}
    rig = bench("pelco_d", "silent", head=limits, driver={"feedback": False})
    said = ptz_json("camera", rig.site, "dome", "goto", 5, -25, 30)
    until(lambda: near(rig.motor.pose, (5, -25, 30), 0.1))
    assert said["pan_deg"] is None
    assert said["estimate"] == {"pan_deg": 5, "tilt_deg": -25, "hfov_deg": 30}


def test_sigterm_stops_a_head_under_way(bench, real_time):
    rig = bench("visca", head={"speed": {"pan_deg_s": 3, "tilt_deg_s": 3, "zoom_s": 3}})
    command = [
        sys.executable,
        "-m",
        "ptz_coverage",
        "camera",
        rig.site,
        "dome",
        "goto",
        "160",
        "0",
        "40",
    ]
    with subprocess.Popen(command) as process:
        until(lambda: rig.motor.pose[0] > 10.2, 60)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 130
    until(lambda: not rig.motor.busy(), 5)


def test_probe_prints_lines_that_tell_the_truth_about_a_head(bench, ptz_json):
    truth = {"speed": {"pan_deg_s": 60, "tilt_deg_s": 40, "zoom_s": 0.8}, "latency_s": 0.1}
    stated = {"speed": {"pan_deg_s": 100, "tilt_deg_s": 70, "zoom_s": 1.5}, "latency_s": 0.2}
    rig = bench("onvif", "pan_velocity_reversed", head=truth, site=stated)
    said = ptz_json("camera", rig.site, "dome", "probe")
    assert missing_keys("camera probe", said) == []
    found = yaml.safe_load("\n".join(said["site_lines"]))
    assert found["speed"] == pytest.approx(truth["speed"], rel=0.25)
    assert 0.08 < found["latency_s"] < 0.5
    assert list(found["driver"].values()) == [-1, 1, 1]
    assert found["video"] == {
        "source": "rtsp://127.0.0.1:8554/live?channel=1&pwd=***",
        "username": "operator",
        "password_env": "CAMERA_PASSWORD",
    }
    assert near(rig.motor.pose, START)
    rig.entry |= found | {"driver": rig.entry["driver"]}
    rig.rewrite(**found["driver"])
    assert rig.settings()[1].pan_velocity_sign == -1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("dom status", "did you mean 'dome'?"),
        ("dome goto 1 2", "goto takes PAN TILT HFOV"),
        ("dome stop 1", "stop takes no numbers"),
        ("dome goto nan -20 30", "is not a number"),
        ("dome goto 171 -20 30", "pan 171 is beyond the limits, -170 to 170"),
        ("dome goto 0 -20 2", "hfov 2 is beyond the limits"),
        ("dome goto 50 -20 30", "keep-out sector"),
        ("dome status", "driver.password_env: the environment variable NOT_SET is not set"),
    ],
)
def test_a_bad_command_is_refused(tmp_path, ptz_error, words, cause):
    driver = {"protocol": "vapix", "url": f"http://{NOWHERE}", "password_env": "NOT_SET"}
    site = write_site(tmp_path, yard(ptz(driver=driver | {"keep_out_deg": [{"pan": [40, 60]}]})))
    assert cause in ptz_error("camera", site, *words.split())


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"url": f"http://admin:hunter2@{NOWHERE}"}, "url: must hold no login"),
        ({"url": f"http://admin:hunter2/#?@{NOWHERE}"}, "url: must hold no login"),
        ({"url": f"http://{NOWHERE}/?password=hunter2"}, "url: must hold no login"),
        ({"url": "http://localhost:hunter2"}, "url: must be like http://HOST:PORT"),
        ({"protocol": "simulated", "url": "x://a:hunter2@b"}, "url: must hold no login"),
        ({"ptz_url": "http://a:hunter2@b"}, "ptz_url: must hold no login"),
        ({"password": "hunter2"}, "password: unknown key"),
        ({"password_env": "hunter2!"}, "password_env: must be the name of"),
        ({"protocol": "visca", "url": f"http://{NOWHERE}"}, "url: must be like udp://"),
        ({"protocol": "visca", "model": "sony"}, "model: must be a .yaml file or one of"),
        ({"protocol": "visca", "model": "site.yaml"}, "is unknown; expected one of: version, pan"),
        ({"baud": 9600}, "baud: does not apply to 'onvif'"),
        ({"pan_sign": 0}, "pan_sign: must be one of: 1, -1"),
        ({"command_hz": 0}, "command_hz: must be from 0.5 to 20"),
        ({"zoom_table": [[0, 30], [1, 40]]}, "zoom_table: the field of view must narrow"),
        ({"keep_out_deg": [{"pan": [170, -170]}]}, "across the back, [170, 190]"),
    ],
)
def test_a_bad_driver_entry_is_refused_without_quoting_a_password(tmp_path, ptz_error, keys, cause):
    message = ptz_error(
        "check", write_site(tmp_path, yard(ptz(driver={"protocol": "onvif"} | keys)))
    )
    assert cause in message
    assert ("line " in message, "hunter2" in message) == (True, False)


@pytest.mark.parametrize("kind", ["onvif", "vapix"])
def test_a_password_from_a_file_and_a_wrong_one(bench, ptz_json, ptz_failure, kind):
    rig = bench(kind, driver={"password_env": "", "password_file": "secret.txt"})
    secret = rig.site.with_name("secret.txt")
    secret.write_bytes(f"{PASSWORD}\r\n".encode("utf-8-sig"))
    assert ptz_json("camera", rig.site, "dome", "status")["pan_deg"] == pytest.approx(10, abs=0.01)
    secret.write_text("hunter2")
    message = ptz_failure("camera", rig.site, "dome", "status")
    assert ("refuses the login" in message, "hunter2" in message) == (True, False)


def test_a_camera_that_quotes_the_password_is_not_quoted(bench, ptz_failure):
    rig = bench("vapix", "refuses_absolute", driver={"moves": "absolute"})
    assert "not allowed with ***" in ptz_failure("camera", rig.site, "dome", "goto", 0, -20, 30)


def test_tls_is_verified_unless_the_site_says_otherwise(bench, tmp_path, ptz_json, ptz_failure):
    key, certificate = tmp_path / "key.pem", tmp_path / "camera.pem"
    request = (
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=c"
    )
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    rig = bench("onvif", tls=tls)
    assert "TLS" in ptz_failure("camera", rig.site, "dome", "status")
    assert rig.camera.requests == []
    for keys in [{"ca_file": str(certificate)}, {"ca_file": "", "verify_tls": False}]:
        rig.rewrite(**keys)
        assert ptz_json("camera", rig.site, "dome", "status")["pan_deg"] is not None
