"""The answer as the JSON that `analyze` and `release` print."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from bayes_srgm.decisions.decision import Decision, Judged
from bayes_srgm.errors import InputError
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import answer, bugs, effort, quantities, since, stream, verdict, words
from bayes_srgm.report.record import Record

if TYPE_CHECKING:
    from bayes_srgm.analysis.analyze import Analysis


def _limits(value: Range | None) -> dict[str, float] | None:
    return None if value is None else value._asdict()


def _counts(value: Range | None) -> dict[str, int] | None:
    return None if value is None else value.whole()


def _criterion(criterion: Judged) -> dict[str, Any]:
    plan = criterion.plan
    return {
        "name": criterion.name,
        "selection": criterion.selection,
        "target": asdict(criterion.target),
        "open": criterion.open,
        "probability": criterion.chance.value,
        "probability_needed": criterion.needed,
        "status": criterion.status,
        "plan": plan
        and {
            "time": plan.time,
            "most_new": plan.most_new,
            "most_open": plan.most_open,
            "to_close": plan.to_close,
            "probability": plan.chance,
        },
        "testing_done": criterion.testing_done,
        "to_close": criterion.to_close,
    }


def _now(decision: Decision) -> dict[str, Any]:
    history = decision.history
    return {
        "time": history.end,
        "date": words.date_of(history, history.end),
        "probability": decision.main and decision.main.chance_now.value,
        "cost": decision.cost and decision.cost.now,
    }


def _planned(decision: Decision) -> dict[str, Any] | None:
    if decision.planned is None:
        return None
    return {
        "time": decision.planned,
        "date": words.date_of(decision.history, decision.planned) and verdict.planned_day(decision),
        "probability": decision.main and decision.main.chance.value,
        "cost": decision.cost and decision.cost.planned,
    }


def _release(decision: Decision) -> dict[str, Any]:
    history = decision.history
    sign_off = decision.sign_off and decision.sign_off.times._asdict()
    after = decision.aftermath
    return {
        "target": decision.main and asdict(decision.main.target),
        "default_target": bool(decision.default_target),
        "costs": decision.cost and asdict(decision.cost.costs),
        "sign_off": sign_off,
        "sign_off_date": sign_off and {key: words.date_of(history, x, closing=True) for key, x in sign_off.items()},
        "time": decision.promise.time,
        "date": words.date_of(history, decision.promise.time),
        "cost": decision.cost and decision.cost.best,
        "reason": decision.promise.reason,
        "now": _now(decision),
        "planned": _planned(decision),
        "criteria": list(map(_criterion, decision.criteria)),
        "after": after and {"span": after.span, "faults": after.faults.whole()},
        "status": decision.status,
        "probability": decision.chance and decision.chance.value,
    }


def _faults_left(decision: Decision) -> dict[str, int | None]:
    """Without growth, only the lower limit is known."""
    limits: dict[str, int | None] = dict.fromkeys(Range._fields)
    left = decision.left
    if left is None or left.total is None:
        return limits
    return {**left.total.whole()} if left.bounded else limits | {"lower": left.total.whole()["lower"]}


def _shipping(decision: Decision) -> list[dict[str, Any]]:
    return [
        {
            "time": release.time,
            "open": _counts(release.open),
            "escapes": _counts(release.escapes),
            "removal_efficiency": _limits(release.efficiency),
            "residual_faults": _counts(release.left),
        }
        for release in decision.shipping
    ]


def _of_the_fit(decision: Decision) -> dict[str, Any]:
    change, earlier, basis = decision.change, decision.earlier, decision.basis
    return {
        "mtbf": decision.rate and decision.rate.mtbf._asdict(),
        "change": change
        and {
            "time": change.time._asdict(),
            "date": words.date_of(decision.history, change.time.median),
            "factor": change.factor._asdict(),
        },
        "setting": basis and basis.setting,
        "earlier": earlier and {"releases": earlier.releases, "undetected_without": earlier.without._asdict()},
        "bounded": bool(decision.left and decision.left.bounded),
        "converged": basis and basis.converged,
    }


def _of_the_analysis(analysis: Analysis) -> dict[str, Any]:
    decision = analysis.decision
    history = decision.history
    assert decision.rate and decision.forecast and decision.basis
    return {
        "detected": history.detected.sum(),
        "corrected": None if history.corrected is None else history.corrected.sum(),
        "intensity": {"actual": decision.rate.actual._asdict(), "perceived": decision.rate.perceived._asdict()},
        "forecast": quantities.forecast_facts(history, decision.forecast),
        "backtest": None if isinstance(analysis.backtest, InputError) else Record(history, analysis.backtest).facts(),
        "since": analysis.course and since.facts(analysis.course),
        "weights": decision.basis.weights,
        "seed": decision.basis.seed,
    }


def facts(decision: Decision, analysis: Analysis | None = None) -> dict[str, Any]:
    """`analysis` adds the keys that only `analyze` prints."""
    cautions = [
        {
            "code": warning.code,
            "gravity": warning.gravity.name.lower(),
            "cause": warning.cause,
            "remedy": warning.remedy,
        }
        for warning in decision.warnings
    ]
    return {
        "answer": answer.sentences(decision, analysis),
        "residual_faults": _faults_left(decision),
        "escapes": _counts(decision.escapes),
        "removal_efficiency": _limits(decision.removal_efficiency),
        "release": _release(decision),
        "shipping": _shipping(decision),
        "stream": stream.facts(decision),
        **bugs.facts(decision),
        "unit": decision.history.unit,
        "selection": decision.history.selection,
        **_of_the_fit(decision),
        **(_of_the_analysis(analysis) if analysis else {}),
        "trust": decision.trust,
        "warnings": decision.warnings,
        "cautions": cautions,
        **effort.facts(decision),
    }
