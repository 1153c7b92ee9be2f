"""Why a lab's predicted sign-off comes before the gate's first pass, where no effort is logged.

    python -m benchmarks.lab_sign_off

The prediction takes each later check to update today's posterior. A real refit does not: a lab's priors scale with the
span observed and the faults found, so it starts afresh from a prior that expects as much again. This follows the labs
of sign_off.py from their second origin, with real refits and with refits whose priors stay those of the origin.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np
import pandas as pd

import bayes_srgm as srgm
from bayes_srgm.families.parameter import Scale
from bayes_srgm.families.scale import scale_of
from bayes_srgm.prediction.ranges import interval
from benchmarks.sign_off import Version, simulated

WAITS = (3, 6, 10, 15, 21, 28, 37, 48, 62, 80, 100, 125, 156)  # the weeks of the checks; a pass is seen about 15% late


@contextmanager
def priors_of(origin: srgm.History) -> Iterator[None]:
    """Inside, every fit takes the units of its priors from this history."""

    def frozen(history: srgm.History) -> Scale:
        return scale_of(history)._replace(end=origin.end, found=float(origin.detected.sum()))

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("bayes_srgm.") and vars(module).get("scale_of") is scale_of:
                stack.enter_context(mock.patch.object(module, "scale_of", frozen))
        yield


def until(version: Version, week: int) -> srgm.History:
    return srgm.History.from_counts(version.detected[:week], unit="week")


def first_pass(version: Version, origin: int, allowed: int) -> float:
    for wait in WAITS:
        hidden = srgm.fit(until(version, origin + wait), draws=400, seed=1).residual_faults()["undetected"]
        if (hidden <= allowed).mean() >= 0.9:
            return wait
    return np.inf


def followed(version: Version) -> dict:
    """Waits in weeks."""
    origin = version.origins[1]
    past = until(version, origin)
    allowed = int(past.detected.sum() // 10)
    release = srgm.fit(past, draws=1000, seed=1).release_time(srgm.Target(residual_faults=allowed))
    with priors_of(past):
        frozen = first_pass(version, origin, allowed)
    return {
        "truth": version.name.rsplit(" ", 1)[0],
        "target truly met": int(np.argmax(version.detected[origin:][::-1].cumsum()[::-1] <= allowed)),
        "predicted": interval(release.sign_off["time"].to_numpy() - origin)[1],
        "refits": first_pass(version, origin, allowed),
        "priors frozen": frozen,
    }


def main() -> None:
    warnings.simplefilter("ignore", srgm.ReliabilityWarning)
    rows = pd.DataFrame(followed(version) for version in simulated(24) if version.setting == "lab")
    print(rows.round().to_string(index=False), end="\n\n")
    dated = rows[np.isfinite(rows["predicted"])]
    logs = np.log(dated[["refits", "priors frozen"]].div(dated["predicted"], axis=0))
    print("The wait over the predicted one, as a geometric mean:")
    print(np.exp(logs.groupby(dated["truth"].eq("lognormal").rename("lognormal")).mean()).round(2))


if __name__ == "__main__":
    main()
