"""Every tracker gives all its bugs, or one clear error."""

import threading
from datetime import UTC, datetime, timedelta
from email.utils import formatdate

import pytest

from bayes_srgm import InputError
from bayes_srgm.trackers import azure, client, jira
from bayes_srgm.trackers.snapshot import Snapshot
from tests.trackers import stand_ins
from tests.trackers.server import HANG_UP, PLANNED, RELEASED, VARIABLES, Response, stamp

CREATED = ("created", "created_at", "CreatedDate", "created_on", "creation_time")
CLOSED = ("resolutiondate", "closed_at", "ClosedDate", "closed_on", "cf_last_resolved")


def times(snapshot):
    return [tuple(row[name] for name in (*CREATED, *CLOSED) if name in row) for row in snapshot.rows]


def true_times(server):
    return [(stamp(bug.created), stamp(bug.closed)) for bug in server.reply.bugs]


def pages_asked(server):
    lists = [request for request in server.requests if request.path.endswith(server.reply.list_call)]
    return [request for request in lists if request.query.get("limit") != "1"]


def on_second_page(server, response, repeats=10**6):
    def fault(request):
        if request.path.endswith(server.reply.list_call) and 2 <= len(pages_asked(server)) < 2 + repeats:
            return response(request) if callable(response) else response
        return None

    server.fault = fault


def test_every_bug_arrives_with_its_times_in_utc(tracker):
    lines = []
    snapshot = tracker.read(progress=lines.append)
    assert times(snapshot) == true_times(tracker)
    assert abs(snapshot.read_at.replace(tzinfo=UTC) - datetime.now(UTC)) < timedelta(minutes=1)
    assert len(lines) >= 3
    assert "Never kept" not in snapshot.to_json()
    assert Snapshot.from_json(snapshot.to_json()) == snapshot


def test_the_only_posts_are_searches(tracker):
    tracker.read()
    posted = {request.path.rpartition("/")[2] for request in tracker.requests if request.method != "GET"}
    assert posted <= {"approximate-count", "wiql", "workitemsbatch"}


def test_release_dates_are_those_past_or_planned_but_not_overdue(tracker):
    snapshot = tracker.read()
    has_dates = tracker.reply.tracker not in ("azure", "bugzilla")
    assert snapshot.releases == ({"1.0": RELEASED, "2.0": PLANNED} if has_dates else {})
    assert snapshot.released == (RELEASED if has_dates else None)


def test_a_bad_token_is_an_error_even_where_the_list_would_answer_200(tracker, monkeypatch):
    variable = VARIABLES[tracker.reply.tracker]
    monkeypatch.setenv(variable, "expired-t0ken")
    with pytest.raises(InputError, match=variable) as error:
        tracker.read()
    assert "expired-t0ken" not in str(error.value)


@pytest.mark.parametrize(
    ("failure", "says"),
    [
        (Response("Oops", 500), "HTTP 500"),
        (HANG_UP, "broke off"),
        (Response('{"issues": [', headers={"Content-Length": 999}), "broke off"),
        (Response("<html>Log in</html>"), "login page"),
        (Response({"unheard": "of"}), "does not answer as"),
    ],
    ids=["500", "hang-up", "cut short", "html", "other json"],
)
def test_a_failure_halfway_gives_no_rows(tracker, failure, says, waits):
    on_second_page(tracker, failure)
    with pytest.raises(InputError, match=says):
        tracker.read()
    assert len(waits) < client.ATTEMPTS


def test_a_rate_limit_is_waited_out(tracker, waits):
    on_second_page(tracker, Response("", 429, {"Retry-After": 7}), repeats=2)
    assert times(tracker.read()) == true_times(tracker)
    assert waits == [7, 7]


@pytest.mark.parametrize(
    ("status", "headers", "message", "seconds"),
    [
        (503, lambda now: {}, "", 0.5),
        (429, lambda now: {"Retry-After": formatdate(now + 20, usegmt=True)}, "", 20),
        (403, lambda now: {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(now) + 30}, "", 31),
        (403, lambda now: {}, "You have exceeded a secondary rate limit.", 60),
    ],
)
def test_each_way_of_asking_for_a_wait(start, waits, status, headers, message, seconds):
    server = start(stand_ins.GitHub)
    on_second_page(server, lambda _: Response({"message": message}, status, headers(datetime.now().timestamp())), 1)
    assert len(server.read().rows) == 450
    assert waits == [pytest.approx(seconds, rel=0.1)]


