"""Score the product on versions whose dates it is told, and on streams, beside a careful guess.

    python benchmarks/calendar_scores.py CORPUS [--left-out FILE] [--every N] [--earlier]

With the file that learn_calendar.py writes, each project is scored under the priors that were learned without it.
It also times a fit with dates beside one without, and counts the histories that look like a stream.
"""

from __future__ import annotations

import argparse
import json
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from corpus import Case, dated_cases, stream_cases, tracker_cases
from forecasts import rows_of, summary

import bayes_srgm as srgm
from bayes_srgm.families import defaults_stream, defaults_tracker
from bayes_srgm.families.parameter import Default
from bayes_srgm.inference.stream import looks_like_stream

TIMED = 12  # cases


@contextmanager
def priors_of(learned: dict[str, Any] | None, setting: str, project: str) -> Iterator[None]:
    """The shipped sets, with the priors that were learned without this project if there are any."""
    if learned is None:
        yield
        return
    priors = {name: Default(*prior) for name, prior in learned[setting][project].items()}
    if setting == "stream":
        with patch.dict(defaults_stream.WANDERING, priors):
            yield
        return
    life_cycle, *others = defaults_tracker.WITH_RELEASE
    with ExitStack() as patches:
        for member in (life_cycle, defaults_tracker.LIKE_EARLIER_WITH_RELEASE):
            patches.enter_context(patch.dict(member.defaults, priors))
        for member in others:
            patches.enter_context(patch.dict(member.defaults, {name: priors[name] for name in defaults_tracker.FIELD}))
        yield


def time_ratio(cases: Sequence[Case]) -> float:
    """The processor time of default fits with their dates, over that without. The first case builds the graphs."""
    seconds = np.zeros((len(cases), 2))
    for row, case in zip(seconds, cases, strict=True):
        for column, told in enumerate((case, case._replace(milestones=None))):
            started = time.process_time()
            srgm.fit(told.history, setting="tracker", seed=0)
            row[column] = time.process_time() - started
    dated, undated = seconds[1:].sum(axis=0)
    return dated / undated


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--left-out", type=Path, help="the priors learned without each project")
    parser.add_argument("--every", type=int, default=1, help="take every Nth case")
    parser.add_argument("--earlier", action="store_true", help="give each version its project's earlier ones")
    options = parser.parse_args()
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    learned = options.left_out and json.loads(options.left_out.read_text())
    versions = dated_cases(options.corpus)
    streams = stream_cases(options.corpus)
    rows = []
    for setting, cases in (("tracker", versions), ("stream", streams)):
        for case in cases[:: options.every]:
            with priors_of(learned, setting, case.project):
                if setting == "tracker":
                    rows += rows_of(case._replace(fixes=None), setting, options.earlier)
                else:
                    rows += rows_of(case, setting, earlier=False)
    print(summary(pd.DataFrame(rows)))
    print(f"A fit with dates takes {time_ratio(versions[:: len(versions) // TIMED]):.2f} times as long as one without.")
    for name, cases in (("streams", streams), ("versions", tracker_cases(options.corpus))):
        print(f"{np.mean([looks_like_stream(case.history) for case in cases]):.1%} of the {name} look like a stream.")


if __name__ == "__main__":
    main()
