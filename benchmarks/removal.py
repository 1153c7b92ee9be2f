"""Time the removal chain against the paper's full grid, and the team simulation against SimPy.

    python benchmarks/removal.py

Times are CPU seconds of one process. It needs the `benchmarks` extra, and exits 1 if a target is missed.
"""

from __future__ import annotations

import math
import random
import resource
import sys
import time
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np
import simpy
from scipy import sparse
from scipy.integrate import solve_ivp

from bayes_srgm import Curve
from bayes_srgm.removal import Debugger, Policy, Team, load_case, simulate_team, solve

A, B, RATE, UNTIL = 39.0082, 0.0037, 0.1, 275.0
TIMES = np.linspace(0, UNTIL, 101)
ACCURACY = 1e-6  # the largest error in detected, removed or utilization at any of the times
RUNS, MARKS = 10_000, [5, 10, 15, 20]


def timed(job: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The shortest CPU time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = job()
        times.append(time.process_time() - start)
    return min(times), result


def full_grid(tolerance: float) -> np.ndarray:
    """Gokhale, Lyu and Trivedi's states (removed, pending) with removed + pending <= 6a, as sparse matrices."""
    most = int(6 * A)
    removed, pending = np.nonzero(np.add.outer(np.arange(most + 1), np.arange(most + 1)) <= most)
    index = np.zeros((most + 2, most + 2), int)
    index[removed, pending] = np.arange(len(removed))

    def generator(allowed: np.ndarray, into: np.ndarray) -> sparse.csr_array:
        states = np.flatnonzero(allowed)
        places = (np.r_[into[states], states], np.r_[states, states])
        return sparse.csr_array((np.repeat([1.0, -1.0], len(states)), places), shape=(len(removed),) * 2)

    detect = generator(removed + pending < most, index[removed, pending + 1])
    remove = RATE * generator(pending > 0, index[removed + 1, pending - 1])
    path = solve_ivp(
        lambda t, p: A * B * math.exp(-B * t) * (detect @ p) + remove @ p,
        (0, UNTIL),
        np.eye(1, len(removed))[0],
        t_eval=TIMES,
        rtol=tolerance,
        atol=tolerance / 100,
    ).y
    return np.array([removed + pending, removed, pending > 0]) @ path


def our_chain(tolerance: float) -> np.ndarray:
    result = solve(Curve("goel-okumoto", a=A, b=B), Policy(rate=RATE), UNTIL, tolerance=tolerance)
    return np.array([result.over_time(name).to_numpy()[:, 0] for name in ("detected", "removed", "utilization")])


def chain_ratio() -> float:
    exact, jobs = full_grid(1e-12), {}
    for name, solver in (("full grid, solve_ivp", full_grid), ("solve", our_chain)):
        # Each side gets the loosest tolerance that reaches the accuracy.
        tolerance = next(t for t in 10.0 ** -np.arange(2, 11.5, 0.5) if np.abs(solver(t) - exact).max() <= ACCURACY)
        jobs[name] = partial(solver, tolerance)
    # They take turns, so that other load on the machine falls on both.
    seconds = np.min([[timed(job, repeats=5)[0] for job in jobs.values()] for _ in range(10)], axis=0)
    for (name, job), best in zip(jobs.items(), seconds, strict=True):
        print(f"{name}: {best:.4f} s at tolerance {job.args[0]:.0e}, error {np.abs(job() - exact).max():.1e}")
    return seconds[0] / seconds[1]


def simpy_run(rng: random.Random) -> list[int]:
    """Five debuggers of the first type and three of the second; a free one of the first type is preferred."""
    env, ends = simpy.Environment(), []
    free = simpy.PriorityStore(env)
    for mu in [0.3] * 5 + [0.6] * 3:
        free.put(mu)

    def fault(found: float) -> Generator[Any, Any, None]:
        yield env.timeout(found)
        mu = yield free.get()
        yield env.timeout(rng.lognormvariate(mu, 0.1))
        ends.append(env.now)
        yield free.put(mu)

    level = rng.expovariate(1)
    while level < 100:
        env.process(fault(-math.log1p(-level / 100) / 0.13))
        level += rng.expovariate(1)
    env.run(until=100)
    return [sum(end <= mark for end in ends) for mark in MARKS]


def team_ratio() -> float:
    case, rng = load_case("heterogeneous-debuggers.toml"), random.Random(1)
    plain, counts = timed(lambda: [simpy_run(rng) for _ in range(RUNS)])
    ours, result = timed(lambda: simulate_team(case.curve, case.team, 100, runs=RUNS), repeats=3)
    means = result["corrected"].sel(time=MARKS).mean("run").values
    print(f"SimPy, {RUNS:,} runs: {plain:.2f} s, corrected {np.mean(counts, 0).round(2)}")
    print(f"simulate_team, {RUNS:,} runs: {ours:.2f} s, corrected {means.round(2)}")
    return plain / ours


def peak_megabytes() -> float:
    """The peak memory of this process once it has solved and simulated 10,000 faults."""
    curve = Curve("goel-okumoto", a=10_000, b=0.02)
    chain, _ = timed(lambda: solve(curve, Policy(rate=50), 275))
    team, _ = timed(lambda: simulate_team(curve, Team([Debugger("all", 25, fix_time=0.5)]), 275))
    print(f"10,000 faults: solve {chain:.1f} s, 1,000 team runs {team:.1f} s")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> int:
    chain, team, memory = chain_ratio(), team_ratio(), peak_megabytes()
    print(f"\nChain: {chain:.0f} times faster (target 30)")
    print(f"Team: {team:.0f} times faster (target 20)")
    print(f"Peak memory: {memory:.0f} MB (target under 1,000)")
    return int(chain < 30 or team < 20 or memory >= 1000)


if __name__ == "__main__":
    sys.exit(main())