def test_a_wait_that_comes_with_a_200_is_kept_before_the_next_request(start, waits):
    server = start(stand_ins.Azure)
    on_second_page(server, lambda request: Response(server.reply(request), headers={"Retry-After": 3}), repeats=1)
    assert len(server.read().rows) == 450
    assert waits == [3]


@pytest.mark.parametrize(("seconds", "says"), [(3600, "3,600 seconds"), (1, "after 5 attempts")])
def test_waiting_has_bounds(start, waits, seconds, says):
    server = start(stand_ins.GitLab)
    on_second_page(server, Response("", 429, {"Retry-After": seconds}))
    with pytest.raises(InputError, match=says):
        server.read()
    assert sum(waits) < 5


def test_silence_times_out(start, monkeypatch):
    server = start(stand_ins.Redmine)
    monkeypatch.setattr(client, "TIMEOUT", 0.05)
    over = threading.Event()
    server.fault = lambda _: over.wait(30) and HANG_UP
    with pytest.raises(InputError, match="did not answer within"):
        server.read()
    over.set()


@pytest.mark.parametrize(
    ("kind", "early_end"),
    [
        (stand_ins.JiraCloud, {"issues": [], "isLast": True}),
        (stand_ins.JiraCloud, {"issues": [], "isLast": False}),
        (stand_ins.JiraCloud, {"issues": [], "nextPageToken": "at100"}),
        (stand_ins.JiraDataCenter, {"issues": [], "total": 450}),
        (stand_ins.GitLab, Response([])),
        (stand_ins.Azure, {"value": []}),
        (stand_ins.Redmine, {"issues": [], "total_count": 100}),
        (stand_ins.Bugzilla, {"bugs": []}),
    ],
)
def test_a_list_that_ends_early_is_noticed(start, kind, early_end):
    server = start(kind)
    on_second_page(server, early_end)
    with pytest.raises(InputError, match="no answer"):
        server.read()


def test_a_bug_that_leaves_the_list_halfway_would_hide_another(start):
    server = start(stand_ins.JiraDataCenter)
    on_second_page(server, lambda _: server.reply.bugs.pop(0) and None, repeats=1)
    with pytest.raises(InputError, match="counts 450 bugs but gave 449"):
        server.read()


def test_gitlab_is_counted_where_it_sends_no_total(start):
    server = start(stand_ins.GitLab)
    server.reply.most_counted = 10
    on_second_page(server, Response([]))
    with pytest.raises(InputError, match="counts 450 bugs but gave 100"):
        server.read()


def test_pages_in_a_circle_end(start):
    server = start(stand_ins.GitHub)
    on_second_page(server, lambda request: Response([], headers={"Link": f'<{request.with_query()}>; rel="next"'}))
    with pytest.raises(InputError, match="circle"):
        server.read()


def test_bugzillas_silent_cap_is_noticed(start):
    server = start(stand_ins.Bugzilla)
    server.reply.cap = 300
    with pytest.raises(InputError, match="stopped after 300 bugs"):
        server.read()


def test_githubs_search_is_refused_past_its_cap(start):
    assert len(start(stand_ins.GitHub).read("/acme/pay/issues?q=crash").rows) == 450
    with pytest.raises(InputError, match="1,001 issues"):
        start(stand_ins.GitHub, 1001).read("/acme/pay/issues?q=crash")


def test_data_center_is_read_past_its_last_offset(start, monkeypatch):
    server = start(stand_ins.JiraDataCenter)
    server.reply.last_offset = 200
    monkeypatch.setattr(jira, "LAST_OFFSET", 200)
    assert times(server.read()) == true_times(server)


def test_azure_reads_a_project_past_its_cap_and_refuses_a_saved_query_there(start, monkeypatch):
    server = start(stand_ins.Azure)
    saved = "/acme/Pay%20Team/_queries/query/0f8fad5b-d9cb-469f-a165-70867728950e/"
    assert times(server.read(saved)) == true_times(server)
    server.reply.cap = 200
    monkeypatch.setattr(azure, "QUERY_CAP", 200)
    assert times(server.read()) == true_times(server)
    with pytest.raises(InputError, match="200 items or more"):
        server.read(saved)


def test_no_bugs_is_no_answer(start, monkeypatch):
    monkeypatch.delenv("JIRA_API_TOKEN")
    with pytest.raises(InputError, match=r"lists no bugs.*JIRA_API_TOKEN"):
        start(stand_ins.JiraCloud).read()


def test_a_saved_reading_that_lost_a_row_is_refused(start):
    lines = start(stand_ins.Redmine).read().to_json().splitlines()
    del lines[20]
    with pytest.raises(InputError, match="damaged"):
        Snapshot.from_json("\n".join(lines))
