"""A camera's URL. It reaches parameters, logs and bags, so it may hold no login."""

from collections.abc import Sequence
from urllib.parse import SplitResult, urlsplit

HTTP_SCHEMES: Sequence[str] = ("http", "https")
WIRE_SCHEMES: Sequence[str] = ("udp", "tcp", "serial")


def split_url(url: str) -> SplitResult:
    """A path alone is a serial device."""
    return urlsplit(f"serial://{url}" if url.startswith("/") else url)


def check_url(url: str, schemes: Sequence[str] | None) -> str:
    """The reason against a URL, or nothing. Without schemes, only a login counts against it."""
    # Not by parsing: a password may hold any of the marks that divide a URL.
    if "@" in url or "?" in url:
        return (
            "must hold no login and no query; give 'username', and 'password_env' or "
            "'password_file'"
        )
    if not url or schemes is None:
        return ""
    try:
        parts = split_url(url)
        place = parts.path if parts.scheme == "serial" else parts.hostname
        if parts.scheme in schemes and place and parts.port != 0 and url.isprintable():
            return ""
    except ValueError:
        pass
    forms = [f"{name}://" + ("/dev/NAME" if name == "serial" else "HOST:PORT") for name in schemes]
    return f"must be like {' or '.join(forms)}"
