"""Azure DevOps: the bugs of a project, or a saved query."""

from __future__ import annotations

import re
from itertools import takewhile
from urllib.parse import quote

from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import Address
from bayes_srgm.trackers.client import Client, Refused
from bayes_srgm.trackers.listing import Item, Listing, Pages, moment
from bayes_srgm.trackers.snapshot import Row
from bayes_srgm.trackers.tokens import Token

VERSION = {"api-version": "7.1"}
BATCH = 200
QUERY_CAP = 20_000
OVER_THE_CAP = "VS402337"  # the code of the error
ALL_IDS = range(2**31 - 1)
FIELDS = (
    "System.WorkItemType",
    "System.State",
    "System.Reason",
    "System.CreatedDate",
    "System.AreaPath",
    "System.IterationPath",
    "System.Tags",
    "Microsoft.VSTS.Common.ResolvedReason",
    "Microsoft.VSTS.Common.ResolvedDate",
    "Microsoft.VSTS.Common.ClosedDate",
    "Microsoft.VSTS.Common.Severity",
    "Microsoft.VSTS.Common.Priority",
    "Microsoft.VSTS.Build.FoundIn",
)

_GUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def read(address: Address, client: Client) -> Listing:
    project = list(takewhile(lambda segment: not segment.startswith("_"), address.segments))
    page = address.segments[len(project) :]
    saved = next(filter(_GUID.fullmatch, [*page, address.value("id")]), None)
    has_project = len(project) >= (2 if address.origin.host == "dev.azure.com" else 1)
    if not has_project or ("_queries" in page and not saved) or page[:2] == ["_workitems", "edit"]:
        raise address.unusable("an Azure DevOps project, or of a query that has been saved")

    token = Token.from_environment("AZURE_DEVOPS_EXT_PAT").as_password(user="")
    client.connect(f"{address.origin}/{quote('/'.join(project))}/_apis/wit", token)
    if saved and "_queries" in page:
        ids = _matches(client, f"wiql/{saved}")
        if ids is None:
            raise InputError(
                f"The query matches {QUERY_CAP:,} items or more, and Azure DevOps gives no more than that. Narrow it, "
                "or give the project's address and select with --where."
            )
        notes = []
    else:
        ids = _bug_ids(client, ALL_IDS)
        notes = ["All the project's bugs were read, whatever the page showed."] if page else []
    items = _items(client, ids)
    categories = {kind: _categories(client, kind) for kind in {item["fields"]["System.WorkItemType"] for item in items}}
    return Listing(project[-1], [_row(item, categories) for item in items], notes=notes)


def _matches(client: Client, path: str, question: Item | None = None) -> list[int] | None:
    """The ids that a query matches, or None if it reaches the cap. A tree gives links, not items."""
    try:
        result = client.ask(path, VERSION, question).body
    except Refused as refusal:
        if OVER_THE_CAP in str(refusal):
            return None
        raise
    links = result.get("workItemRelations")
    items = [link["target"] for link in links] if links else result.get("workItems", [])
    return None if len(items) >= QUERY_CAP else list(dict.fromkeys(item["id"] for item in items))


def _bug_ids(client: Client, among: range) -> list[int]:
    """The project's bugs with these ids. A range that reaches the cap is halved."""
    within = "" if among == ALL_IDS else f" AND [System.Id] >= {among.start} AND [System.Id] < {among.stop}"
    query = (
        "SELECT [System.Id] FROM WorkItems WHERE [System.TeamProject] = @project "
        f"AND [System.WorkItemType] IN GROUP 'Microsoft.BugCategory'{within} ORDER BY [System.Id]"
    )
    ids = _matches(client, "wiql", {"query": query})
    if ids is not None:
        return ids
    if len(among) < QUERY_CAP:
        raise Pages(client).incomplete("refuses even a small part of the project as too large")
    half = len(among) // 2
    return _bug_ids(client, among[:half]) + _bug_ids(client, among[half:])


def _items(client: Client, ids: list[int]) -> list[Item]:
    pages = Pages(client)
    for start in range(0, len(ids), BATCH):
        question = {"ids": ids[start : start + BATCH], "fields": FIELDS}
        pages.add(client.ask("workitemsbatch", VERSION, question).body["value"], len(ids))
    return pages.complete()


def _categories(client: Client, kind: str) -> dict[str, str]:
    """What each state of this type of item means, since teams name their own."""
    states = client.if_offered(f"workitemtypes/{quote(kind, safe='')}/states", VERSION)
    return {state["name"]: state["category"] for state in states["value"]} if states else {}


def _row(item: Item, categories: dict[str, dict[str, str]]) -> Row:
    row = {"id": item["id"]}
    for field in FIELDS:
        value = item["fields"].get(field)
        row[field.rpartition(".")[2]] = moment(value) if field.endswith("Date") else value
    row["statusCategory"] = categories[row["WorkItemType"]].get(row["State"])
    return row
