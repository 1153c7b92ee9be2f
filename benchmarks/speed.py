"""Time the sampler, the answers and the commands, each beside its yardstick, in CPU seconds.

    python benchmarks/speed.py [CORPUS]

The rows for pysrat need the `benchmarks` extra. With the corpus of forecasts.py, one more of them takes every 20th
case that has corrections. It exits 1 if a target is missed.
"""

from __future__ import annotations

import compileall
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import bayes_srgm as srgm

COMMAND = [sys.executable, "-m", "bayes_srgm"]
IMPORT = [sys.executable, "-c", "import pymc"]
# The most that each may take, in times that import on PyMC 6.
COMMANDS = {"analyze xie2007": 2, "release fit.nc": 1, "--help": 0.3, "models": 0.3, "inspect xie2007": 0.3}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def fresh(command: list[str]) -> tuple[float, str, float]:
    """The CPU seconds, output and peak gigabytes of a new process with empty caches."""
    with tempfile.TemporaryDirectory() as folder:
        caches = {"PYTENSOR_FLAGS": f"base_compiledir={folder}", "NUMBA_CACHE_DIR": folder, "MPLCONFIGDIR": folder}
        with (Path(folder) / "out").open("w+") as out:
            process = subprocess.Popen(
                command, cwd=folder, env=os.environ | caches, stdout=out, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                raise RuntimeError(f"{command} failed")
            out.seek(0)
            gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
            return usage.ru_utime + usage.ru_stime, out.read(), gigabytes


def alone(*job: str) -> tuple[dict[str, float], float]:
    """The figures of one of the jobs below, run in a new process, and its peak gigabytes."""
    _, output, memory = fresh([sys.executable, str(Path(__file__).resolve()), *job])
    return json.loads(output.splitlines()[-1]), memory


def first_call(sampler: str) -> dict[str, float]:
    import pymc as pm

    history, fits = srgm.datasets.load("xie2007"), []
    if sampler == "fast":
        spent = seconds(lambda: fits.append(srgm.fit(history, "lo", seed=1)))
        return {"seconds": spent, "ess": float(fits[0].summary()["ess_bulk"].min())}
    return {
        "seconds": seconds(lambda: pm.sample(model=srgm.build(history, "lo"), nuts_sampler="nutpie", progressbar=False))
    }


def simulated(kind: str, size: int) -> srgm.History:
    rng = np.random.default_rng(0)
    count, periods = (size, 100) if kind == "records" else (5 * size, size)
    found = -np.log1p(rng.random(count) * np.expm1(-2.5)) * periods / 2.5
    fixed = found + rng.lognormal(np.log(periods / 50), 1.3, count)
    history = srgm.History.from_records(found, np.where(fixed < periods, fixed, np.nan), end=periods, period=1)
    return history if kind == "records" else history.to_counts()


def scaled(kind: str, size: str) -> dict[str, float]:
    import pymc  # noqa: F401  (so that its import is not timed)

    history = simulated(kind, int(size))
    return {"seconds": seconds(lambda: srgm.fit(history, seed=1).residual_faults())}


def answers(name: str) -> dict[str, float]:
    """Each answer is asked of a fit that has given no other."""
    import pymc  # noqa: F401

    history = srgm.datasets.load(name)
    questions = {
        "forecast": lambda fit: fit.forecast(periods=13),
        "release time": lambda fit: fit.release_time(srgm.Target(residual_faults=10)),
        "LOO": lambda fit: srgm.compare([fit]),
    }
    spent = {
        "first fit": seconds(lambda: srgm.fit(history, seed=1)),
        "later fit": seconds(lambda: srgm.fit(history, seed=1)),
    }
    for question, ask in questions.items():
        fit = srgm.fit(history, seed=1)
        spent[question] = seconds(lambda fit=fit, ask=ask: ask(fit))
    return spent


def from_corpus(folder: Path) -> list[srgm.History]:
    import pandas as pd

    tables = dict(iter(pd.read_csv(folder / "histories.csv").dropna(subset="corrected").groupby("series")))
    cases = [case for case in pd.read_csv(folder / "cases.csv").itertuples() if case.series in tables]
    pasts = [tables[case.series].iloc[: case.origin] for case in cases[::20]]
    return [srgm.History.from_counts(past["detected"], past["corrected"]) for past in pasts]


def rival(source: str) -> dict[str, float]:
    """Mean seconds for each history, our first call in the process included."""
    import pymc  # noqa: F401
    from pysrat_likelihood import FAMILIES, for_pysrat

    histories = from_corpus(Path(source)) if Path(source).is_dir() else [srgm.datasets.load(source)]
    ours = seconds(lambda: [srgm.fit(history, seed=1) for history in histories])
    theirs = seconds(lambda: [family().fit(for_pysrat(h)) for h in histories for family in FAMILIES.values()])
    return {"ours": ours / len(histories), "pysrat": theirs / len(histories)}


def main(corpus: list[str]) -> int:
    # As pip does for PyMC. Where Python may write no bytecode, every run of a checkout would compile our source anew.
    compileall.compile_dir(Path(srgm.__file__).parent, quiet=1)
    missed = []

    def row(work: str, ours: float, theirs: float, most: float, note: str = "") -> None:
        if ours / theirs > most:
            missed.append(work)
        print(f"{work:52}{ours:8.2f}{theirs:9.2f}{ours / theirs:8.3f}{most:8g}  {note}", flush=True)

    print(f"{'work':52}{'ours':>8}{'against':>9}{'ratio':>8}{'at most':>8}")
    fast, nuts = alone("first_call", "fast")[0], alone("first_call", "nutpie")[0]
    row(
        "lo on xie2007, first call / pm.sample with nutpie",
        fast["seconds"],
        nuts["seconds"],
        0.1,
        f"ESS {fast['ess']:.0f}",
    )
    sources = ["xie2007", "musa-t1-weekly", "tohma", *(str(Path(folder).resolve()) for folder in corpus)]
    for source in sources if importlib.util.find_spec("pysrat") else ():
        both = alone("rival", source)[0]
        most = 1.5 if source == "tohma" else 1  # it has no corrections, and is where pysrat is quickest
        row(f"default set on {Path(source).name} / pysrat", both["ours"], both["pysrat"], most)
    with tempfile.TemporaryDirectory() as folder:
        fresh([*COMMAND, "analyze", "xie2007", "--seed", "1", "--out", folder])
        for line, most in COMMANDS.items():
            arguments = [str(Path(folder) / word) if word == "fit.nc" else word for word in line.split()]
            pairs = [(fresh([*COMMAND, *arguments])[0], fresh(IMPORT)[0]) for _ in range(3)]
            row(f"{line} / import pymc", *map(statistics.median, zip(*pairs, strict=True)), most)
    for kind, size in (("periods", 1000), ("records", 100_000)):
        (large, memory), (small, _) = alone("scaled", kind, str(size)), alone("scaled", kind, str(size // 10))
        row(f"{size:,} {kind} / a tenth", large["seconds"], small["seconds"], 10, f"{memory:.2f} GB")
        if memory >= 1:
            missed.append(f"memory for {kind}")
    spent = alone("answers", "xie2007")[0]
    for question in ("forecast", "release time", "LOO"):
        row(
            f"{question} / default fit of xie2007",
            spent[question],
            spent["first fit"],
            1,
            f"a later fit takes {spent['later fit']:.2f}",
        )
    return int(bool(missed))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jobs = {job.__name__: job for job in (first_call, scaled, answers, rival)}
    if len(sys.argv) < 3:
        sys.exit(main(sys.argv[1:]))
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
