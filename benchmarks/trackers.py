"""How long it takes to read 10,000 bugs from each tracker's local stand-in into a history.

    python -m benchmarks.trackers [BUGS]

The stand-in runs in the same process, so its own time is included. The ratio is to fetching as many empty replies.
"""

from __future__ import annotations

import os
import sys
import time
import warnings

import requests

import bayes_srgm as srgm
from tests.trackers import stand_ins
from tests.trackers.server import TOKEN, VARIABLES, Server, some_bugs


def seconds_for_empty_replies(count: int) -> float:
    with Server(lambda request: []) as server, requests.Session() as session:
        started = time.perf_counter()
        for _ in range(count):
            session.get(server.url)
        return time.perf_counter() - started


def main(count: int) -> None:
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    os.environ.update(dict.fromkeys(VARIABLES.values(), TOKEN), JIRA_EMAIL=stand_ins.EMAIL)
    for kind in stand_ins.ALL:
        with Server(kind(some_bugs(count))) as server:
            started = time.perf_counter()
            history = srgm.read(server.url + kind.page, tracker=kind.tracker)
            seconds = time.perf_counter() - started
        ratio = seconds / seconds_for_empty_replies(len(server.requests))
        print(f"{kind.__name__:15} {seconds:5.1f} s  {len(server.requests):4} requests  {ratio:4.0f} times  {history}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)
