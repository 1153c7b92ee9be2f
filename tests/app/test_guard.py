"""Every request here goes to a server of our own on the loopback address. Only the headers name other sites."""

import http.client
import json
import socket
import sys
from contextlib import closing, contextmanager

import pytest
from click.testing import CliRunner
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from bayes_srgm.app.server import listen
from bayes_srgm.cli.main import main


def ask(port, path="/", body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.read().decode(), reply.headers


@contextmanager
def tab(port, host="127.0.0.1", origin=None):
    """A websocket, and the id of its session."""
    connection = socket.create_connection(("127.0.0.1", port))
    with connection, connect(f"ws://{host}:{port}/websocket/", sock=connection, origin=origin) as websocket:
        yield websocket, json.loads(websocket.recv(60))["config"]["sessionId"]


def started(websocket, **inputs):
    websocket.send(json.dumps({"method": "init", "data": {".clientdata_output_reading_hidden": False, **inputs}}))


def shown(websocket, part):
    """The text on how the file was read, once it holds this part."""
    while True:
        text = (json.loads(websocket.recv(60)).get("values", {}).get("reading") or {}).get("html", "")
        if part in text:
            return text


def test_it_listens_on_the_loopback_address_alone():
    with listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_its_own_names_are_served_under_a_policy(port, host):
    status, _, headers = ask(port, Host=f"{host}:{port}", Origin=f"http://{host}:{port}")
    assert status == 200 and "default-src 'self';" in headers["Content-Security-Policy"]


@pytest.mark.parametrize("host", ["other.invalid:{}", "127.0.0.1.other.invalid:{}", "127.0.0.1", ""])
def test_other_hosts_are_refused(port, host):
    assert ask(port, Host=host.format(port))[0] == 403


@pytest.mark.parametrize("origin", ["http://other.invalid", "null", "http://127.0.0.1:1"])
def test_other_origins_are_refused(port, origin):
    assert ask(port, "/upload/any", b"x", Origin=origin)[0] == 403
    with pytest.raises(InvalidStatus, match="403"), tab(port, origin=origin):
        pass


def test_a_websocket_for_another_host_is_refused(port):
    with pytest.raises(InvalidStatus, match="403"), tab(port, "other.invalid", f"http://other.invalid:{port}"):
        pass


def test_an_upload_reaches_its_own_tab_alone_and_has_the_readers_limit(port, monkeypatch):
    monkeypatch.setattr("bayes_srgm.history.limits.FILE_BYTES", 100)
    with tab(port) as (first, session), tab(port) as (second, _):
        for websocket in (first, second):
            started(websocket)
            shown(websocket, "")
        for body in (b"x" * 101, iter([b"x" * 60] * 2)):  # with and without a stated length
            status, message, _ = ask(port, f"/upload/{session}?name=big.csv", body)
            assert status == 413 and "big.csv is past the limit of 100 bytes" in message
        assert ask(port, f"/upload/{session}?name=secret.csv&batch=1", b"week,found\n1,9\n2,5\n3,2\n")[0] == 204
        for websocket in (second, first):
            websocket.send(json.dumps({"method": "update", "data": {"source": {"batch": ["1"]}}}))
        assert "16 faults found" in shown(first, "secret.csv")
    assert ask(port, "/upload/unknown", b"x")[0] == 404


def test_no_name_from_the_browser_is_a_path(port, tmp_path):
    (tmp_path / "private.csv").write_text("week,found\n1,9\n2,5\n3,2\n")
    with tab(port) as (websocket, session):
        started(websocket, source={"dataset": [str(tmp_path / "private.csv")]})
        assert "Unknown data set" in shown(websocket, "private.csv")
        assert ask(port, f"/session/{session}/upload/any", b"x")[0] == 405
    assert ask(port, "/../server.py")[0] == 404


def test_a_port_in_use_is_one_message(port):
    result = CliRunner().invoke(main, ["serve", "--port", str(port)])
    assert result.exit_code == 2 and f"Cannot listen on port {port}" in result.stderr


def test_without_the_extra_the_command_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    result = CliRunner().invoke(main, ["serve"])
    assert result.exit_code == 2 and 'pip install ".[serve]"' in result.stderr
