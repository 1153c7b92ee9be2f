"""Jira Cloud and Data Center: a project, a search or a saved filter."""

from __future__ import annotations

import os
import re
from datetime import date, datetime

from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import Address
from bayes_srgm.trackers.client import Client, Refused
from bayes_srgm.trackers.listing import Item, Listing, Pages, dated, moment, name_of, names_of, release_date
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

FIELDS = "issuetype,status,resolution,priority,created,resolutiondate,components,versions,fixVersions,labels"
OLDEST_FIRST = "ORDER BY created ASC, key ASC"  # so that a bug reported meanwhile moves no page
CLOUD_PAGE = 100
DATA_CENTER_PAGE = 500
LAST_OFFSET = 10_000  # Data Center's search index can refuse to go further
COUNT_SLACK = 0.01  # Cloud's count is approximate and lags behind edits; a lost page is more than this
MOST_COUNT_SLACK = 10

_ROUTE = re.compile(r"(/jira/(software|core|servicedesk)(/c)?)?/(projects|browse|issues|secure)(/|$)")
_PROJECT = re.compile(r"/(?:projects|browse)/([A-Za-z]\w*)(?:/versions/(\d+))?(?:/|$)")
_QUOTED_OR_ORDER = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|\border\s+by\b.*""", re.IGNORECASE | re.DOTALL)


def read(address: Address, client: Client) -> Listing:
    route = _ROUTE.search(address.path)
    jql = _jql(address)
    if route is None or not jql:
        raise address.unusable("a Jira project, a search (with jql= in it) or a saved filter")
    is_cloud = _sign_in(client, f"{address.origin}{address.path[: route.start()]}/rest/api")
    issues = _cloud_issues(client, jql) if is_cloud else _data_center_issues(client, jql)
    projects = sorted({issue["key"].rpartition("-")[0] for issue in issues})
    releases = _releases(client, projects[0], issues) if len(projects) == 1 else {}
    return Listing(", ".join(projects), [_row(issue) for issue in issues], releases, [f"The search was: {jql}"])


def _jql(address: Address) -> str:
    """The conditions that the address stands for, without any ordering."""
    conditions = []
    if project := _PROJECT.search(address.path):
        conditions.append(f'project = "{project[1]}"')
        if project[2]:
            conditions.append(f"fixVersion = {project[2]}")
    search = _QUOTED_OR_ORDER.sub(r"\1", address.value("jql") or address.value("jqlQuery")).strip()
    saved = address.value("filter") or address.value("requestId")
    if search:
        conditions.append(f"({search})" if conditions else search)
    elif saved.isdecimal():
        conditions.append(f"filter = {saved}")
    return " AND ".join(conditions)


def _sign_in(client: Client, base: str) -> bool:
    """Connect as this kind of Jira wants it, and return whether it is Cloud."""
    token = Token.from_environment("JIRA_API_TOKEN")
    email = os.environ.get("JIRA_EMAIL", "").strip()
    client.connect(base, token.as_password(email) if email else token.as_bearer())
    try:
        is_cloud = client.get("2/serverInfo").get("deploymentType") == "Cloud"
    except Refused as refusal:  # it may be the other kind, and most say which to anyone
        client.connect(base, Token(token.variable))
        try:
            is_cloud = client.get("2/serverInfo").get("deploymentType") == "Cloud"
        except Refused:
            raise refusal from None
    if is_cloud and token and not email:
        raise InputError("Jira Cloud takes a token only with its owner's e-mail address. Put that in JIRA_EMAIL.")
    client.connect(base, token.as_password(email) if is_cloud else token.as_bearer())
    if token:
        client.get("3/myself" if is_cloud else "2/myself")  # a search would take an expired token for none
    return is_cloud


def _cloud_issues(client: Client, jql: str) -> list[Item]:
    pages = Pages(client, "key")
    counted = client.if_offered("3/search/approximate-count", question={"jql": jql})
    search = {"jql": f"{jql} {OLDEST_FIRST}", "fields": FIELDS, "maxResults": CLOUD_PAGE}
    followed = set()
    while True:
        page = client.get("3/search/jql", search)
        pages.add(page["issues"])
        next_page = page.get("nextPageToken")
        if next_page in followed or (not next_page and page.get("isLast") is False):
            raise pages.incomplete(f"has more than the {len(pages):,} bugs read, but gave no way to them")
        if not next_page:
            break
        followed.add(next_page)
        search["nextPageToken"] = next_page
    if counted and len(pages) < counted["count"] - min(COUNT_SLACK * counted["count"], MOST_COUNT_SLACK):
        raise pages.incomplete(f"counts about {counted['count']:,} bugs but gave {len(pages):,}")
    return pages.complete()


def _data_center_issues(client: Client, jql: str) -> list[Item]:
    pages = Pages(client, "key")
    conditions = jql
    offset = 0
    while True:
        size = min(DATA_CENTER_PAGE, LAST_OFFSET - offset)
        search = {"jql": f"{conditions} {OLDEST_FIRST}", "fields": FIELDS, "startAt": offset, "maxResults": size}
        page = client.get("2/search", search)
        issues = page["issues"]
        new = pages.add(issues, page["total"])
        offset += len(issues)
        if not new or offset >= page["total"]:
            return pages.complete()
        if offset >= LAST_OFFSET:  # go on from the last one's time; JQL reads a bare number as milliseconds
            since = datetime.fromisoformat(issues[-1]["fields"]["created"]).timestamp()
            conditions = f"({jql}) AND created >= {int(since) * 1000}"
            offset = 0


def _releases(client: Client, project: str, issues: list[Item]) -> dict[str, date]:
    versions = client.if_offered(f"2/project/{project}/versions")
    if versions is None:
        versions = [version for issue in issues for version in issue["fields"].get("versions") or ()]
    return dated(
        (version["name"], release_date(version.get("releaseDate"), bool(version.get("released"))))
        for version in versions
    )


def _row(issue: Item) -> Row:
    fields = issue["fields"]
    return {
        "key": issue["key"],
        "issuetype": name_of(fields.get("issuetype")),
        "status": name_of(fields["status"]),
        "statusCategory": name_of(fields["status"].get("statusCategory"), "key"),
        "resolution": name_of(fields.get("resolution")),
        "priority": name_of(fields.get("priority")),
        "created": moment(fields["created"]),
        "resolutiondate": moment(fields.get("resolutiondate")),
        "components": names_of(fields.get("components")),
        "versions": names_of(fields.get("versions")),
        "fixVersions": names_of(fields.get("fixVersions")),
        "labels": names_of(fields.get("labels")),
    }
