"""Draw the example in each curve's docstring, for docs/curves.md."""

from __future__ import annotations

import doctest
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.families import catalogue
from bayes_srgm.families.curve import DetectionCurve
from bayes_srgm.report.charts.chart import BLUE, VERMILION

JOINT = {name: model.curve for name, model in catalogue.PUBLISHED.items() if model.curve.name == name}
SHOWN = {**catalogue.CURVES, "phase-type": catalogue.PHASE_TYPES["phase-type-3"], **catalogue.STEPPING, **JOINT}
TIMES = np.linspace(0, 20, 401)


def example(family: DetectionCurve) -> srgm.Curve:
    names: dict[str, srgm.Curve] = {}
    exec(doctest.script_from_examples(family.__doc__ or ""), names)
    return names["curve"]


def picture(name: str, family: DetectionCurve) -> Figure:
    curve, figure = example(family), Figure(figsize=(6.4, 2), layout="constrained")
    totals, rates = figure.subplots(1, 2)
    totals.plot(TIMES, curve.detected(TIMES), color=BLUE, label="expected" if family.wants_times else "found")
    rates.plot(TIMES[2:], curve.rate(TIMES[2:]), color=BLUE)
    if name in JOINT:
        totals.plot(TIMES, curve.corrected(TIMES), "--", color=VERMILION, label="fixed")
    if family.wants_times:
        done = np.arange(200)
        gaps = family.wait(done, 0.0, np.random.default_rng(4).exponential(size=len(done)), curve.parameters)
        times = np.r_[0, np.cumsum(gaps)]
        seen = np.searchsorted(times, TIMES, side="right") - 1
        totals.step(TIMES, seen, where="post", color=VERMILION, linewidth=1, label="one history")
        rates.plot(TIMES, family.gap_hazard(seen, TIMES - times[seen], curve.parameters), color=VERMILION, linewidth=1)
    if len(totals.lines) > 1:
        totals.legend(frameon=False, loc="lower right")
    for axes, label in ((totals, "Faults"), (rates, "Rate")):
        axes.set(xlabel="Time", ylabel=label, xlim=(0, TIMES[-1]), ylim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def main() -> None:
    folder = Path(__file__).parent / "curves"
    folder.mkdir(exist_ok=True)
    for name, family in SHOWN.items():
        with np.errstate(divide="ignore"):
            picture(name, family).savefig(folder / f"{name}.png", dpi=90)


if __name__ == "__main__":
    main()
