"""Getting into a stream: its address and login, and why it cannot be opened."""

import ipaddress
import os
import re
import socket
import ssl
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import VideoSettings
from ptz_coverage.perception.decoding import open_container, pyav

TIME_OUT = 4.0

_NO_LOGIN = re.compile(r"(\[[^\]/]*\]|[^:@/]*)(:\d+)?(/.*)?", re.DOTALL)
_PORTS = {"rtsp": 554, "rtsps": 322, "https": 443}
_SECURE = ("rtsps", "https")
_OPTIONS = {
    "rtsp_flags": "prefer_tcp",
    "allowed_media_types": "video",
    "analyzeduration": "500000",
    "fpsprobesize": "0",
}


class StreamError(Exception):
    """Its text never holds the URL."""

    def __init__(self, cause: str, refused: bool = False) -> None:
        super().__init__(cause)
        self.refused = refused  # a login failed, which the camera may count


def address(settings: VideoSettings) -> tuple[str | int, str]:
    """What to open, and what to call it. Some cameras take the password in the path or the query,
    so the name ends at the host."""
    source = settings.stream
    if not isinstance(source, str) or "://" not in source:
        return source or 0, f"the device {source}"
    scheme, _, rest = source.partition("://")
    login, _, place = ("", "", rest) if _NO_LOGIN.fullmatch(rest) else rest.rpartition("@")
    user, _, password = (unquote(part) for part in login.partition(":"))
    user = settings.username or user
    if settings.password_env is not None:
        if settings.password_env not in os.environ:
            raise InputError("the environment variable that 'password_env' names is not set")
        password = os.environ[settings.password_env]
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    # With an @ still in it, what looks like a host may be half of a login.
    host = "…" if "@" in place else re.split("[/?#]", place)[0]
    return f"{scheme}://{login}{place}", f"{scheme}://{host}"


def check_access(settings: VideoSettings) -> None:
    """Raises ``InputError`` for what is wrong before anything is sent."""
    address(settings)
    if settings.ca_file is not None:
        try:
            ssl.create_default_context(cafile=settings.ca_file)
        except OSError as error:
            cause = (
                "holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            )
            raise InputError(f"'ca_file' {settings.ca_file}: {cause}") from None


def open_stream(url: str, ca_file: Path | None) -> Any:
    """Raises ``StreamError``."""
    options = dict(_OPTIONS)
    if ca_file is not None:
        options |= {"tls_verify": "1", "ca_file": str(ca_file)}
        # This check also serves an older FFmpeg, which ignores those options for RTSP.
        if name := _check_certificate(url, ca_file):
            options["verifyhost"] = name
    try:
        return open_container(url, options, TIME_OUT)
    except (pyav().error.HTTPUnauthorizedError, pyav().error.HTTPForbiddenError):
        raise StreamError(_why_refused(url), refused=True) from None
    except pyav().error.HTTPNotFoundError:
        raise StreamError("it answers, but has no stream at that path") from None
    except (pyav().FFmpegError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a URL"
        reason = "no answer" if isinstance(error, pyav().error.ExitError) else reason
    if ca_file is None:
        _check_certificate(url, None)
    raise StreamError(f"it is off, or the address is wrong ({reason})")


def _check_certificate(url: str, ca_file: Path | None) -> str | None:
    """Raises ``StreamError``. A camera's own certificate seldom has its IP address, so then this
    gives the name that it has."""
    try:
        parts = urlsplit(url)
        if parts.scheme not in _SECURE:
            return None
        context = ssl.create_default_context(cafile=ca_file)
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
        with suppress(ValueError):
            ipaddress.ip_address(parts.hostname or "")
            context.check_hostname = ca_file is None
        with _connect(url, context) as link:
            assert isinstance(link, ssl.SSLSocket)
            return None if context.check_hostname else _own_name(link.getpeercert())
    except ssl.SSLCertVerificationError as error:
        cure = (
            "'ca_file' does not vouch for it"
            if ca_file
            else "if it is the camera's own, give it as 'ca_file'"
        )
        raise StreamError(
            f"its certificate is not trusted ({error.verify_message}); {cure}"
        ) from None
    except (OSError, ValueError) as error:
        if ca_file is not None:
            reason = getattr(error, "strerror", None) or "no answer"
            raise StreamError(f"it is off, or the address is wrong ({reason})") from None
    return None


def _own_name(certificate: Any) -> str | None:
    others = certificate.get("subjectAltName", ())
    names = [name for kind, name in others if kind in ("DNS", "IP Address")]
    names += [name for part in certificate["subject"] for key, name in part if key == "commonName"]
    return str(names[0]).replace("*", "any") if names else None


def _why_refused(url: str) -> str:
    # FFmpeg answers only the last digest challenge, and only with MD5.
    if (algorithms := _digest_algorithms(url)) and not algorithms[-1].startswith("MD5"):
        return (
            f"it asks for a {algorithms[-1]} digest login, and FFmpeg has only MD5; "
            "set the camera's RTSP digest algorithm to MD5"
        )
    if "@" not in url:
        return "it asks for a login; give 'username' and 'password_env'"
    return "it refuses the login: the user or the password is wrong, or the account is locked"


def _digest_algorithms(url: str) -> list[str]:
    """Those that an RTSP server offers. The request has no login, so it is no failed one."""
    answer = b""
    with suppress(OSError, ValueError):
        parts, context = urlsplit(url), None
        if not parts.scheme.startswith("rtsp"):
            return []
        if parts.scheme in _SECURE:  # nothing secret is sent, and the answer only picks a message
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        # A path may hold a password, which must not go to a peer that was not verified.
        place = parts._replace(netloc=parts.netloc.rpartition("@")[2])
        place = place._replace(path="/", query="") if context else place
        with _connect(url, context) as link:
            link.sendall(f"DESCRIBE {place.geturl()} RTSP/1.0\r\nCSeq: 1\r\n\r\n".encode())
            while b"\r\n\r\n" not in answer and len(answer) < 65536 and (more := link.recv(4096)):
                answer += more
    challenges = re.findall(r"(?im)^WWW-Authenticate:\s*Digest(.*)$", answer.decode("latin-1"))
    named = (re.search(r'(?i)algorithm="?([\w-]{1,20})', each) for each in challenges)
    return [match[1].upper() if match else "MD5" for match in named]


def _connect(url: str, context: ssl.SSLContext | None) -> socket.socket:
    parts = urlsplit(url)
    link = socket.create_connection((parts.hostname, parts.port or _PORTS[parts.scheme]), TIME_OUT)
    return context.wrap_socket(link, server_hostname=parts.hostname) if context else link
