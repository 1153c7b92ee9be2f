"""Time a command in this checkout beside another, in CPU seconds of the whole process.

    python benchmarks/versions.py OTHER_CHECKOUT [--runs 5] [--command "analyze xie2007"]

The two run in turn, so a busy machine slows both alike. Importing PyMC is timed too, since no fit can take less.
"""

from __future__ import annotations

import argparse
import compileall
import os
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]


def cpu_seconds(checkout: Path, arguments: list[str]) -> float:
    def so_far() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = so_far()
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, check=True)
    return so_far() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--command", default="analyze xie2007")
    options = parser.parse_args()
    command = ["-m", "bayes_srgm", *shlex.split(options.command)]
    jobs = [(HERE, command), (options.other.resolve(), command), (HERE, ["-c", "import pymc"])]
    for checkout in (HERE, options.other):
        compileall.compile_dir(checkout / "bayes_srgm", quiet=1)
    runs = [[cpu_seconds(*job) for job in jobs] for _ in range(options.runs)]
    ours, theirs, importing = map(statistics.median, zip(*runs, strict=True))
    print(f"{ours:.2f} s here, {theirs:.2f} s there: {ours / theirs:.2f} times. Importing PyMC: {importing:.2f} s.")


if __name__ == "__main__":
    main()
