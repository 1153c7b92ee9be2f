"""What was chosen on the page, as the options of `read` and as the job that a model file would state."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from bayes_srgm.app.controls import MENUS, quoted
from bayes_srgm.app.fields import Form, amount, as_number, listed, moment, picked, share, text
from bayes_srgm.app.uploads import ChosenFiles
from bayes_srgm.config.goals import OF_TESTS, Target
from bayes_srgm.config.job import Criterion, Job
from bayes_srgm.config.options import Options
from bayes_srgm.decisions.release import future_time
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.families.priors import between
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones
from bayes_srgm.reading.layouts.selection import NO_VALUE
from bayes_srgm.reading.options import WORK_ROLES
from bayes_srgm.report.ranking import CURVES

SEED = 0  # the command's default
USUAL_CONFIDENCE = Target.confidence
LONG_SAMPLING: dict[str, Any] = {"sampler": "nuts", "draws": 8000}  # what the warning on diagnostics asks for
MODEL_FILE = "choices.toml"

# The options of `read` that the page sets, by the kind of their control. None of them can name a file.
TYPED = ("start", "end", "period", "unit")
PICKED = ("sheet", "cumulative", "date_order", "decimal", "encoding")
READING = (*TYPED, *PICKED, "where", "columns", "count_as", "covariates", "skip_rows")

COUNTS = ("open_faults", "escapes", "residual_faults", "undetected_faults")
RATES = ("intensity", "mtbf")
BY_SEVERITY = ("open_faults", "escapes")


def reading_options(form: Form) -> dict[str, Any]:
    """The keywords of `read` that the form states."""
    where: dict[str, list[str]] = {}
    for column, value in picked(form, "where"):
        where.setdefault(column, []).append(value)
    stated = {
        "where": where,
        "columns": dict(picked(form, "columns")),
        "count_as": dict(picked(form, "count_as")),
        "covariates": picked(form, "covariates"),
        "skip_rows": listed(form, "skip_rows"),
        **{name: text(form, name) for name in TYPED},
    }
    menus = {name: value for name in PICKED for value in picked(form, name)}
    return {name: value for name, value in stated.items() if value} | menus


def with_choice(reading: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """The options with one of the choices that an error or a warning offers."""
    if name not in READING:
        raise unknown("option", name, READING)
    if name == "where":
        value = {column: held if isinstance(held, list) else [held] for column, held in value.items()}
    if isinstance(value, dict):
        value = {**reading.get(name, {}), **value}
    elif isinstance(value, list):
        value = list(dict.fromkeys([*reading.get(name, []), *value]))
    return {**reading, name: value}


def without_effort(reading: Mapping[str, Any]) -> dict[str, Any]:
    """The options without the columns of effort, which belonged to another table."""
    columns = {role: name for role, name in reading.get("columns", {}).items() if role not in WORK_ROLES}
    kept = {name: value for name, value in reading.items() if name not in ("columns", "covariates")}
    return kept | ({"columns": columns} if columns else {})


@dataclass(frozen=True)
class Order:
    """All that Analyze is pressed for: the files, the options of `read`, and the form that says how to fit."""

    source: ChosenFiles
    reading: Mapping[str, Any] = field(default_factory=dict)
    method: Form = field(default_factory=dict)

    @property
    def model(self) -> str:
        """Empty for the default set."""
        name = text(self.method, "model")
        if name not in ("", *CURVES):  # any other name could be the path of a model file
            raise unknown("model", name, CURVES, option="model")
        return name

    def with_model(self, name: str) -> Order:
        others = {control: values for control, values in self.method.items() if control != "model"}
        return replace(self, method=others | ({"model": [name]} if name else {}))

    def options(self, history: History) -> Options:
        return Options(
            model=self.model or None,
            milestones=_milestones(self.method, history),
            seed=SEED,
            **_fitting(self.method),
            **self._sampling(),
        )

    def job(self, history: History, question: Form) -> Job:
        """The job with the target that the `question` form states."""
        confidence = share(question, "confidence", may_be_all=False) or USUAL_CONFIDENCE
        further = {"effort": self.source.effort and self.source.effort.name, "plan": _plan(question, history)}
        return Job(
            sources=self.source.names,
            reading={**self.reading, **{name: value for name, value in further.items() if value is not None}},
            fitting=_fitting(self.method),
            milestones=_milestones(self.method, history),
            target=_target(question, confidence),
            criteria=_criteria(question, history, confidence),
            date=_planned_release(question, history),
            after=amount(question, "after", above=0),
            waivers=_waivers(question),
        )

    def command(self) -> str:
        """What gives the same numbers from the model file, which has no keys for the sampling."""
        sampling = [f"--{name} {value}" for name, value in self._sampling().items()]
        return " ".join(["bayes-srgm analyze --model", MODEL_FILE, *sampling])

    def _sampling(self) -> dict[str, Any]:
        return LONG_SAMPLING if text(self.method, "sampler") in MENUS["sampler"] else {}


def _fitting(form: Form) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    if setting := text(form, "setting"):
        stated["setting"] = setting
    if text(form, "steady"):
        stated["effort"] = "steady"
    if total := text(form, "total"):
        ends = [as_number(end, "total", above=0) for end in re.split(r"\s*(?:to|[-–:])\s*", total)]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise InputError(f"{quoted('total')} must be a range, such as 200 to 240, not {total!r}.", option="total")
        stated["priors"] = {"total": between(*ends)}
    return stated


def _milestones(form: Form, history: History) -> Milestones:
    def when(typed: str, name: str) -> str:
        return moment(typed.strip(), name, dated=history.start is not None)

    released = text(form, "released")
    drops = [drop.partition("=") for drop in listed(form, "drops")]
    return Milestones(
        released=when(released, "released") if released else None,
        successors=[when(typed, "successors") for typed in listed(form, "successors")],
        drops=[when(typed, "drops") + equals + size for typed, equals, size in drops],
    )


def _planned_release(form: Form, history: History) -> str | None:
    if not text(form, "date"):
        return None
    date = moment(text(form, "date"), "date", dated=history.start is not None)
    try:
        future_time(history, date)
    except InputError as error:
        raise InputError(f"{error} If the version is out, give {quoted('released')}.", option="date") from None
    return date


def _target(form: Form, confidence: float) -> Target | None:
    limits = {
        **{name: amount(form, name, least=0) for name in COUNTS},
        **{name: amount(form, name, above=0) for name in RATES},
        **{name: share(form, name, may_be_all=True) for name in OF_TESTS},
    }
    stated = {name: limit for name, limit in limits.items() if limit is not None}
    return Target(**stated, confidence=confidence) if stated else None


def severity_field(condition: str, severity: str) -> str:
    """The name of the field that limits the bugs of one severity."""
    return json.dumps([condition, severity])


def severity_column(history: History) -> str:
    """Empty if the bugs have no severities."""
    return "" if history.records is None else history.records.severity_name


def severities(history: History, form: Form) -> list[str]:
    """The severities to offer: the history's own, and any that has a limit from another reading of the file."""
    held = () if history.records is None else history.records.ranked_severities
    limited = [json.loads(name)[1] for name in form if name.startswith("[")]
    return list(dict.fromkeys([*(severity or NO_VALUE for severity in held), *limited]))


