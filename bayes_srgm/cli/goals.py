"""The options that state a release target or costs."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Callable
from dataclasses import MISSING, asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli.fitting import Fitting, assignments, is_saved_fit
from bayes_srgm.cli.flags import CONDITION_FLAGS
from bayes_srgm.cli.main import command_line
from bayes_srgm.cli.output import later_progress, say
from bayes_srgm.cli.reading import Source
from bayes_srgm.errors import InputError, number, unknown

if TYPE_CHECKING:
    from bayes_srgm.analysis.question import Question
    from bayes_srgm.analysis.subject import Subject
    from bayes_srgm.config.goals import Costs, Target
    from bayes_srgm.config.job import Criterion

USUAL_CONFIDENCE = 0.9
CONDITIONS = tuple(name for name in CONDITION_FLAGS if name != "escapes")  # those that a removal policy can meet too
_GOES_WITH = {"reliability": "mission", "escapes": "after_release"}
_TARGET = (*CONDITION_FLAGS, "mission", "confidence")


def _condition_option(name: str) -> Any:
    flag = CONDITION_FLAGS[name]
    return click.option(flag.name, name, type=float, metavar=flag.metavar, help=f"Target: {flag.meaning}.")


TARGET_OPTIONS = (
    *map(_condition_option, CONDITIONS),
    click.option("--mission", type=float, metavar="TIME", help="The length of that mission."),
    click.option("--confidence", type=float, metavar="P", help="How surely the target must hold.  [default: 0.9]"),
)
_OPTIONS = (
    *TARGET_OPTIONS,
    _condition_option("escapes"),
    click.option("--waive", multiple=True, metavar="ID", help="Take this bug out of the criteria. Repeatable."),
    click.option(
        "--date", metavar="WHEN", help="A planned release, as a date or a time: gives its chance, and what must happen."
    ),
    click.option(
        "--after-release",
        "after",
        type=float,
        metavar="TIME",
        help="The time after the release in which faults count as escapes.  [default: 13 weeks]",
    ),
    click.option(
        "--cost",
        "costs",
        multiple=True,
        metavar="NAME=VALUE",
        help="Find the cheapest time. Needs testing, field_fix and warranty; also fix, failure, mission, setup, "
        "exponent and count_backlog. Repeatable.",
    ),
)


def refit_command(source: Source) -> str:
    """The running command, if further options of the fit can be added to it."""
    return "" if any(map(is_saved_fit, source.paths)) else command_line()


def cost_value(text: str) -> float | bool:
    return text.lower() == "true" if text.lower() in ("true", "false") else float(text)


def target_of(stated: dict[str, Any], flags: dict[str, float]) -> Target | None:
    """Conditions given as flags take the place of all those of a model file."""
    from bayes_srgm.config.goals import CONDITIONS as EVERY_CONDITION
    from bayes_srgm.config.goals import Target

    for name, flag in CONDITION_FLAGS.items():
        if name in flags:
            flag.checked(flags[name])
    if flags.keys() & CONDITION_FLAGS:
        kept = ["confidence", *(_GOES_WITH[name] for name in flags.keys() & _GOES_WITH.keys())]
        stated = {name: stated[name] for name in kept if name in stated}
    stated = {name: value for name, value in (stated | flags).items() if value is not None}
    if ("reliability" in stated) != ("mission" in stated):
        raise InputError("--reliability and --mission go together, as in --reliability 0.95 --mission 10.")
    return Target(**stated) if stated.keys() & EVERY_CONDITION else None


def costs_of(stated: dict[str, Any]) -> Costs | None:
    from bayes_srgm.config.goals import Costs

    if not stated:
        return None
    known = {field.name: field.default for field in fields(Costs)}
    for name in stated.keys() - known.keys():
        raise unknown("cost", name, known)
    if missing := [
        f"--cost {name}=..." for name, default in known.items() if default is MISSING and name not in stated
    ]:
        raise InputError(f"The costs are incomplete. Add {' '.join(missing)}")
    return Costs(**stated)


@dataclass(frozen=True)
class Goals:
    target: Target | None
    costs: Costs | None
    date: str | None
    confidence: float
    criteria: tuple[Criterion, ...]
    after: float | None
    waivers: dict[str, str]  # by id, the reason
    in_models: bool  # whether every --model is a file with goals, and so of use beside a saved fit

    def question(self) -> Question:
        from bayes_srgm.analysis.question import Question

        return Question(
            target=self.target,
            costs=self.costs,
            date=self.date,
            confidence=self.confidence,
            criteria=self.criteria,
            after=self.after,
            waivers=self.waivers,
            today=datetime.date.today(),
        )

    def ask(self, source: Source, fitting: Fitting) -> tuple[Subject, Question]:
        """The fitted subject, and the question to put to it. What cannot be answered is refused before the fit."""
        from bayes_srgm.analysis.subject import Subject, subject_of

        question = self.question()
        if saved := fitting.one_saved(source, allowed=["model"] if self.in_models else []):
            question.check(saved.history)
            if self.in_models:
                say("The saved fit keeps its own model: --model gives only the goals.", err=True)
            return Subject(saved), question
        wheres = [criterion.where for criterion in self.criteria if criterion.where]
        history, parts = source.parts(wheres) if wheres else (source.history(), [])
        history = fitting.dated(history)
        with later_progress() as report:
            return subject_of(history, question, fitting.fit_history, parts, report), question


def _states_goals(model: str) -> bool:
    from bayes_srgm.config.document import is_model_file
    from bayes_srgm.config.job import load_job

    job = load_job(model) if is_model_file(model) else None
    return job is not None and bool(job.target or job.costs or job.criteria or job.date or job.waivers)


def goal_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options of a target and costs, received as one keyword, `goals`. Goes below `fitting_options`."""

    @functools.wraps(command)
    def with_goals(
        *args: Any,
        fitting: Fitting,
        date: str | None,
        after: float | None,
        costs: tuple[str, ...],
        waive: tuple[str, ...],
        **given: Any,
    ) -> Any:
        from bayes_srgm.config.job import split_models

        flags = {name: value for name in _TARGET if (value := given.pop(name)) is not None}
        amounts = assignments(costs, "--cost", "NAME=NUMBER, such as testing=700", cost_value)
        models = fitting.options.get("model", [])
        _, job = split_models(models)
        confidence = number(flags.get("confidence", USUAL_CONFIDENCE), "--confidence", above=0, below=1)
        criteria = job.criteria
        if "confidence" in flags:
            criteria = tuple(replace(each, target=replace(each.target, confidence=confidence)) for each in criteria)
        goals = Goals(
            target=target_of(asdict(job.target) if job.target else {}, flags),
            costs=costs_of((asdict(job.costs) if job.costs else {}) | amounts),
            date=date or job.date,
            confidence=confidence,
            criteria=criteria,
            after=job.after if after is None else number(after, "--after-release", above=0),
            waivers=dict.fromkeys(waive, "") | dict(job.waivers),
            in_models=bool(models) and all(map(_states_goals, models)),
        )
        return command(*args, fitting=fitting, goals=goals, **given)

    return functools.reduce(lambda function, option: option(function), reversed(_OPTIONS), with_goals)
