"""How long reading takes: a million-row export against pandas, and `inspect` against importing PyMC.

    python benchmarks/reading.py [ROWS]

Each figure is the least CPU time of several fresh processes. Peak memory needs Linux or macOS.
"""

from __future__ import annotations

import compileall
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

DATE_FORMATS = {"ISO dates": "%Y-%m-%dT%H:%M:%SZ", "Jira dates": "%d/%b/%y %I:%M %p"}

WRITE = """
import sys, numpy as np, pandas as pd
path, pattern, rows = sys.argv[1], sys.argv[2], int(sys.argv[3])
rng = np.random.default_rng(0)
created = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.uniform(0, 3650, rows), "D")
resolution = rng.choice(["Fixed", "", "Duplicate", "Won't Fix"], rows, p=[0.7, 0.15, 0.1, 0.05])
resolved = (created + pd.to_timedelta(rng.exponential(20, rows), "D")).where(resolution != "")
pd.DataFrame({
    "Summary": [f'Crash in "export", step {n}' for n in rng.integers(0, 10**6, rows)],
    "Issue key": [f"APP-{n}" for n in range(rows)],
    "Issue Type": rng.choice(["Bug", "Story"], rows, p=[0.9, 0.1]),
    "Status": np.where(resolution == "", "Open", "Done"),
    "Priority": rng.choice(["Minor", "Major", "Critical"], rows),
    "Resolution": resolution,
    "Created": created,
    "Resolved": resolved,
    "Affects Version/s": rng.choice(["1.0", "1.1", "2.0"], rows),
}).to_csv(path, index=False, date_format=pattern)
"""
# Each prints the CPU time of the reading alone, without its imports.
OURS = """
import sys, time
from bayes_srgm import read
began = time.process_time()
read(sys.argv[1])
print(time.process_time() - began)
"""
PANDAS = """
import sys, time, pandas as pd
began = time.process_time()
frame = pd.read_csv(sys.argv[1])
for column in ("Created", "Resolved"):
    pd.to_datetime(frame[column], format=sys.argv[2])
print(time.process_time() - began)
"""


def run(*arguments: str) -> tuple[str, float, float]:
    """A fresh Python's output, CPU seconds and peak megabytes."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: python {' '.join(arguments)}")
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "export.csv")
        for name, pattern in DATE_FORMATS.items():
            run("-c", WRITE, path, pattern, str(rows))
            fastest = "ISO8601" if name == "ISO dates" else pattern
            ours = [run("-W", "ignore", "-c", OURS, path) for _ in range(3)]
            seconds = min(float(output) for output, _, _ in ours)
            baseline = min(float(run("-c", PANDAS, path, fastest)[0]) for _ in range(3))
            size = os.path.getsize(path) / 1e6
            peak = max(peak for _, _, peak in ours)
            print(
                f"{rows:,} rows, {name}, {size:.0f} MB: {seconds:.2f} s against "
                f"{baseline:.2f} s for pandas ({seconds / baseline:.2f}x), peak {peak:.0f} MB"
            )
        run("-c", WRITE, path, DATE_FORMATS["Jira dates"], "2500")
        package = Path(importlib.util.find_spec("bayes_srgm").origin).parent
        compileall.compile_dir(package, quiet=1)  # as an installation does
        inspect = min(run("-m", "bayes_srgm", "inspect", path)[1] for _ in range(5))
        pymc = min(run("-c", "import pymc")[1] for _ in range(5))
        print(f"inspect on 2,500 rows: {inspect:.2f} s against {pymc:.2f} s to import PyMC ({inspect / pymc:.2f}x)")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
