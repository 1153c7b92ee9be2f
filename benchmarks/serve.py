"""How long the page takes to move a target or a date, against the fit behind it.

    python benchmarks/serve.py [FILE ...]

A move is all that the server does for a new question: the answer, its sentences and its charts. The fit is that of the
default set, once PyMC is loaded and has fitted another history; "Analyze" adds the first answer and the backtest, and
is what the page's button waits for. The times are CPU seconds, and a move's is the median of five different questions.
"""

from __future__ import annotations

import statistics
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import bayes_srgm as srgm
from bayes_srgm.app.choices import Order
from bayes_srgm.app.uploads import ChosenFiles
from bayes_srgm.app.work import Workbench

MOST = 0.2


def timed(call: Callable[..., Any], *arguments: Any) -> float:
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def row(name: str) -> str:
    history = srgm.read(name)
    order = Order(ChosenFiles(dataset=name))
    workbench = Workbench()

    def asking(form: dict[str, list[str]]) -> float:
        return timed(workbench.answer, order, history, form, lambda step: None)

    def when(time: float) -> str:
        return str(history.date_at(time).date() if history.start else time)

    fit = timed(srgm.fit, history)
    whole = asking({})
    targets = [{"residual_faults": [str(history.detected.sum() // share)]} for share in (3, 5, 8, 12, 20)]
    dates = [targets[-1] | {"date": [when(history.end * later)]} for later in (1.1, 1.2, 1.3, 1.4, 1.5)]
    target = statistics.median(map(asking, targets))
    date = statistics.median(map(asking, dates))
    times = " | ".join(f"{seconds:.2f}" for seconds in (fit, whole, target, date))
    return f"| {name} | {times} | {max(target, date) / fit:.2f} | {max(target, date) / whole:.2f} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    srgm.fit(srgm.datasets.load("ntds"))
    print(
        "| History | Fit | Analyze | Move a target | Move a date | Move / fit | Move / Analyze |\n" + "| --- " * 7 + "|"
    )
    for name in sys.argv[1:] or ["xie2007", "tohma", "musa-t1-weekly"]:
        print(row(name), flush=True)
    print(f"The target is a move in at most {MOST} of the fit's time.")
