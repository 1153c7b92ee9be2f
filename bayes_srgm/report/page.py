"""The report: one HTML file that needs nothing else. The short answer and one chart lead, and the rest is folded."""

from __future__ import annotations

import math
import platform
import re
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from markupsafe import Markup, escape

from bayes_srgm._text import printable
from bayes_srgm._version import __version__
from bayes_srgm.analysis import exhibits
from bayes_srgm.analysis.analyze import Analysis
from bayes_srgm.analysis.exhibits import Exhibits
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.reading.describe import describe
from bayes_srgm.report import answer, bugs, cautions, failures, quantities, since, verdict, words
from bayes_srgm.report.brief import brief
from bayes_srgm.report.charts import course, outcome, runs, scores, svg
from bayes_srgm.report.charts.chart import Chart
from bayes_srgm.report.parameters import PRIOR_NOTATION
from bayes_srgm.report.record import Record
from bayes_srgm.report.tiles import tiles

WAIT = "time to release"  # a row of Fit.sensitivity


def _unbroken(text: str) -> Markup:
    """Text whose dates and flags do not break at their hyphens."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d|(?<!\S)--[a-z-]+", r'<span class="word">\g<0></span>', str(escape(text))))


@cache
def environment() -> jinja2.Environment:
    made = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_srgm.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters.update(figure=words.figure, draw=svg.draw, swatch=svg.swatch, unbroken=_unbroken)
    return made


def _outlook_charts(analysis: Analysis) -> list[Chart]:
    decision = analysis.decision
    history = decision.history
    charts = []
    if decision.chance_curve and decision.main and verdict.has_target(decision):
        charts.append(outcome.chance(history, decision.main.target, decision.chance_curve, decision.planned))
    if decision.cost_curve:
        charts.append(outcome.cost(history, decision.cost_curve, decision.planned))
    if history.corrected is not None and decision.forecast:
        charts.append(course.backlog(history, decision.forecast))
    if decision.left and decision.left.total and (left := exhibits.faults_left(analysis.fit)):
        charts.append(outcome.residual_faults(left))
    return charts


def _weights(shown: Exhibits) -> pd.DataFrame:
    evidence = np.array([row.log_evidence for row in shown.models], dtype=float)  # unknown for another sampler's draws
    return pd.DataFrame(
        {
            "model": row.model,
            "weight before the data": f"{row.prior_weight:.0%}",
            "log evidence behind the best": "-" if np.isnan(behind) else f"{behind:,.1f}",
            "weight in the answer": f"{row.weight:.0%}",
        }
        for row, behind in zip(shown.models, evidence.max() - evidence, strict=True)
        if len(shown.models) > 1
    )


def _sensitivity(decision: Decision, shown: Exhibits) -> pd.DataFrame:
    def text(name: object, value: float) -> str:
        return words.span(decision.history, value) if name == WAIT and math.isfinite(value) else words.figure(value, 2)

    return pd.DataFrame(
        {
            "answer": "wait until the date to promise" if name == WAIT else name,
            "stronger priors": text(name, row["stronger"]),
            "weaker priors": text(name, row["weaker"]),
            "verdict": "rests on the priors" if row["sensitive"] else "holds",
        }
        for name, row in shown.sensitivity.iterrows()
    )


def _settings(decision: Decision, shown: Exhibits) -> dict[str, str]:
    assert decision.basis is not None
    settings = {}
    if decision.cost is not None:
        costs = asdict(decision.cost.costs).items()
        settings["Costs"] = ", ".join(f"{name}={str(value).lower().removesuffix('.0')}" for name, value in costs)
    return settings | {
        "Seed": str(decision.basis.seed),
        "Draws": f"{shown.draws:,} in {shown.chains} chains",
        "Versions": f"bayes-srgm {__version__}, PyMC {version('pymc')}, NumPy {version('numpy')}, "
        f"Python {platform.python_version()}",
    }


def _of_the_answer(decision: Decision, analysis: Analysis | None, refit: str) -> dict[str, Any]:
    forecast = decision.forecast
    earlier = analysis.course if analysis else None
    return {
        "status": decision.status if verdict.has_target(decision) else None,
        "short": brief(decision),
        "old_data": verdict.old_data(decision),
        "trust": cautions.trust(decision),
        "overview": forecast and course.overview(decision),
        "said": answer.details(decision, analysis, refit),
        "tiles": tiles(decision),
        "severities": bugs.severity_table(decision),
        "open_bugs": bugs.open_table(decision),
        "warnings": decision.warnings,
        "charts": _outlook_charts(analysis) if analysis else [],
        "forecast": quantities.readable_forecast(decision.history, forecast) if forecast else None,
        "course": earlier and {"charts": runs.charts(earlier), "table": since.readable(earlier)},
    }


def _of_the_model(analysis: Analysis) -> dict[str, Any]:
    decision = analysis.decision
    history, forecast = decision.history, decision.forecast
    assert forecast is not None
    promised = decision.main.target if decision.main and quantities.promise(decision) else None
    shown = exhibits.exhibits(analysis.fit, promised)
    record = Record(history, analysis.backtest) if isinstance(analysis.backtest, pd.DataFrame) else None
    return {
        "tested": answer.tested(analysis),
        "record": record,
        "backtest": record and scores.backtest(record.table, history.unit.removesuffix(" unit")),
        "fitted": course.found_and_fixed(history, forecast, exhibits.account(analysis.fit), decision.change),
        "periods": [
            course.per_period(history, forecast, shown.expected, series, decision.change) for series in shown.expected
        ],
        "failures": failures.section(history, shown),
        "checks": list(shown.checks.itertuples()),
        "sensitivity": _sensitivity(decision, shown),
        "weights": _weights(shown),
        "settings": _settings(decision, shown),
        "members": shown.models,
        "notation": PRIOR_NOTATION,
    }


def fragment(decision: Decision, analysis: Analysis | None = None, refit: str = "") -> str:
    """The short answer, its chart and its folded details, for a page that has report.css.

    `refit` is the command that made the fit, to which a caution may add options.
    """
    return printable(environment().get_template("answer.html").render(_of_the_answer(decision, analysis, refit)))


def _whole(template: str, decision: Decision, command: str, values: dict[str, Any]) -> str:
    history = decision.history
    about = {"name": words.subject(history), "reading": describe(history), "command": command}
    return printable(environment().get_template(template).render(about | values))


def render(analysis: Analysis, command: str, *, refit: str = "") -> str:
    """The whole report. `command` reproduces it, and `refit` is as for `fragment`."""
    values = _of_the_answer(analysis.decision, analysis, refit) | _of_the_model(analysis)
    return _whole("fitted.html", analysis.decision, command, values)


def render_unfitted(decision: Decision, command: str) -> str:
    """The report of a verdict that rests on a count of open bugs alone."""
    return _whole("report.html", decision, command, _of_the_answer(decision, None, ""))
