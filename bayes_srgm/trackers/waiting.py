"""How long a tracker asks us to wait before the next request."""

from __future__ import annotations

import time
from email.utils import parsedate_to_datetime

from requests import Response

UNSTATED_WAIT = 60.0  # seconds; what GitHub's documentation asks for when a limit comes with no time


def is_rate_limit(response: Response) -> bool:
    """GitHub also answers 403 to too many requests, and then says so in a header or in its message."""
    if response.status_code != 403:
        return response.status_code == 429
    return "Retry-After" in response.headers or _is_exhausted(response) or "rate limit" in response.text.lower()


def wait_asked(response: Response) -> float | None:
    """The seconds to wait, or None if the reply names none. Azure DevOps asks for a wait with a 200 too."""
    now = server_time(response) or time.time()
    retry_after = response.headers.get("Retry-After", "").strip()
    if retry_after.replace(".", "", 1).isdecimal():
        return float(retry_after)
    if (until := _http_date(retry_after)) is not None:
        return max(until - now, 0.0)
    if not is_rate_limit(response):
        return None
    reset = response.headers.get("X-RateLimit-Reset", "")
    if _is_exhausted(response) and reset.isdecimal():
        return max(int(reset) - now, 0.0) + 1  # the header is rounded down to a second
    return UNSTATED_WAIT if response.status_code == 403 else None


def server_time(response: Response) -> float | None:
    """The server's clock, in seconds since 1970."""
    return _http_date(response.headers.get("Date", ""))


def _is_exhausted(response: Response) -> bool:
    return response.headers.get("X-RateLimit-Remaining") == "0"


def _http_date(text: str) -> float | None:
    try:
        return parsedate_to_datetime(text).timestamp()
    except ValueError:
        return None
