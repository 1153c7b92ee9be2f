"""The one HTTP client. It talks to one origin only, waits when asked, and turns each failure into one clear error."""

from __future__ import annotations

import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin

import requests
import truststore
from requests.adapters import HTTPAdapter

from bayes_srgm._version import __version__
from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import Origin, Query
from bayes_srgm.trackers.tokens import Token
from bayes_srgm.trackers.waiting import is_rate_limit, server_time, wait_asked

Parameters = Query | Mapping[str, Any] | None

# These bounds let a restart or a rate limit of minutes pass, and still end a nightly job that is stuck. In seconds:
TIMEOUT = 30.0  # of silence on a connection
FIRST_PAUSE = 0.5  # before the second attempt; it doubles with each
LONGEST_WAIT = 300.0  # that a tracker may ask for at once
ALL_WAITS = 1800.0  # in one reading
ATTEMPTS = 5
ATTEMPTS_AFTER_SILENCE = 2
REDIRECTS = 5
QUOTED_LENGTH = 300  # characters of a server's own message

_PASSING_FAILURES = (500, 502, 503, 504)
_NOT_OFFERED = (404, 405, 501)
_LOGIN_REFUSED = (203, 401, 403)  # Azure DevOps sends its login page with 203


class Refused(InputError):
    """The server answered, but not with what was asked for."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Reply:
    body: Any
    headers: Mapping[str, str]
    next_page: str | None


class _SystemCertificates(HTTPAdapter):
    """Trusts what the operating system trusts, such as a company's own authority."""

    def __init__(self) -> None:
        self._context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        super().__init__()

    def init_poolmanager(self, *args: Any, **options: Any) -> None:
        super().init_poolmanager(*args, ssl_context=self._context, **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, ssl_context=self._context, **options)


