"""The address that a user copies from the browser, and which tracker it belongs to."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass
from typing import Self
from urllib.parse import parse_qsl, unquote, urlsplit

from bayes_srgm.errors import InputError, unknown

TITLES = {
    "jira": "Jira",
    "github": "GitHub",
    "gitlab": "GitLab",
    "azure": "Azure DevOps",
    "redmine": "Redmine",
    "bugzilla": "Bugzilla",
}
TRACKERS = tuple(TITLES)

Query = list[tuple[str, str]]

_DEFAULT_PORTS = {"http": 80, "https": 443}
_SECRET_PARAMETER = re.compile(r"key|(.*_)?(token|password|api_?key)", re.IGNORECASE)

# What gives a tracker away, searched for in "host/path?query". The first match decides, so the surest come first.
_SIGNS = (
    ("github", r"^((www\.)?github\.com|[^/]+\.ghe\.com)/"),
    ("gitlab", r"^(www\.)?gitlab\.com/"),
    ("jira", r"^([^/]+\.atlassian\.net|api\.atlassian\.com)/"),
    ("azure", r"^(dev\.azure\.com|[^/]+\.visualstudio\.com)/|/_(queries|workitems|boards|backlogs)\b"),
    ("bugzilla", r"/(buglist|describecomponents|show_bug)\.cgi"),
    ("gitlab", r"/-/(issues|work_items|milestones)\b"),
    ("jira", r"[?&]jql=|/browse/[A-Z]|/secure/\w+\.jspa|/projects/[A-Z][A-Z0-9_]+(/|\?|$)|/issues/?\?filter=\d"),
    ("redmine", r"[?&](set_filter|query_id)="),
    *((name, rf"^([^/]*[.-])?{name}[.-]|^[^/]+/{name}/") for name in TRACKERS if name != "azure"),
)


def is_address(source: object) -> bool:
    return isinstance(source, str) and source.lstrip().lower().startswith(("http://", "https://"))


@dataclass(frozen=True)
class Origin:
    """A scheme, host and port: the one place to which a token may go (RFC 6454)."""

    scheme: str
    host: str
    port: int

    @classmethod
    def of(cls, url: str) -> Self:
        """The origin of a URL, or a `ValueError` if it has none or two parsers could disagree about it."""
        parts = urlsplit(url)
        if parts.scheme not in _DEFAULT_PORTS or not parts.hostname or re.search(r"[@\\\s]", parts.netloc):
            raise ValueError("no plain host")
        return cls(parts.scheme, parts.hostname, parts.port or _DEFAULT_PORTS[parts.scheme])

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        port = "" if self.port == _DEFAULT_PORTS[self.scheme] else f":{self.port}"
        return f"{self.scheme}://{host}{port}"


@dataclass(frozen=True)
class Address:
    """A page of a tracker. It holds no secret, so it may be shown and saved."""

    text: str
    origin: Origin
    path: str
    query: Query

    @classmethod
    def parse(cls, text: str) -> Self:
        text = text.strip().partition("#")[0]
        try:
            parts = urlsplit(text)
            query = parse_qsl(parts.query, keep_blank_values=True)
            has_secret = "@" in parts.netloc or any(_SECRET_PARAMETER.fullmatch(name) for name, _ in query)
            origin = None if has_secret else Origin.of(text)
        except ValueError:
            raise InputError("The address has no valid host or port. Copy it from the browser again.") from None
        if origin is None:
            raise InputError(
                "The address holds a login or a token, which would end up in reports and logs. Take it out, and put "
                "the token in the tracker's environment variable, such as JIRA_API_TOKEN."
            )
        return cls(text, origin, parts.path.rstrip("/"), query)

    @property
    def segments(self) -> list[str]:
        return [unquote(segment) for segment in self.path.split("/") if segment]

    def value(self, name: str) -> str:
        """The value of a query parameter, or `""`."""
        return next((value for key, value in self.query if key == name), "")

    def tracker(self, stated: str | None) -> str:
        """The kind of tracker: as stated, or as the address shows."""
        if stated is not None:
            if str(stated).lower() not in TRACKERS:
                raise unknown("tracker", stated, TRACKERS, option="tracker")
            return stated.lower()
        shown = f"{self.origin.host}{self.path or '/'}?{urlsplit(self.text).query}"
        for name, sign in _SIGNS:
            if re.search(sign, shown):
                return name
        raise InputError(
            f"{self.text} does not show which tracker it is. Name it with --tracker: {', '.join(TRACKERS)}.",
            option="tracker",
            choices=TRACKERS,
        )

    def unusable(self, wanted: str) -> InputError:
        return InputError(f"{self.text} is not a list of bugs. Give the address of {wanted}.")
