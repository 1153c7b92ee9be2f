"""The surface that signatures and single histories do not show: `read`'s keywords, and the JSON of further commands.

`python -m tests.promises.further` adds what is new to further.txt. It never removes a line.
"""

import inspect
import json
import re
import tempfile
from contextlib import chdir
from pathlib import Path

from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main
from tests.promises.surface import keys

PINNED = Path(__file__).with_name("further.txt")
FOUND = (30, 24, 21, 15, 12, 11, 7, 6, 4, 4, 2, 1)
QUICK = "--model goel-okumoto --draws 400"
RUNS = {
    "analyze --by": f"analyze parts.csv --by part --jobs 1 --max-faults 9 {QUICK}",
    "failures": "failures ntds --model geometric --draws 400",
    "allocate": f"allocate parts.csv --where part=ui --covariate reviews --covariate runs --budget 10 {QUICK}",
}


def read_keywords():
    documented = inspect.getdoc(srgm.read).partition("Keyword Args:")[2].partition("Returns:")[0]
    return re.findall(r"^    (\w+) \(", documented, re.MULTILINE)


def surface():
    yield from (f"srgm.read({keyword}=)" for keyword in read_keywords())
    rows = [
        f"{part},{week},{found},{found - (week == 1)},{1 + week % 3},{2 + week % 2}\n"
        for part in ("ui", "core")
        for week, found in enumerate(FOUND, 1)
    ]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("parts.csv").write_text("part,week,found,fixed,reviews,runs\n" + "".join(rows))
        for name, line in RUNS.items():
            result = CliRunner().invoke(main, [*line.split(), "--json"], catch_exceptions=False)
            assert result.exit_code == 0, result.output
            yield from keys(f"{name} json", json.loads(result.stdout))


def pinned():
    return set(PINNED.read_text("utf-8").splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | set(surface()))), "utf-8")
