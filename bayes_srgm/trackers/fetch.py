"""Read everything that an address lists, or nothing."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime

from bayes_srgm.errors import InputError
from bayes_srgm.trackers import azure, bugzilla, github, gitlab, jira, redmine
from bayes_srgm.trackers.address import TITLES, Address
from bayes_srgm.trackers.client import Client
from bayes_srgm.trackers.listing import Listing
from bayes_srgm.trackers.snapshot import Snapshot

CLOCK_SKEW = 3600.0  # seconds by which a server's clock is believed to run ahead of ours

_READERS: dict[str, Callable[[Address, Client], Listing]] = {
    "jira": jira.read,
    "github": github.read,
    "gitlab": gitlab.read,
    "azure": azure.read,
    "redmine": redmine.read,
    "bugzilla": bugzilla.read,
}


def fetch(address: str, tracker: str | None = None, progress: Callable[[str], None] | None = None) -> Snapshot:
    """The bugs that a project, search or saved filter lists now.

    Args:
        address: As copied from the browser.
        tracker: The kind of tracker, where the address does not show it.
        progress: Takes a short line after each page and before each wait.

    Raises:
        InputError: If any bug could be missing.
    """
    page = Address.parse(address)
    kind = page.tracker(tracker)
    with closing(Client(TITLES[kind], progress or (lambda _: None))) as client:
        try:
            listing = _READERS[kind](page, client)
        except InputError:
            raise
        except (KeyError, IndexError, TypeError, AttributeError, ValueError):
            raise InputError(
                f"{page.origin} does not answer as the API of {client.title} does. Check the address and --tracker."
            ) from None
    if not listing.rows:
        raise InputError(f"{page.text} lists no bugs. Check the search in the browser. {client.token.remedy}")
    notes = list(listing.notes)
    if not client.token:
        notes.append(f"{client.token.variable} is not set, so only the bugs that anyone may see were read.")
    return Snapshot(kind, page.text, listing.name, _now(client), tuple(listing.rows), listing.releases, tuple(notes))


def _now(client: Client) -> datetime:
    """The later of our clock and the server's, so that a bug reported a moment ago lies within the history."""
    ours = time.time()
    theirs = min(client.server_time or ours, ours + CLOCK_SKEW)
    return datetime.fromtimestamp(int(max(ours, theirs)) + 1, UTC).replace(tzinfo=None)
