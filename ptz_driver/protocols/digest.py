"""Choosing among an HTTP server's challenges, of which there may be several (RFC 7616)."""

import re
from typing import Any
from urllib.request import parse_http_list

import requests
from requests.auth import HTTPDigestAuth

_ALGORITHMS = ("MD5", "MD5-SESS", "SHA", "SHA-256", "SHA-512")  # those that requests computes
_SCHEME = re.compile(r"([\w-]+)(?:\s+(?![\s=])(.*))?", re.DOTALL)


def challenges(header: str) -> list[tuple[str, str]]:
    """Schemes, in lower case, and their parameters. Commas divide both, and may be quoted."""
    found: list[tuple[str, list[str]]] = []
    for item in parse_http_list(header):
        if start := _SCHEME.fullmatch(item):
            found.append((start[1].lower(), [start[2]] if start[2] else []))
        elif found:
            found[-1][1].append(item)
    return [(scheme, ", ".join(parameters)) for scheme, parameters in found]


def algorithm_of(parameters: str) -> str:
    pairs = (item.partition("=") for item in parse_http_list(parameters))
    named = {key.strip().lower(): value.strip(' "') for key, _, value in pairs}
    return named.get("algorithm", "MD5").upper()


def usable_digest(header: str) -> str | None:
    """The parameters of the first that can be answered. A server lists its favourite first."""
    digests = [parameters for scheme, parameters in challenges(header) if scheme == "digest"]
    return next((digest for digest in digests if algorithm_of(digest) in _ALGORITHMS), None)


class DigestLogin(HTTPDigestAuth):
    """requests reads all challenges as one, and so pairs one's nonce with another's algorithm."""

    def handle_401(self, r: requests.Response, **options: Any) -> requests.Response:
        if digest := usable_digest(r.headers.get("WWW-Authenticate", "")):
            r.headers["WWW-Authenticate"] = f"Digest {digest}"
            r = super().handle_401(r, **options)  # type: ignore[no-untyped-call]
        return r
