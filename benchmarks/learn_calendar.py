"""Learn the priors of a version whose release date is known, and those of a stream.

    python benchmarks/learn_calendar.py CORPUS [--cache DIR] [--out FILE]

The method is that of learn_defaults.py. The priors are learned once from all projects, and once without each.
calendar_scores.py takes the latter from the file, and scores the product itself on the projects that were left out.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corpus import Case, dated_cases, stream_cases
from learn_defaults import member, members_at, problem, rival_losses, show, spec_of, start_of, table, worth_of
from reweighting import best

from bayes_srgm.families.member import SetMember

STEPS = 25


class Lesson(NamedTuple):
    setting: str
    wide: SetMember  # the priors that the draws come from
    pull: float  # toward the start of the search
    fine: float  # added to the loss of a case whose interval misses
    held: tuple[str, ...] = ()  # the parameters whose medians are not learned


# fmt: off
VERSION = Lesson("tracker", member(
    "life cycle", "goel-okumoto", 1.0, b=(0.003, 1.0, "1/week"), surge=(1.9, 0.35), life=(11.0, 0.7), late=(0.8, 0.7),
    handover=(0.28, 1.0), a=(1.0, 0.7), phi=(7.0, 0.9, "period/week"), memory=(7.0, 0.5, "week"), anchor=(1.0, 1.1),
), pull=0.02, fine=0.27, held=("a",))
STREAM = Lesson("stream", member(
    "wandering rate", "constant-rate", 1.0, b=(1.0, 0.6), phi=(15.0, 1.2, "period/week"), memory=(6.0, 0.8, "week"),
    anchor=(2.0, 1.8),
), pull=0.03, fine=1.0)
# fmt: on


def learn(cases: Sequence[Case], lesson: Lesson, cache: Path | None) -> dict[str, SetMember]:
    """By project, the member that is learned without it."""
    real = problem(cases, [lesson.wide], lesson.setting, cache)
    specs = [spec_of(lesson.wide, lesson.setting).on(cases[0].history)]
    start = start_of([lesson.wide])
    medians = [parameter.name not in lesson.held for parameter in specs[0].parameters()]
    free = np.r_[medians, [True] * len(medians), False]  # then the spreads, and the weight
    rival = rival_losses(cases)
    projects = np.array([case.project for case in cases])

    def without(project: str | None) -> np.ndarray:
        return best([(real, worth_of(rival, projects != project), lesson.fine)], start, free, lesson.pull, STEPS)

    point = without(None)
    show(members_at(point, real, specs))
    weights = real.joined(point)
    print(f"\nLearned from all projects:\n{table(real, cases, weights)}", flush=True)
    left_out = {}
    for project in np.unique(projects):
        point = without(project)
        weights[projects == project] = real.joined(point)[projects == project]
        (left_out[project],) = members_at(point, real, specs)
    print(f"\nWith each project left out:\n{table(real, cases, weights)}\n", flush=True)
    return left_out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the draws between runs")
    parser.add_argument("--out", type=Path, help="write the priors learned without each project to this JSON file")
    options = parser.parse_args()
    priors = {}
    for lesson, cases in ((STREAM, stream_cases(options.corpus)), (VERSION, dated_cases(options.corpus))):
        left_out = learn(cases, lesson, options.cache)
        priors[lesson.setting] = {project: learned.defaults for project, learned in left_out.items()}
    if options.out:
        options.out.write_text(json.dumps(priors))


if __name__ == "__main__":
    main()
