"""Each tracker's API as its documentation describes it, with its paging, its caps and its way with a bad token."""

import re
from base64 import b64encode
from datetime import timedelta, timezone

from tests.trackers.server import OVERDUE, PLANNED, RELEASED, TOKEN, Response, stamp

EMAIL = "lead@example.com"


def basic(user):
    return "Basic " + b64encode(f"{user}:{TOKEN}".encode()).decode()


def linked_page(request, items, render, headers=None, wrap=lambda page: page):
    """A page whose Link header names the next. Only that link's cursor leads there."""
    start = int(request.query.get("cursor", 0))
    end = start + min(int(request.query.get("per_page", 30)), 100)
    link = {"Link": f'<{request.with_query(cursor=end)}>; rel="next"'} if end < len(items) else {}
    return Response(wrap([render(item) for item in items[start:end]]), headers=link | (headers or {}))


class StandIn:
    def __init__(self, bugs):
        self.bugs = bugs


class JiraDataCenter(StandIn):
    tracker = "jira"
    page = "/jira/projects/PAY/issues"
    list_call = "/search"
    root = "/jira"
    deployment = "Server"
    login = f"Bearer {TOKEN}"
    last_offset = 10_000

    def __call__(self, request):
        call = request.path.removeprefix(f"{self.root}/rest/api/")
        signed_in = request.headers.get("Authorization") == self.login
        if call == "2/serverInfo":
            return {"deploymentType": self.deployment}
        if call.endswith("/myself"):
            return {"active": True} if signed_in else Response("Client must be authenticated", 401)
        if call == "2/project/PAY/versions":
            return [
                {"name": "1.0", "released": True, "releaseDate": str(RELEASED)},
                {"name": "1.1", "released": False, "releaseDate": str(OVERDUE)},
                {"name": "2.0", "released": False, "releaseDate": str(PLANNED)},
                {"name": "3.0", "released": False},
            ]
        return self.search(call, request, self.bugs if signed_in else [])

    def search(self, call, request, bugs):
        if call != "2/search":
            return None
        if since := re.search(r"created >= (\d+)", request.query["jql"]):
            bugs = [bug for bug in bugs if bug.created.timestamp() * 1000 >= int(since[1])]
        start = int(request.query["startAt"])
        end = start + min(int(request.query["maxResults"]), 100)
        if end > self.last_offset:
            return Response({"errorMessages": ["Result window is too large"]}, 400)
        return {"startAt": start, "total": len(bugs), "issues": [self.issue(bug, request) for bug in bugs[start:end]]}

    def issue(self, bug, request):
        def in_india(time):
            return time and time.astimezone(timezone(timedelta(hours=5.5))).strftime("%Y-%m-%dT%H:%M:%S.000%z")

        fields = {
            "issuetype": {"name": "Bug"},
            "status": {"name": "Done", "statusCategory": {"key": "done"}}
            if bug.closed
            else {"name": "Triage", "statusCategory": {"key": "new"}},
            "resolution": bug.closed and {"name": "Duplicate" if bug.duplicate else "Fixed"},
            "priority": {"name": "Blocker" if bug.serious else "Major"},
            "created": in_india(bug.created),
            "resolutiondate": in_india(bug.closed),
            "versions": [{"name": "1.0"}],
        }
        asked = request.query.get("fields", "").split(",")
        return {"id": str(bug.number), "key": f"PAY-{bug.number}", "fields": {k: fields.get(k) for k in asked}}


class JiraCloud(JiraDataCenter):
    page = "/jira/software/c/projects/PAY/issues"
    list_call = "/search/jql"
    root = ""
    deployment = "Cloud"
    login = basic(EMAIL)

    def search(self, call, request, bugs):
        if call == "3/search/approximate-count":
            return {"count": len(bugs)}
        if call != "3/search/jql":
            return Response({"errorMessages": ["The requested API has been removed."]}, 410)
        start = int(request.query.get("nextPageToken", "at0")[2:])
        is_last = start + 100 >= len(bugs)
        page = {"issues": [self.issue(bug, request) for bug in bugs[start : start + 100]], "isLast": is_last}
        return page if is_last else page | {"nextPageToken": f"at{start + 100}"}