class Client:
    """A connection to one tracker's API.

    Attributes:
        title: The tracker's name, for messages.
        progress: Takes a short line on how far the reading is.
        server_time: The server's clock at its last reply, in seconds since 1970.
    """

    def __init__(self, title: str, progress: Callable[[str], None]) -> None:
        self.title = title
        self.progress = progress
        self.server_time: float | None = None
        self._wait_owed = 0.0
        self._waited = 0.0
        self._session = requests.Session()
        self._session.mount("https://", _SystemCertificates())
        self._session.headers.update({"Accept": "application/json", "User-Agent": f"bayes-srgm/{__version__}"})
        self._session.auth = lambda request: request  # or a login in ~/.netrc would replace the token

    def connect(self, base: str, token: Token) -> None:
        """Send the coming requests to paths under `base`, with this token."""
        origin = Origin.of(base)
        if token and origin.scheme == "http" and not origin.is_loopback:
            raise InputError(
                f"{origin} is plain HTTP, which would show the token on the network. Give the https:// address, or "
                f"unset {token.variable} to read without a login."
            )
        self._base = base
        self._origin = origin
        self.token = token
        self._session.cookies.clear()

    def close(self) -> None:
        self._session.close()

    def get(self, path: str, parameters: Parameters = None) -> Any:
        return self.ask(path, parameters).body

    def if_offered(self, path: str, parameters: Parameters = None, question: object = None) -> Any:
        """The reply's body, or None if this server has no such call."""
        try:
            return self.ask(path, parameters, question).body
        except Refused as refusal:
            if refusal.status not in _NOT_OFFERED:
                raise
            return None

    def ask(self, path: str, parameters: Parameters = None, question: object = None) -> Reply:
        """One request. A `question` too long for an address goes as the JSON of a POST, which still only reads."""
        return self._reply(f"{self._base}/{path}".rstrip("/"), parameters, question)

    def linked_pages(self, path: str, parameters: Parameters) -> Iterator[Reply]:
        """Each page of a list whose `Link` header names the next (RFC 8288)."""
        reply = self.ask(path, parameters)
        yield reply
        followed = set()
        while reply.next_page is not None:
            if reply.next_page in followed:
                raise InputError(f"{self.title}'s pages go round in a circle, so there is no answer. Try again later.")
            followed.add(reply.next_page)
            self._stay_on_origin(reply.next_page, "puts its next page on")
            reply = self._reply(reply.next_page, None, None)
            yield reply

    def whole_list(self, path: str, parameters: Parameters) -> list[Any]:
        """The items of all `linked_pages`, or none if this server has no such list."""
        try:
            return [item for reply in self.linked_pages(path, parameters) for item in reply.body]
        except Refused as refusal:
            if refusal.status not in _NOT_OFFERED:
                raise
            return []

    def _reply(self, url: str, parameters: Parameters, question: object) -> Reply:
        response = self._response(url, parameters, question)
        for _ in range(REDIRECTS):
            if not response.is_redirect:
                break
            url = urljoin(response.url, response.headers["Location"])
            self._stay_on_origin(url, "redirects to")
            response = self._response(url, None, question)
        body = self._body(response)
        link = response.links.get("next")
        return Reply(body, response.headers, urljoin(response.url, link["url"]) if link else None)

    def _stay_on_origin(self, url: str, how: str) -> None:
        try:
            origin = Origin.of(url)
        except ValueError:
            origin = None
        if origin != self._origin:
            elsewhere = self.token.hidden_in(str(origin or "an invalid address"))
            raise Refused(
                f"{self._origin} {how} {elsewhere}, and nothing is sent to a host that you did not name. If the "
                f"tracker is there, give that address. {self.token.remedy}"
            )

    def _response(self, url: str, parameters: Parameters, question: object) -> requests.Response:
        """The first response that is no passing failure, or the last of several that are."""
        attempt = 0
        while True:
            attempt += 1
            self._wait()
            pause = FIRST_PAUSE * 2 ** (attempt - 1)
            try:
                response = self._send(url, parameters, question)
            except requests.RequestException as failure:
                if attempt >= _attempts_after(failure):
                    raise self._unreachable(failure) from None  # the failure's own text can hold the token
                self._wait_owed = pause
                continue
            self.server_time = server_time(response)
            may_pass = is_rate_limit(response) or response.status_code in _PASSING_FAILURES
            asked = wait_asked(response)
            if not may_pass or attempt == ATTEMPTS:
                self._wait_owed = asked or 0.0
                return response
            self._wait_owed = pause if asked is None else asked

    def _send(self, url: str, parameters: Parameters, question: object) -> requests.Response:
        query = list(parameters.items() if isinstance(parameters, Mapping) else parameters or ())
        return self._session.request(
            "GET" if question is None else "POST",
            url,
            params=[*query, *self.token.parameters.items()],
            json=question,
            headers=self.token.headers,
            timeout=TIMEOUT,
            allow_redirects=False,
            # A proxy would carry a plain request to loopback, and its token, off this machine.
            proxies={"no_proxy": self._origin.host} if self._origin.is_loopback else {},
        )

    def _wait(self) -> None:
        seconds = self._wait_owed
        self._wait_owed = 0.0
        self._waited += seconds
        if seconds > LONGEST_WAIT or self._waited > ALL_WAITS:
            higher_limit = "" if self.token else f" A token in {self.token.variable} raises the limit."
            raise InputError(
                f"{self.title} limits the rate of requests, and asks for a further wait of {seconds:,.0f} seconds. "
                f"Run this again after that.{higher_limit}"
            )
        if seconds:
            self.progress(f"Waiting {seconds:.1f} s for {self.title}")
            time.sleep(seconds)

    def _unreachable(self, failure: requests.RequestException) -> InputError:
        if isinstance(failure, requests.exceptions.SSLError):
            return InputError(
                f"No secure connection to {self._origin} could be made. If its certificate is your company's own, add "
                "that authority to this system's certificates, or name its file in REQUESTS_CA_BUNDLE."
            )
        if isinstance(failure, requests.exceptions.ProxyError):
            return InputError(f"The proxy did not connect to {self._origin}. Check HTTPS_PROXY and NO_PROXY.")
        if isinstance(failure, requests.Timeout):
            return InputError(f"{self._origin} did not answer within {TIMEOUT:g} seconds. Try again later.")
        return InputError(f"{self._origin} could not be reached, or broke off. Check the address and the network.")

    def _body(self, response: requests.Response) -> Any:
        try:
            body = response.json()
        except ValueError:
            body = None
        complaint = self.token.hidden_in(_complaint(body))[:QUOTED_LENGTH]
        said = f"HTTP {response.status_code}: {complaint}" if complaint else f"HTTP {response.status_code}"
        # Jira says so in this header when it takes a bad token for no token, and answers 200 with what anyone may see.
        login = response.headers.get("X-Seraph-LoginReason", "")

        if is_rate_limit(response):
            message = f"still limits the rate of requests after {ATTEMPTS} attempts. Try again later."
        elif response.status_code in _LOGIN_REFUSED or "FAILED" in login or "DENIED" in login:
            message = f"refused the login ({said}). {self.token.remedy}"
        elif response.status_code == 404:
            message = f"has no such project or search, or hides it ({said}). Check the address. {self.token.remedy}"
        elif response.status_code >= 500:
            message = f"failed ({said}), so there is no answer. Try again later."
        elif response.status_code != 200 or (isinstance(body, dict) and body.get("error")):
            message = f"refused the request ({said}). Check the address. {self.token.remedy}"
        elif body is None:
            message = f"sent no data, but perhaps a login page. Check the address and --tracker. {self.token.remedy}"
        else:
            return body
        raise Refused(f"{self.title} at {self._origin} {message}", response.status_code)


def _attempts_after(failure: requests.RequestException) -> int:
    if isinstance(failure, requests.exceptions.SSLError):
        return 1
    return ATTEMPTS_AFTER_SILENCE if isinstance(failure, requests.Timeout) else ATTEMPTS


def _complaint(body: object) -> str:
    """What a tracker's JSON says is wrong, on one line of printable text."""
    if not isinstance(body, dict):
        return ""
    said = next((body[key] for key in ("errorMessages", "message", "errors", "error") if body.get(key)), "")
    text = " ".join(map(str, said)) if isinstance(said, list) else str(said)
    return "".join(filter(str.isprintable, " ".join(text.split())))
