"""An HTTP server on loopback that records its requests, and the made-up bugs that the stand-ins serve."""

import json
import random
import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

TOKEN = "s3cret/t0ken+1"
VARIABLES = {
    "jira": "JIRA_API_TOKEN",
    "github": "GH_ENTERPRISE_TOKEN",
    "gitlab": "GITLAB_TOKEN",
    "azure": "AZURE_DEVOPS_EXT_PAT",
    "redmine": "REDMINE_API_KEY",
    "bugzilla": "BUGZILLA_API_KEY",
}
NOW = datetime.now(UTC).replace(microsecond=0)
RELEASED = (NOW - timedelta(days=60)).date()
PLANNED = (NOW + timedelta(days=30)).date()
OVERDUE = (NOW - timedelta(days=5)).date()


@dataclass(frozen=True)
class Bug:
    number: int
    created: datetime
    closed: datetime | None
    duplicate: bool = False
    serious: bool = False


def some_bugs(count, seed=0):
    """Half a year of reports that die down. One in ten is a duplicate, and the slowest are still open."""
    rng = random.Random(seed)
    ages = sorted((180 * (1 - rng.random() ** 2) for _ in range(count)), reverse=True)
    bugs = []
    for number, age in enumerate(ages, 1):
        created = NOW - timedelta(seconds=round(age * 86400))
        closed = created + timedelta(seconds=round(rng.expovariate(1 / 12) * 86400) + 1)
        closed = closed if closed < NOW else None
        bugs.append(Bug(number, created, closed, closed is not None and number % 10 == 0, number % 7 == 0))
    return bugs


def stamp(time):
    return time and time.strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass
class Request:
    method: str
    origin: str
    path: str
    pairs: list
    headers: object
    body: object

    @property
    def query(self):
        return dict(self.pairs)

    def all(self, name):
        return [value for key, value in self.pairs if key == name]

    def with_query(self, **changes):
        return f"{self.origin}{self.path}?{urlencode(self.query | changes)}"


@dataclass
class Response:
    body: object = None  # text is sent as it is, and anything else as JSON
    status: int = 200
    headers: dict = field(default_factory=dict)


HANG_UP = object()


class Server(ThreadingHTTPServer):
    """Answers with `reply(request)`, unless `fault(request)` gives something else."""

    def __init__(self, reply):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.reply = reply
        self.fault = lambda request: None
        self.requests = []
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that gave up is what some tests are about."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        pairs = parse_qsl(url.query, keep_blank_values=True)
        request = Request(self.command, self.server.url, url.path, pairs, self.headers, sent and json.loads(sent))
        self.server.requests.append(request)
        response = self.server.fault(request) or self.server.reply(request)
        if response is HANG_UP:
            return
        if not isinstance(response, Response):
            response = Response({"message": "Not Found"}, 404) if response is None else Response(response)
        content = (response.body if isinstance(response.body, str) else json.dumps(response.body)).encode()
        self.send_response(response.status)
        for name, value in {"Content-Length": len(content), **response.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass
