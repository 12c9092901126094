"""An HTTP server on the loopback. It is read-only unless it is given a ``Control``."""

import hmac
import json
import re
import sys
import threading
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import PurePosixPath
from socketserver import TCPServer
from typing import Any, NamedTuple

from ptz_coverage.model.errors import InputError, RunError

ADDRESS = "127.0.0.1"

Answer = Callable[[str], bytes | None]  # from a path; None if there is no such thing

# Any port, so that a tunnel works. Any other name may be a foreign site's, pointed at the loopback.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_FILES = ("/index.html", "/page.css", "/page.js", "/map.js", "/control.js")
_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
    ".jpg": "image/jpeg",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",  # no other site may embed a camera's picture
    "X-Content-Type-Options": "nosniff",
}
_SHUTDOWN_CHECK_PERIOD = 0.25
_LONGEST_COMMAND = 2000  # bytes


class Control(NamedTuple):
    token: str
    # From a request's body to what was done. It may raise ``InputError`` or ``RunError``.
    command: Callable[[bytes], str]


def free_port(port: int) -> int:
    """That port, or any if it is 0. Raises ``InputError`` if it cannot be had."""
    with PageServer(port, lambda _: None) as server:
        return server.port


class PageServer(ThreadingHTTPServer):
    """``answer`` and ``control`` are called from other threads."""

    request_queue_size = 64

    def __init__(self, port: int, answer: Answer, control: Control | None = None) -> None:
        handler = partial(_ControlHandler, control) if control else _Handler
        try:
            super().__init__((ADDRESS, port), partial(handler, answer))
        except (OSError, OverflowError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"the live page cannot have port {port}: {cause}") from None
        self.port = self.server_address[1]

    def start(self) -> None:
        threading.Thread(
            target=self.serve_forever, args=[_SHUTDOWN_CHECK_PERIOD], daemon=True
        ).start()

    def stop(self) -> None:
        self.shutdown()
        self.server_close()

    def server_bind(self) -> None:
        """Without the look-up of this computer's name, which may hang where there is no DNS."""
        TCPServer.server_bind(self)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # a page may close at any moment
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    timeout = 10

    def __init__(self, answer: Answer, *arguments: Any) -> None:
        self._answer = answer
        super().__init__(*arguments)

    def do_GET(self) -> None:
        if not _OWN_HOST.fullmatch(self.headers.get("Host", "")):
            self.send_error(HTTPStatus.FORBIDDEN, f"Ask for {ADDRESS} or localhost")
            return
        path = self.path.partition("?")[0]
        path = "/index.html" if path == "/" else path
        body = (
            (files(__package__) / path[1:]).read_bytes() if path in _FILES else self._answer(path)
        )
        if body is None:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        status = HTTPStatus.OK if body else HTTPStatus.NO_CONTENT
        self._send(status, PurePosixPath(path).suffix, body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *arguments: Any) -> None:
        """A page asks many times a second."""

    def _send(self, status: HTTPStatus, suffix: str, body: bytes) -> None:
        self.send_response(status)
        about = {"Content-Type": _TYPES[suffix], "Content-Length": len(body)}
        for name, value in (about | _HEADERS).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


class _ControlHandler(_Handler):
    def __init__(self, control: Control, *arguments: Any) -> None:
        self._control = control
        super().__init__(*arguments)

    def do_POST(self) -> None:
        status, text = self._obey()
        self._send(status, ".json", json.dumps({"message": text}).encode())

    def _obey(self) -> tuple[HTTPStatus, str]:
        length, host = self.headers.get("Content-Length", ""), self.headers.get("Host", "")
        if not re.fullmatch(r"[0-9]{1,9}", length):
            return HTTPStatus.LENGTH_REQUIRED, "a command needs a Content-Length"
        if int(length) > _LONGEST_COMMAND:
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"it is over {_LONGEST_COMMAND} bytes"
        body = self.rfile.read(int(length))  # left unread, it could cut the refusal short
        # A browser names the origin of every POST. A program need not, but needs the token too.
        own = f"http://{host}"
        if not _OWN_HOST.fullmatch(host) or self.headers.get("Origin", own) != own:
            return HTTPStatus.FORBIDDEN, "commands are taken only from the live page itself"
        given = self.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(given, f"Bearer {self._control.token}".encode()):
            return HTTPStatus.FORBIDDEN, "that is not the token that this run printed"
        if self.path != "/command":
            return HTTPStatus.NOT_FOUND, "commands go to /command"
        try:
            return HTTPStatus.OK, self._control.command(body)
        except InputError as error:
            return HTTPStatus.BAD_REQUEST, str(error)
        except RunError as error:
            return HTTPStatus.SERVICE_UNAVAILABLE, str(error)
