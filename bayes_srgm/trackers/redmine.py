"""Redmine: a project's issues, a filter on them, a saved query or a version."""

from __future__ import annotations

import re
from datetime import date

from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import Address, Query
from bayes_srgm.trackers.client import Client, Refused
from bayes_srgm.trackers.listing import ALL_STATES, Item, Listing, Pages, dated, moment, name_of, release_date
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

PAGE = 100

_ROUTE = re.compile(r"(?P<root>.*?)(?:/projects/(?P<project>[^/]+)(?:/issues)?|/issues|/versions/(?P<version>\d+))")
_OF_DISPLAY = ("sort", "page", "per_page", "limit", "offset", "group_by", "c[]", "t[]", "utf8")
_OF_STATUS = ("status_id", "op[status_id]", "v[status_id][]")


def read(address: Address, client: Client) -> Listing:
    route = _ROUTE.fullmatch(address.path)
    if route is None:
        raise address.unusable("a Redmine project, its list of issues, a saved query or a version")
    token = Token.from_environment("REDMINE_API_KEY").in_header("X-Redmine-API-Key")
    client.connect(f"{address.origin}{route['root']}", token)
    if token:
        _check_key(client)

    filters = _filters(address)
    if route["version"]:
        filters.append(("fixed_version_id", route["version"]))
    issues = _issues(client, f"projects/{route['project']}/issues.json" if route["project"] else "issues.json", filters)
    closed = _closed_statuses(client, issues)
    rows = [_row(issue, closed) for issue in issues]
    if address.value("query_id") and rows and all(row["is_open"] for row in rows):
        raise InputError(
            "The saved query lists only open issues, and a history needs the closed ones too. Set its status to "
            '"any", or press Apply and give the address that the browser then shows.'
        )

    projects = {issue["project"]["id"]: issue["project"]["name"] for issue in issues}
    releases = _releases(client, *projects) if len(projects) == 1 else {}
    had_status = address.value("status_id") not in ("", "*") or address.value("op[status_id]") not in ("", "*")
    return Listing(", ".join(projects.values()), rows, releases, [ALL_STATES] if had_status else [])


def _check_key(client: Client) -> None:
    """A list would take a wrong key for none, and leave out the private issues."""
    try:
        client.get("users/current.json")
    except Refused as refusal:
        raise InputError(f"{refusal} Redmine's REST API must also be on: see Administration, Settings, API.") from None


def _filters(address: Address) -> Query:
    """The address's filters, with any status. Redmine takes them in a long or a short form, never in both."""
    filters = [
        (name, value)
        for name, value in address.query
        if name not in (*_OF_DISPLAY, *_OF_STATUS) and (name, value) != ("f[]", "status_id")
    ]
    is_long_form = any(name == "f[]" for name, _ in address.query)
    any_status = [("f[]", "status_id"), ("op[status_id]", "*")] if is_long_form else [("status_id", "*")]
    return [*filters, *any_status]


def _issues(client: Client, path: str, filters: Query) -> list[Item]:
    pages = Pages(client)
    while True:
        page = client.get(path, [*filters, ("sort", "id"), ("limit", str(PAGE)), ("offset", str(len(pages)))])
        new = pages.add(page["issues"], page["total_count"])
        if not new or len(pages) >= page["total_count"]:
            return pages.complete()


def _closed_statuses(client: Client, issues: list[Item]) -> set[int]:
    statuses = [issue["status"] for issue in issues]
    if not all("is_closed" in status for status in statuses):  # older versions say so only in the list of statuses
        statuses = client.get("issue_statuses.json")["issue_statuses"]
    return {status["id"] for status in statuses if status.get("is_closed")}


def _releases(client: Client, project: int) -> dict[str, date]:
    reply = client.if_offered(f"projects/{project}/versions.json")
    return dated(
        (version["name"], release_date(version.get("due_date"), version["status"] != "open"))
        for version in (reply["versions"] if reply else ())
    )


def _row(issue: Item, closed: set[int]) -> Row:
    is_open = issue["status"]["id"] not in closed
    return {
        "id": issue["id"],
        "tracker": name_of(issue["tracker"]),
        "status": name_of(issue["status"]),
        "is_open": is_open,
        "priority": name_of(issue.get("priority")),
        "category": name_of(issue.get("category")),
        "target version": name_of(issue.get("fixed_version")),
        "created_on": moment(issue["created_on"]),
        "closed_on": None if is_open else moment(issue.get("closed_on")),  # Redmine keeps it after a reopening
        "updated_on": moment(issue.get("updated_on")),
    }