class GitHub(StandIn):
    tracker = "github"
    page = "/acme/pay/issues?q=is%3Aissue+state%3Aopen+label%3Abug+milestone%3A1.0"
    list_call = "/issues"

    def __call__(self, request):
        if request.headers.get("Authorization") != f"Bearer {TOKEN}":
            return Response({"message": "Bad credentials"}, 401)
        call = request.path.removeprefix("/api/v3/")
        if call == "repos/acme/pay/milestones":
            return [
                {"number": 4, "title": "1.0", "closed_at": f"{OVERDUE}T10:00:00Z"},
                {"number": 5, "title": "1.1", "due_on": f"{OVERDUE}T07:00:00Z"},
                {"number": 6, "title": "2.0", "due_on": f"{PLANNED}T07:00:00Z"},
            ]
        if call == "repos/acme/pay/releases":
            return [
                {"tag_name": "v1.0", "published_at": f"{RELEASED}T12:00:00Z"},
                {"tag_name": "v2.0-rc1", "published_at": f"{OVERDUE}T12:00:00Z", "prerelease": True},
            ]
        if call == "search/issues":
            facts = {"total_count": len(self.bugs), "incomplete_results": False}
            return linked_page(request, self.bugs[:1000], self.issue, wrap=lambda page: facts | {"items": page})
        if call == "repos/acme/pay/issues":
            bugs = [bug for bug in self.bugs if request.query.get("state") == "all" or not bug.closed]
            response = linked_page(request, bugs, self.issue)
            response.body.append(self.issue(bugs[0]) | {"number": 10**6, "pull_request": {}})
            return response
        return None

    def issue(self, bug):
        return {
            "number": bug.number,
            "title": "Never kept",
            "state": "closed" if bug.closed else "open",
            "state_reason": bug.closed and ("duplicate" if bug.duplicate else "completed"),
            "type": {"name": "Bug"},
            "labels": [{"name": "bug"}, {"name": "priority: critical" if bug.serious else "priority: low"}],
            "milestone": {"title": "1.0"},
            "created_at": stamp(bug.created),
            "closed_at": stamp(bug.closed),
        }


class GitLab(StandIn):
    tracker = "gitlab"
    page = "/acme/shop/pay/-/issues/?sort=created_date&state=opened&label_name%5B%5D=bug&first_page_size=20"
    list_call = "/issues"
    most_counted = 10_000

    def __call__(self, request):
        if request.headers.get("PRIVATE-TOKEN") != TOKEN:
            return Response({"message": "401 Unauthorized"}, 401)
        call = re.sub(r"^/api/v4/(projects/acme%2Fshop%2Fpay|groups/acme)/", "", request.path)
        if call == "milestones":
            return [
                {"iid": 1, "title": "1.0", "state": "closed", "due_date": str(RELEASED)},
                {"iid": 2, "title": "1.1", "state": "active", "due_date": str(OVERDUE)},
                {"iid": 3, "title": "2.0", "state": "active", "due_date": str(PLANNED)},
            ]
        if call == "issues_statistics":
            return {"statistics": {"counts": {"all": len(self.bugs)}}}
        total = {"X-Total": len(self.bugs)} if len(self.bugs) <= self.most_counted else {}
        return linked_page(request, self.bugs, self.issue, total) if call == "issues" else None

    def issue(self, bug):
        return {
            "id": 5000 + bug.number,
            "iid": bug.number,
            "references": {"relative": f"pay#{bug.number}"},
            "issue_type": "issue",
            "state": "closed" if bug.closed else "opened",
            "labels": ["bug", "severity::1" if bug.serious else "severity::3"],
            "milestone": {"title": "1.0"},
            "severity": "UNKNOWN",
            "created_at": stamp(bug.created).replace("Z", ".123Z"),
            "closed_at": stamp(bug.closed),
            "moved_to_id": None,
            "_links": {"closed_as_duplicate_of": "issues/1" if bug.duplicate else None},
        }


class Azure(StandIn):
    tracker = "azure"
    page = "/acme/Pay%20Team/_workitems/recentlyupdated/"
    list_call = "/workitemsbatch"
    cap = 20_000

    def __call__(self, request):
        if request.headers.get("Authorization") != basic(""):
            return Response("<html>Sign in</html>", 203)
        call = request.path.removeprefix("/acme/Pay%20Team/_apis/wit/")
        if call.startswith("wiql"):
            within = re.search(r">= (\d+) AND \S+ < (\d+)", request.body["query"] if request.body else "")
            ids = [bug.number for bug in self.bugs if not within or int(within[1]) <= bug.number < int(within[2])]
            if len(ids) > self.cap:
                return Response({"message": "VS402337: The number of work items exceeds the size limit."}, 400)
            if request.body:
                return {"workItems": [{"id": number} for number in ids]}
            return {"workItemRelations": [{"source": None, "target": {"id": number}} for number in ids]}
        if call == "workitemsbatch" and len(request.body["ids"]) <= 200:
            return {"value": [self.item(self.bugs[number - 1]) for number in request.body["ids"]]}
        if call == "workitemtypes/Bug/states":
            return {"value": [{"name": "Shipped", "category": "Completed"}, {"name": "Inbox", "category": "Proposed"}]}
        return None

    def item(self, bug):
        fields = {
            "System.WorkItemType": "Bug",
            "System.State": "Shipped" if bug.closed else "Inbox",
            "System.Reason": "New" if not bug.closed else "Duplicate" if bug.duplicate else "Verified",
            "System.CreatedDate": stamp(bug.created).replace("Z", ".1234567Z"),
            "Microsoft.VSTS.Common.ClosedDate": stamp(bug.closed),
            "Microsoft.VSTS.Common.Severity": "1 - Critical" if bug.serious else "3 - Medium",
        }
        return {"id": bug.number, "fields": {name: value for name, value in fields.items() if value}}


