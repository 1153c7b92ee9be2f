"""How `analyze` scales: many groups on two workers against one, and ten times the bugs.

    python benchmarks/groups.py [--groups 100] [--bugs 100000] [--repeats 3]

Each figure is the wall-clock time of a whole process with the default models, so run it on an idle machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

DAYS = 364
LEAST_SPEEDUP, MOST_SLOWDOWN = 1.6, 3.0


def bugs(count: int, rng: np.random.Generator) -> pd.DataFrame:
    """A year of reports that slow down, each fixed after a lognormal wait."""
    scale = rng.uniform(80, 160)
    found = -scale * np.log1p(rng.uniform(size=count) * np.expm1(-DAYS / scale))
    fixed = found + rng.lognormal(2, 1, count)
    created, resolved = (pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D") for days in (found, fixed))
    return pd.DataFrame({"Created": created.floor("s"), "Resolved": resolved.floor("s").where(fixed < DAYS)})


def analyze(path: Path, *options: str) -> tuple[float, dict]:
    """The seconds that a run into an empty folder takes, and its answer."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "bayes_srgm", "analyze", str(path), "--json", "--out", out, *options]
        began = time.perf_counter()
        run = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - began
    if run.returncode:
        sys.exit(run.stderr)
    return seconds, json.loads(run.stdout)


def workers(folder: Path, groups: int) -> None:
    rng, path = np.random.default_rng(0), folder / "groups.csv"
    frames = [bugs(rng.integers(50, 500), rng).assign(Component=f"Part {n}") for n in range(groups)]
    pd.concat(frames).to_csv(path, index=False)
    (one, first), (two, second) = (analyze(path, "--by", "Component", "--jobs", jobs) for jobs in "12")
    if first != second or any(group["failure"] for group in first["groups"]):
        sys.exit("The two runs differ, or a group failed.")
    print(
        f"{groups} groups: {one:.1f} s on 1 worker and {two:.1f} s on 2, with the same answer: "
        f"{one / two:.2f}x as fast (target: at least {LEAST_SPEEDUP}x)"
    )


def size(folder: Path, count: int, repeats: int) -> None:
    paths = {n: folder / f"{n}.csv" for n in (count // 10, count)}
    for n, path in paths.items():
        bugs(n, np.random.default_rng(1)).to_csv(path, index=False)
    small, large = np.min([[analyze(path)[0] for path in paths.values()] for _ in range(repeats)], axis=0)
    print(
        f"analyze, best of {repeats}: {small:.1f} s on {count // 10:,} bugs and {large:.1f} s on {count:,}: "
        f"{large / small:.2f}x as long (target: at most {MOST_SLOWDOWN:g}x)"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--groups", type=int, default=100)
    parser.add_argument("--bugs", type=int, default=100_000, help="the larger history; the smaller has a tenth")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each history")
    given = parser.parse_args()
    print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        size(Path(temporary), given.bugs, given.repeats)  # first, so that its repeats warm every cache
        workers(Path(temporary), given.groups)
