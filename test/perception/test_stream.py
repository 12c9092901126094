import socketserver
import ssl
import subprocess
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

from films import MjpegServer
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception import stream
from ptz_coverage.perception.stream import Backlog, LiveStream, StreamClock
from ptz_coverage.perception.video import still_frame


class LockedCamera(socketserver.ThreadingTCPServer):
    """An RTSP server after RFC 2326 that takes no login, and counts those that it is sent."""

    daemon_threads = True

    def __init__(self, *algorithms, context=None):
        super().__init__(("127.0.0.1", 0), _Refusal)
        self.algorithms, self.logins = algorithms, 0
        if context is not None:
            self.socket = context.wrap_socket(self.socket, server_side=True)
        scheme = "rtsps" if context else "rtsp"
        self.url = f"{scheme}://me:hunter2@127.0.0.1:{self.server_address[1]}/live"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A client may hang up at any time."""


class _Refusal(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            name, _, value = line.decode().partition(":")
            self.server.logins += name == "Authorization"
            if name == "CSeq":
                answer = f"RTSP/1.0 401 Unauthorized\r\nCSeq: {value.strip()}\r\n"
            elif line == b"\r\n":
                for each in self.server.algorithms:
                    answer += f'WWW-Authenticate: Digest realm="c", nonce="1", algorithm={each}\r\n'
                self.wfile.write(f"{answer}\r\n".encode())


def refusal(url, **settings):
    with LiveStream(VideoSettings(stream=url, **settings)) as live:
        while "cannot open" not in (live.trouble() or ""):
            time.sleep(0.01)
        assert "hunter2" not in live.trouble()
        return live.trouble()


def test_a_wrong_password_is_named_and_is_not_tried_until_the_account_locks(monkeypatch):
    monkeypatch.setattr(stream, "_BACK_OFF", (0.001, 0.001))
    monkeypatch.setattr(stream, "_LOGIN_PAUSES", (0.001, *stream._LOGIN_PAUSES[1:]))
    with LockedCamera("MD5") as camera, LiveStream(VideoSettings(stream=camera.url)) as live:
        while "minutes apart" not in (live.trouble() or ""):
            assert camera.logins <= 3
            time.sleep(0.01)
        time.sleep(0.3)
        assert 1 <= camera.logins <= 3
        assert "it refuses the login" in live.trouble()


def test_each_cause_of_a_refusal_has_its_own_message():
    with LockedCamera("MD5", "SHA-256") as camera:
        assert "set the camera's RTSP digest algorithm to MD5" in refusal(camera.url)
    with LockedCamera("SHA-256", "MD5") as camera:
        with pytest.raises(InputError, match="the user or the password is wrong"):
            still_frame(VideoSettings(stream=camera.url))
        assert "give 'username'" in refusal(camera.url.replace("me:hunter2@", ""))
    assert "it is off, or the address is wrong" in refusal(camera.url)


def test_ca_file_vouches_for_a_cameras_own_certificate_and_for_no_other(tmp_path):
    for name in ("own", "other"):
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
        command += f" -subj /CN={name} -keyout {name}.key -out {name}.pem"
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "own.key")
    with LockedCamera("MD5", context=context) as camera:
        assert "certificate is not trusted" in refusal(camera.url, ca_file=tmp_path / "other.pem")
        assert not camera.logins
        assert "refuses the login" in refusal(camera.url, ca_file=tmp_path / "own.pem")


def test_a_packet_that_was_held_up_keeps_its_true_time():
    """The camera's clock has another origin, and is slow by 100 parts in a million."""
    clock, exposures = StreamClock(), 500 + np.arange(20_000) / 25
    delays = 0.03 + np.random.default_rng(0).exponential(0.05, len(exposures))
    delays[9000:9030] += np.linspace(1.2, 0, 30)
    errors = []
    for exposure, arrival in zip(exposures, np.maximum.accumulate(exposures + delays), strict=True):
        clock.add(stamp := 0.9999 * exposure - 77, arrival)
        errors.append(stamp + clock.offset - exposure)
        assert not clock.left_behind
    assert errors[200:] == pytest.approx([0.03] * 19_800, abs=0.015)


def test_a_stream_that_falls_ever_further_behind_is_given_up_but_one_in_bursts_is_not():
    slow, bursts = StreamClock(), StreamClock()
    for stamp in np.arange(400) / 25:
        slow.add(stamp, 100 + 1.25 * stamp)
        bursts.add(stamp, 100 + 6 * (stamp // 6))
        assert not bursts.left_behind
    assert slow.left_behind


@pytest.mark.parametrize("key_period", [1, 25, 100])
def test_a_slow_decoder_skips_to_key_frames_and_stays_near_the_present(key_period):
    backlog, free_at, decoded = Backlog(), 0.0, []
    for number in range(2000):
        backlog.add(number / 25, SimpleNamespace(n=number, is_keyframe=number % key_period == 0))
        while backlog and free_at < (number + 1) / 25:
            arrival, packet = backlog.pop()
            free_at = max(free_at, arrival) + 1.25 / 25
            assert free_at - arrival < 1.2
            assert packet.is_keyframe or packet.n == decoded[-1] + 1
            decoded.append(packet.n)
    assert len(decoded) > 1400


def test_a_stream_that_decodes_too_slowly_warns_and_tells_its_frames_ages(monkeypatch):
    decode, sent = stream._frames_of, {}
    monkeypatch.setattr(stream, "_frames_of", lambda *a: time.sleep(0.15) or decode(*a))

    def grey(number):
        sent[number % 250] = time.monotonic()
        return np.full((48, 64, 3), number % 250, np.uint8)

    with MjpegServer(grey) as server, LiveStream(VideoSettings(stream=server.url)) as live:
        errors = []
        while len(errors) < 8 or not live.warning():
            age, image = live.take(wait=60)
            errors.append(time.monotonic() - age - sent[round(image.mean())])
        assert "decodes too slowly" in live.warning()
    assert abs(np.median(errors)) < 0.1  # a stamp at the decoding would be over 0.15 s late
