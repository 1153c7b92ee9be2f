"""GitHub and GitHub Enterprise: a repository's issues, a search in them, a label or a milestone."""

from __future__ import annotations

import re
from datetime import date
from urllib.parse import quote

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.trackers.address import Address
from bayes_srgm.trackers.client import Client
from bayes_srgm.trackers.listing import ALL_STATES, Item, Listing, Pages, dated, moment, name_of, names_of, release_date
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

PAGE = 100
SEARCH_CAP = 1000

_TERM = re.compile(r'(?:"[^"]*"|[^\s"])+')
_STATE = re.compile(r"(is|state):(open|closed)", re.IGNORECASE)
_IMPLIED = re.compile(r"(is|type):issue|sort:.*", re.IGNORECASE)
# The search terms that the list of issues takes too, under its own names. The list has no cap, unlike a search.
_LISTED = {"label": "labels", "type": "type", "milestone": "milestone", "author": "creator", "assignee": "assignee"}


def read(address: Address, client: Client) -> Listing:
    repository = "/".join(address.segments[:2])
    terms = _TERM.findall(address.value("q"))
    milestone_number = None
    match address.segments:
        case [_, _] | [_, _, "issues"]:
            pass
        case [_, _, "labels", label]:
            terms.append(f'label:"{label}"')
        case [_, _, "milestone", number] if number.isdecimal():
            milestone_number = number
        case _:
            raise address.unusable("a GitHub repository, a search in its issues, a label or a milestone")
    notes = [ALL_STATES] if any(map(_STATE.fullmatch, terms)) else []
    terms = [term for term in terms if not _STATE.fullmatch(term) and not _IMPLIED.fullmatch(term)]

    _sign_in(address, client)
    home = f"repos/{quote(repository)}"
    milestones = client.whole_list(f"{home}/milestones", {"state": "all", "per_page": PAGE})
    filters = {"milestone": milestone_number} if milestone_number else _as_filters(terms, milestones)
    issues = _searched(client, repository, terms) if filters is None else _listed(client, home, filters)
    rows = [_row(issue) for issue in issues if "pull_request" not in issue]
    releases = client.whole_list(f"{home}/releases", {"per_page": PAGE})
    return Listing(repository, rows, _releases(milestones, releases), notes)


def _sign_in(address: Address, client: Client) -> None:
    """As in GitHub's own command, the token for github.com never goes to a company's server."""
    host = address.origin.host.removeprefix("www.")
    if host == "github.com" or host.endswith(".ghe.com"):
        client.connect(f"https://api.{host}", Token.from_environment("GH_TOKEN", "GITHUB_TOKEN").as_bearer())
    else:
        token = Token.from_environment("GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN")
        client.connect(f"{address.origin}/api/v3", token.as_bearer())


def _as_filters(terms: list[str], milestones: list[Item]) -> dict[str, str] | None:
    """The parameters of the list of issues that mean the same as these terms, or None if it takes a search."""
    filters: dict[str, str] = {}
    for term in terms:
        qualifier, _, value = term.replace('"', "").partition(":")
        name = _LISTED.get(qualifier)
        if name is None or "," in value or value.startswith("@") or (name in filters and name != "labels"):
            return None
        filters[name] = f"{filters[name]},{value}" if name in filters else value
    if "milestone" in filters:
        numbers = {milestone["title"]: str(milestone["number"]) for milestone in milestones}
        if filters["milestone"] not in numbers:
            raise unknown("milestone", filters["milestone"], numbers)
        filters["milestone"] = numbers[filters["milestone"]]
    return filters


def _listed(client: Client, home: str, filters: dict[str, str]) -> list[Item]:
    pages = Pages(client, "number")
    query = {**filters, "state": "all", "sort": "created", "direction": "asc", "per_page": PAGE}
    for reply in client.linked_pages(f"{home}/issues", query):
        pages.add(reply.body)
    return pages.complete()


def _searched(client: Client, repository: str, terms: list[str]) -> list[Item]:
    pages = Pages(client, "number")
    conditions = f"({' '.join(terms)})" if "OR" in terms else " ".join(terms)  # older servers know no brackets
    search = f"repo:{repository} is:issue {conditions}"
    query = {"q": search, "advanced_search": "true", "sort": "created", "order": "asc", "per_page": PAGE}
    for reply in client.linked_pages("search/issues", query):
        if reply.body["total_count"] > SEARCH_CAP:
            raise InputError(
                f"The search matches {reply.body['total_count']:,} issues, and GitHub gives only {SEARCH_CAP:,}. Keep "
                f"to the terms {', '.join(_LISTED)}, which have no cap, and select the rest with --where."
            )
        if reply.body.get("incomplete_results"):
            raise pages.incomplete("stopped its search early")
        pages.add(reply.body["items"], reply.body["total_count"])
    return pages.complete()


def _releases(milestones: list[Item], releases: list[Item]) -> dict[str, date]:
    """A milestone takes the date of the release of its name, else the day it was closed or is due."""
    published = dated(
        (release["tag_name"].removeprefix("v"), release_date(release.get("published_at"), is_out=True))
        for release in releases
        if not release.get("draft") and not release.get("prerelease")
    )
    by_milestone = dated(
        (
            milestone["title"],
            published.pop(milestone["title"].removeprefix("v"), None)
            or release_date(milestone.get("closed_at"), is_out=True)
            or release_date(milestone.get("due_on"), is_out=False),
        )
        for milestone in milestones
    )
    return published | by_milestone


def _row(issue: Item) -> Row:
    return {
        "number": issue["number"],
        "state": issue["state"],
        "state_reason": issue.get("state_reason"),
        "type": name_of(issue.get("type")),
        "labels": names_of(issue.get("labels")),
        "milestone": name_of(issue.get("milestone"), "title"),
        "created_at": moment(issue["created_at"]),
        "closed_at": moment(issue.get("closed_at")) if issue["state"] == "closed" else None,
    }
