"""What the browser shows becomes the same selection in the API."""

from urllib.parse import quote

import pytest

from bayes_srgm import InputError
from bayes_srgm.trackers.address import Address
from bayes_srgm.trackers.listing import ALL_STATES
from tests.trackers import stand_ins


def last_list(server):
    return [request for request in server.requests if request.path.endswith(server.reply.list_call)][-1]


@pytest.mark.parametrize(
    ("address", "kind"),
    [
        ("https://github.com/acme/jira/issues", "github"),
        ("https://github.example.com/acme/pay", "github"),
        ("https://acme.atlassian.net/issues/?filter=10", "jira"),
        ("https://example.com/jira/projects/PAY", "jira"),
        ("https://example.com/browse/PAY-1?jql=project%3DPAY", "jira"),
        ("https://code.example.com/acme/pay/-/issues", "gitlab"),
        ("https://dev.azure.com/acme/Pay", "azure"),
        ("https://example.com/tfs/Main/Pay/_workitems", "azure"),
        ("https://example.com/buglist.cgi?product=Pay", "bugzilla"),
        ("https://redmine.example.com/projects/pay", "redmine"),
        ("https://example.com/projects/pay/issues?set_filter=1", "redmine"),
    ],
)
def test_the_address_shows_the_tracker(address, kind):
    assert Address.parse(address).tracker(None) == kind


def test_an_address_that_does_not_is_not_guessed():
    address = Address.parse("https://example.com/projects/pay/issues")
    with pytest.raises(InputError, match="--tracker"):
        address.tracker(None)
    with pytest.raises(InputError, match="Did you mean 'redmine'"):
        address.tracker("redmin")


@pytest.mark.parametrize(
    ("page", "jql"),
    [
        ("/browse/PAY", 'project = "PAY"'),
        ("/projects/PAY/versions/12/tab/all", 'project = "PAY" AND fixVersion = 12'),
        ("/issues/?filter=10234", "filter = 10234"),
        ("/browse/PAY-7?filter=10234", "filter = 10234"),
        ("/issues/?filter=1&jql=" + quote("type = Bug order by rank"), "type = Bug"),
        ("/issues/?jql=" + quote('text ~ "order by" ORDER BY key'), 'text ~ "order by"'),
        ("/jira/software/projects/PAY/list?jql=" + quote("a = 1 OR b = 2"), 'project = "PAY" AND (a = 1 OR b = 2)'),
    ],
)
def test_jira(start, page, jql):
    server = start(stand_ins.JiraCloud, 5)
    server.read(page)
    assert last_list(server).query["jql"] == f"{jql} ORDER BY created ASC, key ASC"


@pytest.mark.parametrize(
    ("kind", "page", "asked"),
    [
        (stand_ins.GitHub, stand_ins.GitHub.page, {"labels": "bug", "milestone": "4", "state": "all"}),
        (stand_ins.GitHub, "/acme/pay/labels/kind%2Fbug", {"labels": "kind/bug"}),
        (stand_ins.GitHub, "/acme/pay/milestone/6?closed=1", {"milestone": "6"}),
        (stand_ins.GitHub, '/acme/pay/issues?q=type:Bug label:"a b" label:c', {"type": "Bug", "labels": "a b,c"}),
        (stand_ins.GitHub, "/acme/pay/issues?q=-label:ui", {"q": "repo:acme/pay is:issue -label:ui"}),
        (stand_ins.GitLab, stand_ins.GitLab.page, {"labels": "bug", "state": "all"}),
        (stand_ins.GitLab, "/groups/acme/-/issues?label_name[]=a&label_name[]=b", {"labels": "a,b"}),
        (stand_ins.GitLab, "/acme/shop/pay/-/milestones/3#tab-issues", {"milestone": "2.0"}),
        (stand_ins.Redmine, stand_ins.Redmine.page, {"op[status_id]": "*", "v[tracker_id][]": "1"}),
        (stand_ins.Redmine, "/projects/pay/issues?tracker_id=1&page=3", {"status_id": "*", "tracker_id": "1"}),
        (stand_ins.Redmine, "/versions/9", {"fixed_version_id": "9"}),
        (stand_ins.Bugzilla, "/bugzilla/buglist.cgi?product=Pay&version=1.0", {"product": "Pay", "version": "1.0"}),
    ],
)
def test_filters_are_carried_over(start, kind, page, asked):
    server = start(kind, 5)
    assert len(server.read(page).rows) == 5
    assert asked.items() <= last_list(server).query.items()


@pytest.mark.parametrize("kind", [stand_ins.GitHub, stand_ins.GitLab, stand_ins.Redmine, stand_ins.Bugzilla])
def test_a_list_of_open_bugs_is_widened_and_says_so(start, kind):
    assert ALL_STATES in start(kind, 5).read().notes


@pytest.mark.parametrize(
    ("kind", "page", "says"),
    [
        (stand_ins.JiraCloud, "/browse/PAY-7", "not a list"),
        (stand_ins.JiraCloud, "/issues/?filter=-4", "not a list"),
        (stand_ins.GitHub, "/acme/pay/issues/7", "not a list"),
        (stand_ins.GitHub, "/acme/pay/issues?q=milestone:v2.0", "Did you mean '2.0'"),
        (stand_ins.GitHub, "/acme/missing", "no such project"),
        (stand_ins.GitLab, "/acme/shop/pay/-/issues/7", "not a list"),
        (stand_ins.GitLab, "/acme/shop/pay/-/issues?or[label_name][]=a", "no filter like"),
        (stand_ins.Azure, "/acme/Pay%20Team/_queries/query/?tempQueryId=1", "has been saved"),
        (stand_ins.Redmine, "/issues/7", "not a list"),
        (stand_ins.Redmine, "/projects/pay/issues?query_id=3", "only open"),
        (stand_ins.Bugzilla, "/bugzilla/buglist.cgi?cmdtype=runnamed&namedcmd=Mine", "Edit Search"),
    ],
)
def test_what_cannot_be_carried_over_is_refused(start, kind, page, says):
    with pytest.raises(InputError, match=says):
        start(kind).read(page)