class Redmine(StandIn):
    tracker = "redmine"
    page = "/projects/pay/issues?set_filter=1&f[]=status_id&op[status_id]=o&f[]=tracker_id&op[tracker_id]==&v[tracker_id][]=1"  # noqa: E501
    list_call = "/issues.json"

    def __call__(self, request):
        signed_in = request.headers.get("X-Redmine-API-Key") == TOKEN
        if request.path == "/users/current.json":
            return {"user": {"id": 1}} if signed_in else Response("", 401)
        if request.path == "/projects/7/versions.json":
            versions = [("1.0", "closed", RELEASED), ("1.1", "open", OVERDUE), ("2.0", "open", PLANNED)]
            return {
                "versions": [{"name": name, "status": state, "due_date": str(day)} for name, state, day in versions]
            }
        if not request.path.endswith("/issues.json"):
            return None
        status = request.query.get("op[status_id]" if request.all("f[]") else "status_id")
        any_status = status == "*" and "query_id" not in request.query
        bugs = [bug for bug in self.bugs if (any_status or not bug.closed) and (signed_in or not bug.serious)]
        start = int(request.query["offset"])
        return {"issues": [self.issue(bug) for bug in bugs[start : start + 100]], "total_count": len(bugs)}

    def issue(self, bug):
        number, name = (1, "New") if not bug.closed else (6, "Rejected") if bug.duplicate else (5, "Closed")
        return {
            "id": bug.number,
            "project": {"id": 7, "name": "Pay"},
            "tracker": {"name": "Bug"},
            "status": {"id": number, "name": name, "is_closed": bool(bug.closed)},
            "priority": {"name": "Immediate" if bug.serious else "Normal"},
            "fixed_version": {"name": "1.0"},
            "created_on": stamp(bug.created),
            "closed_on": stamp(bug.closed or bug.created),  # as if each open one had been reopened
            "updated_on": stamp(bug.closed or bug.created),
        }


class Bugzilla(StandIn):
    """A stock server: the key only as a parameter, no total, and fix dates only in the histories."""

    tracker = "bugzilla"
    page = "/bugzilla/buglist.cgi?product=Pay&resolution=---&list_id=17"
    list_call = "/rest/bug"
    cap = 10_000

    def __call__(self, request):
        key = request.query.get("api_key")
        if key not in (None, TOKEN):
            return Response({"error": True, "code": 306, "message": f"The API key {key} is invalid."}, 400)
        call = request.path.removeprefix("/bugzilla/rest/")
        if history := re.fullmatch(r"bug/(\d+)/history", call):
            return {"bugs": [self.history(self.bugs[int(number) - 1]) for number in (history[1], *request.all("ids"))]}
        if call != "bug":
            return None
        bugs = [bug for bug in self.bugs if key or not bug.serious]
        bugs = [bug for bug in bugs if "resolution" not in request.query or not bug.closed]
        bugs = bugs[::-1] if request.query["order"].endswith("DESC") else bugs
        start = int(request.query.get("offset", 0))
        return {"bugs": [self.bug(bug) for bug in bugs[: self.cap][start:][: min(int(request.query["limit"]), 100)]]}

    def bug(self, bug):
        return {
            "id": bug.number,
            "product": "Pay",
            "status": "RESOLVED" if bug.closed else "CONFIRMED",
            "is_open": not bug.closed,
            "resolution": "" if not bug.closed else "DUPLICATE" if bug.duplicate else "FIXED",
            "severity": "blocker" if bug.serious else "normal",
            "version": "1.0",
            "creation_time": stamp(bug.created),
        }

    def history(self, bug):
        """Resolved at once, reopened, resolved for good, and verified later."""
        steps = [
            (bug.created, "resolution", "", "FIXED"),
            (bug.created, "resolution", "FIXED", ""),
            (bug.closed, "resolution", "", "FIXED"),
            (bug.closed + timedelta(days=3), "status", "RESOLVED", "VERIFIED"),
        ]
        entries = [
            {"when": stamp(when), "changes": [{"field_name": name, "removed": removed, "added": added}]}
            for when, name, removed, added in steps
        ]
        return {"id": bug.number, "history": entries}


ALL = (JiraCloud, JiraDataCenter, GitHub, GitLab, Azure, Redmine, Bugzilla)
