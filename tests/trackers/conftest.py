from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from bayes_srgm.trackers import client
from bayes_srgm.trackers.fetch import fetch
from tests.trackers import stand_ins
from tests.trackers.server import TOKEN, VARIABLES, Server, some_bugs


@pytest.fixture(autouse=True)
def tokens(monkeypatch):
    for variable in VARIABLES.values():
        monkeypatch.setenv(variable, TOKEN)
    monkeypatch.setenv("JIRA_EMAIL", stand_ins.EMAIL)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that the client would have slept."""
    slept = []
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=slept.append))
    return slept


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda reply: stack.enter_context(Server(reply))


@pytest.fixture
def start(serve):
    """Starts a stand-in with more than two pages of bugs. Its server can `read` the stand-in's page, or another."""

    def start(kind, count=450):
        server = serve(kind(some_bugs(count)))
        server.address = server.url + kind.page
        server.read = lambda page=kind.page, **options: fetch(server.url + page, kind.tracker, **options)
        return server

    return start


@pytest.fixture(params=stand_ins.ALL, ids=lambda kind: kind.__name__)
def tracker(request, start):
    return start(request.param)
