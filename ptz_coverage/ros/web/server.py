"""A read-only HTTP server on the loopback."""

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
from typing import Any

from ptz_coverage.model.errors import InputError

ADDRESS = "127.0.0.1"

Answer = Callable[[str], bytes | None]  # from a path; None if there is no such thing

# Any port, so that a tunnel works. Any other name may be a foreign site's, pointed at the loopback.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_FILES = ("/index.html", "/page.css", "/page.js", "/map.js")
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


def free_port(port: int) -> int:
    """That port, or any if it is 0. Raises ``InputError`` if it cannot be had."""
    with PageServer(port, lambda _: None) as server:
        return server.port


class PageServer(ThreadingHTTPServer):
    """``answer`` is called from other threads."""

    request_queue_size = 64

    def __init__(self, port: int, answer: Answer) -> None:
        try:
            super().__init__((ADDRESS, port), partial(_Handler, answer))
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
        self.send_response(HTTPStatus.OK if body else HTTPStatus.NO_CONTENT)
        about = {"Content-Type": _TYPES[PurePosixPath(path).suffix], "Content-Length": len(body)}
        for name, value in (about | _HEADERS).items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, format: str, *arguments: Any) -> None:
        """A page asks many times a second."""