def _criteria(form: Form, history: History, confidence: float) -> tuple[Criterion, ...]:
    column = severity_column(history)
    criteria = []
    for severity, condition in product(severities(history, form), BY_SEVERITY):
        name = severity_field(condition, severity)
        limit = amount(form, name, f"The limit for {severity}", least=0)
        if limit is None:
            continue
        if not column:
            raise InputError(f"These bugs have no severities. Clear the limit for {severity}.", option=name)
        criteria.append(Criterion(Target(**{condition: limit}, confidence=confidence), where={column: [severity]}))
    return tuple(criteria)


def _waivers(form: Form) -> dict[str, str]:
    """Each line holds ids with commas between them, and then a colon and the reason if there is one."""
    waivers: dict[str, str] = {}
    for line in text(form, "waive").splitlines():
        ids, _, reason = line.partition(":")
        waivers |= {bug.strip(): reason.strip() for bug in ids.split(",") if bug.strip()}
    return waivers


def activities(history: History) -> list[str]:
    """What a plan must give amounts of."""
    effort = [] if history.effort is None else [history.effort_name or "effort"]
    return [*effort, *(history.covariates or ())]


def plan_field(activity: str) -> str:
    return f"plan {json.dumps(activity)}"


def _plan(form: Form, history: History) -> Any:
    """The planned effort, or None. It is always numbers, because the library takes text for the name of a file."""
    plan: dict[str, Any] = {}
    for activity in activities(history):
        name = plan_field(activity)
        if amounts := [as_number(typed, name, quoted("plan"), least=0) for typed in listed(form, name)]:
            plan[activity] = amounts if len(amounts) > 1 else amounts[0]
    if plan and len(activities(history)) == 1:
        return plan.popitem()[1]
    return plan or None
