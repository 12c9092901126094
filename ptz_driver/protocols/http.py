"""HTTP as cameras need it: whichever login they ask for, bounded replies, and discreet errors."""

import os
import re
import threading
import time
import warnings
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, quote_plus, urlsplit

import requests
from requests.auth import AuthBase, HTTPBasicAuth
from requests.cookies import RequestsCookieJar
from urllib3.exceptions import InsecureRequestWarning

from ptz_driver.protocols.contract import GarbledError, LinkError
from ptz_driver.protocols.digest import DigestLogin, algorithm_of, challenges, usable_digest
from ptz_driver.protocols.settings import DriverSettings, SettingError

TIMEOUT = 2.0
BUSY = (429, 502, 503, 504)  # statuses that say nothing of the request
FIRST_STOP_TIMEOUT = 0.25  # the wait for an answer to a stop, before another is sent

_LONGEST_REPLY = 2_000_000
_LONGEST_QUOTE = 160


class HttpReply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes


class Http:
    def __init__(self, settings: DriverSettings) -> None:
        self.username, self.password = settings.username, settings.password()
        if settings.ca_file and not os.path.isfile(settings.ca_file):
            raise SettingError("ca_file", f"there is no file {settings.ca_file}")
        self._verify = settings.verify_tls and (settings.ca_file or True)
        if not settings.verify_tls:
            warnings.simplefilter("ignore", InsecureRequestWarning)
        self._login: AuthBase | None = None
        # A connection for each thread, so that a stop never waits behind a slow request.
        self._sessions: dict[int, requests.Session] = {}
        self._cookies = RequestsCookieJar()  # by which a camera knows that they are one client

    def request(
        self,
        url: str,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        log_in: bool = True,
        timeout: float = TIMEOUT,
    ) -> HttpReply:
        """A POST if there is a body. To log in is to follow the camera's challenge."""
        login = self._login if log_in else None
        reply = self._send(url, body, headers, login, timeout)
        if log_in and reply.status == 401 and self.username:
            asked = self._answer_to(reply.headers.get("WWW-Authenticate", ""))
            if asked is not None and type(asked) is not type(login):
                self._login = asked
                reply = self._send(url, body, headers, asked, timeout)
        return reply

    def hide(self, text: str) -> str:
        """A camera may quote the password."""
        forms = {self.password, quote(self.password, safe=""), quote_plus(self.password)}
        for form in filter(None, forms):
            text = text.replace(form, "***")
        return text

    def quote(self, text: str) -> str:
        """A camera's words, fit for a log."""
        line = " ".join(self.hide(text).split())[:_LONGEST_QUOTE]
        return "".join(filter(str.isprintable, line))

    def close(self) -> None:
        for session in list(self._sessions.values()):
            session.close()

    def _answer_to(self, header: str) -> AuthBase | None:
        offers = dict(challenges(header))
        if usable_digest(header):
            return DigestLogin(self.username, self.password)
        if "basic" in offers:
            return HTTPBasicAuth(self.username.encode(), self.password.encode())
        if "digest" in offers:
            asked = self.quote(algorithm_of(offers["digest"]))
            raise LinkError(f"the camera wants a digest login by {asked}; let it offer SHA-256")
        return None

    def _session(self) -> requests.Session:
        if (thread := threading.get_ident()) not in self._sessions:
            self._sessions[thread] = requests.Session()
            self._sessions[thread].trust_env = False  # no proxy or .netrc meant for the internet
            self._sessions[thread].cookies = self._cookies
        return self._sessions[thread]

    def _send(
        self,
        url: str,
        body: bytes | None,
        headers: Mapping[str, str] | None,
        login: AuthBase | None,
        timeout: float,
    ) -> HttpReply:
        deadline, content = time.monotonic() + 2 * TIMEOUT, bytearray()
        try:
            with self._session().request(
                "GET" if body is None else "POST",
                url,
                data=body,
                headers=headers,
                auth=login,
                timeout=timeout,
                verify=self._verify,
                allow_redirects=False,
                stream=True,
            ) as response:
                for chunk in response.iter_content(1024):
                    content += chunk
                    if len(content) > _LONGEST_REPLY or time.monotonic() > deadline:
                        raise GarbledError("the camera's reply does not end")
                return HttpReply(response.status_code, response.headers, bytes(content))
        # A malformed digest challenge raises the last four from inside requests.
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise _explain(error, urlsplit(url).netloc) from None


def _explain(error: Exception, host: str) -> LinkError:
    if isinstance(error, requests.exceptions.SSLError):
        advice = "if its certificate is its own, give it as 'ca_file', or set 'verify_tls: false'"
        return LinkError(f"TLS with {host} failed; {advice}")
    if isinstance(error, requests.Timeout):
        return LinkError(f"{host} does not answer")
    if reason := re.search(r"\[Errno -?\d+\] ([\w ]+)", str(error)):
        return LinkError(f"cannot reach {host}: {reason[1]}")
    return GarbledError(f"{host} sent broken HTTP")
