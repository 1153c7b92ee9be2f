"""GitLab: the issues of a project or a group, a search in them, or a milestone."""

from __future__ import annotations

from urllib.parse import quote

from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import Address
from bayes_srgm.trackers.client import Client
from bayes_srgm.trackers.listing import ALL_STATES, Item, Listing, Pages, dated, moment, name_of, names_of, release_date
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

PAGE = 100

# The browser's name for each filter, and the API's.
_FILTERS = {
    "label_name[]": "labels",
    "label_name": "labels",
    "not[label_name][]": "not[labels]",
    "milestone_title": "milestone",
    "not[milestone_title]": "not[milestone]",
    "author_username": "author_username",
    "assignee_username[]": "assignee_username",
    "type[]": "issue_type",
    "search": "search",
    "in": "in",
}
_NO_FILTERS = ("state", "scope", "sort", "page", "page_after", "page_before", "first_page_size", "show", "utf8")
_NO_REPORTS = ("task", "test_case")  # listed among the issues, though they report nothing


def read(address: Address, client: Client) -> Listing:
    place, _, page = "/".join(address.segments).partition("/-/")
    is_group = place.startswith("groups/")
    place = place.removeprefix("groups/")
    route, _, milestone_iid = page.partition("/")
    is_milestone = route == "milestones" and milestone_iid.isdecimal()
    if not place or not (is_milestone or page in ("", "issues", "work_items")):
        raise address.unusable("a GitLab project, its or a group's list of issues, or a milestone")
    filters = _filters(address)

    client.connect(f"{address.origin}/api/v4", Token.from_environment("GITLAB_TOKEN").in_header("PRIVATE-TOKEN"))
    home = f"{'groups' if is_group else 'projects'}/{quote(place, safe='')}"
    milestones = client.whole_list(f"{home}/milestones", {"per_page": PAGE})
    if is_milestone:
        titles = {str(milestone["iid"]): milestone["title"] for milestone in milestones}
        if milestone_iid not in titles:
            raise InputError(f"{place} has no milestone {milestone_iid}. Check the address. {client.token.remedy}")
        filters["milestone"] = titles[milestone_iid]
    issues = _issues(client, home, filters)

    reports = [issue for issue in issues if issue.get("issue_type") not in _NO_REPORTS]
    notes = [ALL_STATES] if address.value("state") not in ("", "all") else []
    if len(reports) < len(issues):
        notes.append(f"Tasks and test cases are left out: {len(issues) - len(reports):,}.")
    releases = dated(
        (milestone["title"], release_date(milestone.get("due_date"), milestone.get("state") == "closed"))
        for milestone in milestones
    )
    return Listing(place, [_row(issue, is_group, bool(client.token)) for issue in reports], releases, notes)


def _filters(address: Address) -> dict[str, str]:
    filters: dict[str, str] = {}
    for name, value in address.query:
        if name in _NO_FILTERS:
            continue
        if name not in _FILTERS:
            raise InputError(f"GitLab's API has no filter like {name!r}. Take it out, and select with --where.")
        known_as = _FILTERS[name]
        filters[known_as] = f"{filters[known_as]},{value}" if known_as in filters else value
    return filters


def _issues(client: Client, home: str, filters: dict[str, str]) -> list[Item]:
    pages = Pages(client)
    query = {**filters, "scope": "all", "state": "all", "order_by": "created_at", "sort": "asc", "per_page": PAGE}
    for reply in client.linked_pages(f"{home}/issues", query):
        total = reply.headers.get("X-Total")
        if not total and not len(pages):  # the header is left out above 10,000
            counted = client.if_offered(f"{home}/issues_statistics", {**filters, "scope": "all"})
            total = counted and counted["statistics"]["counts"]["all"]
        pages.add(reply.body, int(total or 0))
    return pages.complete()


def _row(issue: Item, is_group: bool, signed_in: bool) -> Row:
    severity = issue.get("severity")
    row = {
        "iid": issue["references"]["relative"] if is_group else issue["iid"],  # each project numbers its own
        "state": issue["state"],
        "labels": names_of(issue.get("labels")),
        "milestone": name_of(issue.get("milestone"), "title"),
        "severity": None if severity == "UNKNOWN" else severity,
        "created_at": moment(issue["created_at"]),
        "closed_at": moment(issue.get("closed_at")) if issue["state"] == "closed" else None,
        "confidential": issue.get("confidential", False),
        "moved_to_id": issue.get("moved_to_id"),
    }
    if signed_in:  # to others it is always empty, which would read as "no duplicates"
        row["closed_as_duplicate_of"] = issue.get("_links", {}).get("closed_as_duplicate_of")
    return row
