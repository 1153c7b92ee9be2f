"""Bugzilla: a search, or a product."""

from __future__ import annotations

from contextlib import suppress

from bayes_srgm.trackers.address import Address, Query
from bayes_srgm.trackers.client import Client, Refused
from bayes_srgm.trackers.listing import ALL_STATES, Item, Listing, Pages, moment
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

PAGE = 1000  # a server may give fewer
HISTORIES_AT_ONCE = 200  # so that the request stays within the 8 KB that web servers take
FIELDS = "id,type,product,status,is_open,resolution,severity,priority,component,version,creation_time,cf_last_resolved"

_OF_DISPLAY = ("list_id", "query_format", "order", "columnlist", "limit", "offset", "ctype", "human")
_OF_SAVING = ("cmdtype", "namedcmd", "remaction", "sharer_id", "known_name", "query_based_on")


def read(address: Address, client: Client) -> Listing:
    root, _, script = address.path.rpartition("/")
    terms = [(name, value) for name, value in address.query if name not in (*_OF_DISPLAY, *_OF_SAVING)]
    dropped = ["bug_status"]
    if [value for name, value in terms if name == "resolution"] == ["---"]:  # Bugzilla's word for "still open"
        dropped.append("resolution")
    search = [(name, value) for name, value in terms if name not in dropped]
    if script not in ("buglist.cgi", "describecomponents.cgi") or not search:
        raise address.unusable(
            "a Bugzilla search that shows its terms, such as buglist.cgi?product=NAME. For a saved search, press Edit "
            "Search and then Search"
        )

    _sign_in(client, f"{address.origin}{root}/rest")
    bugs = _bugs(client, search)
    undated = [bug["id"] for bug in bugs if not bug["is_open"] and not bug.get("cf_last_resolved")]
    resolved = _resolution_times(client, undated)
    products = sorted({bug["product"] for bug in bugs if "product" in bug})
    notes = [ALL_STATES] if len(search) < len(terms) else []
    return Listing(", ".join(products) or address.origin.host, [_row(bug, resolved) for bug in bugs], notes=notes)


def _sign_in(client: Client, base: str) -> None:
    """Send the key in a header where the server knows us by it. One that does not would show only the public bugs."""
    token = Token.from_environment("BUGZILLA_API_KEY")
    if token:
        for in_header in (token.in_header("X-Bugzilla-API-Key"), token.as_bearer()):
            client.connect(base, in_header)
            with suppress(Refused):
                if client.get("whoami").get("name"):
                    return
    client.connect(base, token.in_parameter("api_key"))


def _bugs(client: Client, search: Query) -> list[Item]:
    """Most servers give no total and cap a list silently, so the newest bug is asked for first and must turn up."""
    pages = Pages(client)
    newest = client.get("bug", [*search, ("include_fields", "id"), ("order", "bug_id DESC"), ("limit", "1")])["bugs"]
    query = [*search, ("include_fields", FIELDS), ("order", "bug_id"), ("limit", str(PAGE))]
    while True:
        page = client.get("bug", [*query, ("offset", str(len(pages)))])
        if not pages.add(page["bugs"], page.get("total_matches")):
            break
    bugs = pages.complete()
    if page["bugs"] or not {bug["id"] for bug in newest} <= {bug["id"] for bug in bugs}:
        raise pages.incomplete(f"stopped after {len(bugs):,} bugs, before the end of the list")
    return bugs


def _resolution_times(client: Client, ids: list[int]) -> dict[int, str | None]:
    """When each bug last got a resolution. A stock Bugzilla has that only in the bug's history."""
    times: dict[int, str | None] = {}
    while pending := [bug_id for bug_id in ids if bug_id not in times][:HISTORIES_AT_ONCE]:
        first, *others = pending
        for bug in client.get(f"bug/{first}/history", [("ids", str(bug_id)) for bug_id in others])["bugs"]:
            times[bug["id"]] = max((entry["when"] for entry in bug["history"] if _resolves(entry)), default=None)
        if first not in times:
            raise Pages(client).incomplete(f"gave no history for bug {first}")
        client.progress(f"Read the fix dates of {len(times):,} of {len(ids):,} from {client.title}")
    return times


def _resolves(entry: Item) -> bool:
    return any(
        change["field_name"] == "resolution" and change["added"] and not change["removed"]
        for change in entry["changes"]
    )


def _row(bug: Item, resolved: dict[int, str | None]) -> Row:
    # A closed bug whose history shows no resolving was filed as resolved.
    closed = bug.get("cf_last_resolved") or resolved.get(bug["id"]) or bug["creation_time"]
    return {
        "id": bug["id"],
        "type": bug.get("type"),
        "status": bug["status"],
        "is_open": bug["is_open"],
        "resolution": bug.get("resolution"),
        "severity": bug.get("severity"),
        "priority": bug.get("priority"),
        "component": bug.get("component"),
        "version": bug.get("version"),
        "creation_time": moment(bug["creation_time"]),
        "cf_last_resolved": None if bug["is_open"] else moment(closed),
    }
