"""An HTTP server with Basic and digest logins, which can hang, vanish and come back."""

import base64
import hashlib
import math
import re
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

USERNAME, PASSWORD = "operator", "p@ss:w/rd#1&<%"
_HASHES = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


class WebCamera:
    """A subclass has ``answer(path, headers, body)``, which returns a status and a text, or raw
    bytes. ``hangs`` holds words: a request that has one is obeyed only once ``release`` is set."""

    def __init__(self, motor, faults=(), login="digest", tls=None):
        self.motor, self.faults, self.login, self._tls = motor, set(faults), login, tls
        self.requests, self.hangs, self.hung = [], set(), []
        self.release = threading.Event()
        self.mangle = lambda raw: raw
        self.intercept = lambda request: None  # or an answer, and then the request is not obeyed
        self.port, self._connections = 0, []
        self.start()

    @property
    def driver(self):
        url = f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}"
        login = {"username": USERNAME, "password_env": "CAMERA_PASSWORD"}
        return {"protocol": self.protocol, "url": url, **login}

    def start(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), _Handler)
        self._server.camera, self._server.handle_error = self, lambda *_: None
        if self._tls:
            self._server.socket = self._tls.wrap_socket(self._server.socket, server_side=True)
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=[0.005], daemon=True).start()

    def close(self):
        self.release.set()
        self._server.shutdown()
        self._server.server_close()
        for connection in self._connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def challenge(self, method, headers):
        """The reply to a request whose HTTP login is wrong; else None.

        ``login`` lists what it offers, the preferred first: basic, digest, or a digest's algorithm.
        As in RFC 7616, each has a header of its own.
        """
        given, offers = headers.get("Authorization", ""), self.login.split()
        if any(_logs_in(given, method, offer) for offer in offers):
            return None
        return _reply(401, "", *(f"WWW-Authenticate: {_challenge(offer)}" for offer in offers))

    def lens_position(self):
        """From 0 to 1, in even steps of focal length."""
        return math.expm1(self.motor.axes[2]) / (math.expm1(self.motor.stops[2][1]) or 1)

    def zoom_to(self, position):
        self.motor.go(2, math.log1p(max(position, 0) * math.expm1(self.motor.stops[2][1])))


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.server.camera._connections.append(self.connection)

    def do_GET(self):
        camera = self.server.camera
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if any(word in self.path + body for word in list(camera.hangs)):
            camera.hung.append(self.path + body)
            camera.release.wait()
        if (answer := camera.intercept(self.path + body)) is None:
            answer = camera.answer(self.path, self.headers, body)
        raw = answer if isinstance(answer, bytes) else _reply(*answer)
        sent = camera.mangle(raw)
        self.close_connection = sent != raw or not raw.startswith(b"HTTP/1.1")
        self.wfile.write(sent)

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


def _challenge(offer):
    if offer == "basic":
        return 'Basic realm="no digest, please"'
    algorithm = "" if offer == "digest" else f", algorithm={offer}"
    return f'Digest realm="camera", nonce="for {offer}", qop="auth"{algorithm}'


def _logs_in(given, method, offer):
    if offer == "basic":
        return given == "Basic " + base64.b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode()

    def digest(*parts):
        return hashlib.new(_HASHES.get(offer, "md5"), ":".join(parts).encode()).hexdigest()

    said = {key: value.strip('"') for key, value in re.findall(r'(\w+)=("[^"]*"|\w+)', given)}
    said = {key: said.get(key, "") for key in ("uri", "nonce", "nc", "cnonce", "response")}
    secret, what = digest(USERNAME, "camera", PASSWORD), digest(method, said["uri"])
    right = digest(secret, f"for {offer}", said["nc"], said["cnonce"], "auth", what)
    return (said["nonce"], said["response"]) == (f"for {offer}", right)


def _reply(status, text, *headers):
    lines = [f"HTTP/1.1 {status} Reply", f"Content-Length: {len(text.encode())}", *headers]
    return "\r\n".join([*lines, "", text]).encode()
