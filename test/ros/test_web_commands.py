"""What the live page's server takes as a command, over real sockets and without ROS."""

import http.client
import json

import numpy as np
import pytest

from ptz_coverage.model.errors import InputError
from ptz_coverage.ros.web.commands import read_command, steering_rates
from ptz_coverage.ros.web.server import Control, PageServer
from ptz_coverage.ros.web.token import read_token, write_token
from ptz_driver.model.head import Pose
from scenes import ptz, yard


def test_only_a_request_with_the_token_from_the_pages_own_origin_is_obeyed():
    obeyed = []
    server = PageServer(0, lambda _: None, Control("secret", lambda body: obeyed.append(body)))
    server.start()
    own = f"localhost:{server.port}"
    good = {"Host": own, "Origin": f"http://{own}", "Authorization": "Bearer secret"}

    def status(method="POST", **changes):
        connection = http.client.HTTPConnection("127.0.0.1", server.port)
        headers = {k.replace("_", "-"): v for k, v in (good | changes).items() if v is not None}
        connection.request(method, "/command", b"{}", headers)
        with connection.getresponse() as response:
            assert "Access-Control-Allow-Origin" not in response.headers
            return response.status

    try:
        for token in (None, "", "Bearer ", "Bearer secre", "Bearer secrets", "Bearer sécret"):
            assert status(Authorization=token) == 403
        for origin in ("null", "", "http://localhost:1", "http://example.invalid"):
            assert status(Origin=origin) == 403
        assert status(Host="example.invalid", Origin="http://example.invalid") == 403
        assert [status(Content_Length=length) for length in ("2001", "-1")] == [413, 411]
        assert [status(method) for method in ("GET", "OPTIONS")] == [404, 501]
        assert obeyed == []
        assert status() == status(Origin=None) == 200
        assert obeyed == [b"{}", b"{}"]
    finally:
        server.stop()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"\xff", "must be a JSON object"),
        (b"[" * 1999, "must be a JSON object"),
        (b'{"do": "look", "place": [NaN, 0]}', "finite numbers"),
        (b'{"do": "look", "place": [1e999, 0]}', "place.0: inf is greater"),
        ({"do": "hol"}, "did you mean 'hold'"),
        ({"do": "hold", "camera": "overview"}, "camera: 'overview' is not one of"),
        ({"do": "steer", "camera": "near", "stick": [2, 0, 0]}, "stick.0: 2 is greater"),
        ({"do": "look", "place": [0, 0], "track": "9" * 19}, "track: "),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(make_site, body, cause):
    with pytest.raises(InputError, match=cause):
        read_command(make_site(yard()), body if type(body) is bytes else json.dumps(body).encode())


def test_steering_stops_short_of_a_private_area_and_may_always_leave(make_site):
    site = make_site(yard(ptz("near"), private=[{"area": [[0, 12], [4, 12], [4, 16], [0, 16]]}]))
    camera, pose = site.cameras["near"], Pose(*np.radians([-20, -18, 20]))

    def steer_left(pose):
        for _ in range(200):
            try:
                rates = steering_rates(site.visibility, camera, pose, [1, 0, 0])
            except InputError:
                return pose
            pose = pose._replace(pan=pose.pan + 0.1 * rates.pan)
        raise AssertionError("it was never stopped")

    stopped = steer_left(pose)
    coasted = np.array(stopped) + np.radians([[5, 0, 0], [15, 0, 0]])
    assert site.visibility.shows_private(camera, coasted).tolist() == [False, True]
    assert steering_rates(site.visibility, camera, Pose(*coasted[1]), [-1, 0, 0]).pan < 0


def test_a_token_is_new_each_time_and_its_file_must_be_private(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    for path in (first, second):
        write_token(path)
    assert read_token(first) != read_token(second)
    first.chmod(0o644)
    second.write_text("1234")
    for path, cause in [(first, "chmod 600"), (second, "22 to 256"), (tmp_path / "no", "No such")]:
        with pytest.raises(InputError, match=cause):
            read_token(path)
