"""A token goes to the named origin only, and into no message or file."""

import traceback
from urllib.parse import quote_plus

import pytest

from bayes_srgm import InputError
from bayes_srgm.trackers.client import Client
from bayes_srgm.trackers.fetch import fetch
from bayes_srgm.trackers.tokens import Token
from tests.trackers import stand_ins
from tests.trackers.server import HANG_UP, TOKEN, Response

FORMS = (TOKEN, quote_plus(TOKEN), stand_ins.basic("").split()[1], stand_ins.basic(stand_ins.EMAIL).split()[1])


def holds_token(text):
    return any(form in text for form in FORMS)


def test_nothing_saved_or_shown_holds_the_token(tracker):
    lines = []
    assert not holds_token(tracker.read(progress=lines.append).to_json() + " ".join(lines))


@pytest.mark.parametrize("quotes", [True, False])
def test_no_error_holds_the_token_even_if_the_server_quotes_it(tracker, quotes):
    def fault(request):
        if not request.path.endswith(tracker.reply.list_call):
            return None
        sent = [value for name, value in request.headers.items() if holds_token(value)]
        return Response({"message": f"{sent} {request.query.get('api_key')}"}, 400) if quotes else HANG_UP

    tracker.fault = fault
    with pytest.raises(InputError) as error:
        tracker.read()
    assert ("***" in str(error.value)) == quotes
    assert not holds_token("".join(traceback.format_exception(error.value)))


def test_a_redirect_to_another_origin_is_not_followed(tracker, serve):
    other = serve(lambda request: [])
    tracker.fault = lambda request: Response("", 302, {"Location": f"{other.url}{request.path}"})
    with pytest.raises(InputError, match=f"redirects to {other.url}"):
        tracker.read()
    assert not other.requests


def test_a_next_page_on_another_origin_is_not_asked_for(start, serve):
    other = serve(lambda request: [])
    server = start(stand_ins.GitLab)
    server.fault = lambda _: Response([], headers={"Link": f'<{other.url}/issues>; rel="next"'})
    with pytest.raises(InputError, match="next page"):
        server.read()
    assert not other.requests


def test_a_renamed_repository_is_followed_on_the_same_origin(start):
    server = start(stand_ins.GitHub)

    def moved(request):
        new = request.with_query().replace("/old/", "/pay/")
        return Response("", 301, {"Location": new}) if "/old/" in request.path else None

    server.fault = moved
    assert len(server.read("/acme/old/issues").rows) == 450


@pytest.mark.parametrize(
    ("base", "allowed"),
    [
        ("http://tracker.invalid", False),
        ("http://127.0.0.1.tracker.invalid", False),
        ("https://tracker.invalid", True),
        ("http://localhost:1", True),
        ("http://[::1]:1", True),
    ],
)
def test_plain_http_takes_a_token_only_to_loopback(base, allowed):
    client = Client("Jira", print)  # connecting sends nothing
    client.connect(base, Token("JIRA_API_TOKEN"))
    if allowed:
        client.connect(base, Token("JIRA_API_TOKEN", TOKEN))
    else:
        with pytest.raises(InputError, match="plain HTTP"):
            client.connect(base, Token("JIRA_API_TOKEN", TOKEN))
    assert bool(client.token) == allowed


def test_neither_a_proxy_nor_netrc_comes_between_us_and_loopback(start, serve, monkeypatch, tmp_path):
    proxy = serve(lambda request: None)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login other password other\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("NO_PROXY", "")
    assert len(start(stand_ins.GitHub).read().rows) == 450
    assert not proxy.requests


def test_the_token_for_github_com_does_not_go_to_another_server(start, monkeypatch):
    monkeypatch.delenv("GH_ENTERPRISE_TOKEN")
    monkeypatch.delenv("GITHUB_ENTERPRISE_TOKEN", raising=False)
    monkeypatch.setenv("GH_TOKEN", TOKEN)
    server = start(stand_ins.GitHub)
    with pytest.raises(InputError, match="GH_ENTERPRISE_TOKEN"):
        server.read()
    assert [request.headers.get("Authorization") for request in server.requests] == [None]


@pytest.mark.parametrize("form", ["http://me:hush@{}/projects/p", "http://{}/projects/p?key=hush"])
def test_a_secret_in_the_address_is_refused_unseen(start, form):
    server = start(stand_ins.Redmine)
    with pytest.raises(InputError, match="environment variable") as error:
        fetch(form.format(server.url.removeprefix("http://")), "redmine")
    assert "hush" not in str(error.value)
    assert not server.requests


def test_a_token_with_a_line_break_is_refused_unseen(start, monkeypatch):
    monkeypatch.setenv("GITLAB_TOKEN", "hush\nhush")
    with pytest.raises(InputError, match="GITLAB_TOKEN holds a line break") as error:
        start(stand_ins.GitLab).read()
    assert "hush" not in str(error.value)


def test_jira_cloud_asks_for_the_email(start, monkeypatch):
    monkeypatch.delenv("JIRA_EMAIL")
    with pytest.raises(InputError, match="JIRA_EMAIL"):
        start(stand_ins.JiraCloud).read()


def test_bugzillas_key_stays_out_of_the_address_where_a_header_works(start):
    server = start(stand_ins.Bugzilla)
    knows_header = Response({"name": "lead"})
    server.fault = lambda request: knows_header if request.path.endswith("/whoami") else None
    server.read()
    assert all(request.headers["X-Bugzilla-API-Key"] == TOKEN for request in server.requests)
    assert not any("api_key" in request.query for request in server.requests)


def test_reading_without_a_token_says_so(start, monkeypatch):
    monkeypatch.delenv("REDMINE_API_KEY")
    assert "REDMINE_API_KEY is not set" in start(stand_ins.Redmine).read().notes[-1]
