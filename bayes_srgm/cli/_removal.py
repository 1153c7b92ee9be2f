"""What the `policy` and `staffing` commands share: their source of detections, their goals and their output."""

from __future__ import annotations

import functools
import shlex
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli.fitting import Fitting, assignments, fitting_options, is_saved_fit
from bayes_srgm.cli.flags import CONDITION_FLAGS
from bayes_srgm.cli.goals import Goals, goal_options
from bayes_srgm.cli.output import print_table, progress, say
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.writing import check_writable
from bayes_srgm.errors import InputError, number

if TYPE_CHECKING:
    import pandas as pd

    from bayes_srgm.analysis.question import Question
    from bayes_srgm.analysis.subject import Subject
    from bayes_srgm.config.job import Criterion, Job
    from bayes_srgm.removal import Team
    from bayes_srgm.removal.demands import Demand
    from bayes_srgm.report.removal_words import Units

NAMES = {"actual_intensity": "rollback_intensity"}  # `release` has an actual intensity of another kind
COUNTS = ("detected", "removed", "corrected", "pending", "queue_length", "utilization", "probability", "standard_error")
_OPTIONS = (
    click.option("--fit", metavar="FILE", help="Another way to give a saved fit."),
    click.option("--backlog", type=int, help="Open faults at the start.  [default: the history's, or 0]"),
    click.option("--plot", metavar="FILE", help="Draw the result into a .png, .svg or .pdf file."),
)


def shared_options(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """FILE and the options of reading, fitting and goals, which a command receives as one keyword, `request`.

    `without` names those whose flags the command has for another purpose.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_request(source: Source, fitting: Fitting, goals: Goals, **options: Any) -> None:
            command(request=RemovalRequest(source, fitting, goals, options))

        decorated: Callable[..., None] = with_request
        for option in reversed(_OPTIONS):
            decorated = option(decorated)
        decorated = fitting_options(_lone_mission(goal_options(decorated)), without=without)
        return reading_options(decorated, without=without)

    return decorate


def _lone_mission(command: Callable[..., None]) -> Callable[..., None]:
    """Here --mission may come without a target of reliability, to ask for that metric. Keep what was typed."""

    @functools.wraps(command)
    def with_mission(fitting: Fitting, mission: float | None, **given: Any) -> None:
        stated = _job(fitting).target
        replaced = any(given.get(name) is not None for name in CONDITION_FLAGS)
        of_target = given["reliability"] is not None or (stated is not None and stated.reliability and not replaced)
        typed = {"typed_mission": mission, "typed_confidence": given["confidence"], "typed_target": replaced}
        command(fitting=fitting, mission=mission if of_target else None, **typed, **given)

    return with_mission


def _job(fitting: Fitting) -> Job:
    from bayes_srgm.config.job import split_models

    return split_models(fitting.options.get("model", []))[1]


def numbers(texts: Iterable[str], flag: str) -> dict[str, float]:
    """The values in texts such as `a=39`."""
    return assignments(texts, flag, "NAME=NUMBER", float)


@dataclass
class RemovalRequest:
    """What the command line asks. It is checked at once, and a history is fitted only when its `fit` is first used."""

    files: Source
    fitting: Fitting
    goals: Goals
    options: dict[str, Any]  # the command's own

    def __post_init__(self) -> None:
        if self.options["fit"]:
            if self.files.paths:
                raise InputError("Give the saved fit once: as FILE, or with --fit.")
            self.files = replace(self.files, paths=(self.options["fit"],))
        self._check_source()
        if self.options["typed_mission"] is not None:
            number(self.options["typed_mission"], "--mission", above=0)
        if self.options["typed_confidence"] is not None and not (self.goals.target or self.goals.criteria):
            raise InputError("--confidence needs a target. Add one, such as --max-faults 10.")
        if self.options["plot"] is not None:
            import_module("bayes_srgm.report.charts.axes").check_format(self.options["plot"])
            check_writable(self.options["plot"])

    def _check_source(self) -> None:
        from bayes_srgm.config.document import is_model_file

        models = self.fitting.options.get("model", [])
        paths = self.files.paths
        if path := next(filter(is_model_file, paths), None):
            raise InputError(f"{path} is a model file, and FILE is a history. Write --model {shlex.quote(path)}.")
        if any(map(is_saved_fit, paths)) and ("fixed" in self.fitting.typed or not all(map(is_model_file, models))):
            raise InputError("A saved fit has its own curve and parameters, so leave out --set and a model's name.")
        if paths:
            return
        if not models:
            raise InputError("Say how faults are detected: give a history or a saved fit, or give --model a curve.")
        of_a_history = self.files.options or set(self.fitting.typed) - {"model", "fixed", "seed"}
        if of_a_history or self.goals.waivers or len(models) > 1:
            raise InputError("A curve takes one --model and its values with --set. The other options need a FILE.")

    @functools.cached_property
    def job(self) -> Job:
        return _job(self.fitting)

    def table(self, name: str) -> dict[str, Any]:
        """The `[team]` or the `[policy]` of the model files. It is empty if they have none."""
        from bayes_srgm.config.document import is_model_file, load

        files = filter(is_model_file, self.fitting.options.get("model", []))
        stated = [table for file in files if (table := load(file, lambda document: document.get(name)))]
        if any(table != stated[0] for table in stated):
            raise InputError(f"The model files differ in their [{name}]. Keep it in one of them.")
        return dict(stated[0]) if stated else {}

    @functools.cached_property
    def _asked(self) -> tuple[Subject, Question]:
        """The seed also serves the simulation, and a model file may bring just a team, so a saved fit takes both."""
        typed = tuple(name for name in self.fitting.typed if name not in ("seed", "model"))
        subject, question = self.goals.ask(self.files, replace(self.fitting, typed=typed))
        if subject.failure is not None:
            raise subject.failure
        return subject.asked(question), question

    @property
    def fit(self) -> Any:
        return self._asked[0].fit if self.files.paths else None

    @property
    def seed(self) -> int:
        return self.fitting.options["seed"]

    def source(self, team: Team | None) -> Any:
        """The fit, or else the curve."""
        from bayes_srgm.config.document import is_model_file
        from bayes_srgm.config.modelfile import load_model_file
        from bayes_srgm.families.catalogue import resolve
        from bayes_srgm.removal.case import curve_from

        if self.fit is not None:
            return self.fit
        (model,) = self.fitting.options["model"]
        values = self.fitting.options.get("fixed", {})
        if not is_model_file(model):
            return curve_from(resolve(model), values, team)
        file = load_model_file(model)
        return curve_from(file.model, {**file.fixed, **values}, team)

    @functools.cached_property
    def demands(self) -> list[Demand]:
        """The target, if there is one, and then each exit criterion."""
        from bayes_srgm.removal.demands import Demand

        if self.fit is not None:
            return [self._demand(criterion) for criterion in self._asked[1].all_criteria]
        if any(criterion.where for criterion in self.goals.criteria):
            raise InputError("A curve has no bugs for the criteria to select. Give the file of a history.")
        stated = [Demand(self.goals.target)] if self.goals.target else []
        return stated + [Demand(criterion.target, criterion.name) for criterion in self.goals.criteria]

    def _demand(self, criterion: Criterion) -> Demand:
        from bayes_srgm.config.goals import Target
        from bayes_srgm.removal.demands import Demand

        subject, _ = self._asked
        rows = subject.rows(criterion.where, Target(open_faults=0))
        selection = None if rows.history.selection == subject.history.selection else rows.history
        name = criterion.name or (f"{selection.selection}: {criterion.target}" if selection else "")
        return Demand(
            criterion.target,
            name,
            selection,
            rows.fit,
            lambda target: subject.rows(criterion.where, target).release(target),
        )

    def warnings(self, *results: Iterable[str]) -> list[str]:
        """The results' warnings, each once."""
        return list(dict.fromkeys(warning for result in results for warning in result))

    def time(self, text: str, flag: str) -> float:
        """A time from a number, or from a date if the fit has dates."""
        if self.fit is not None:
            return self.fit.history.time_at(text)
        try:
            return float(text)
        except ValueError:
            raise InputError(f"{flag} must be a number, not {text!r}. A date needs a fit with dates.") from None

    def end(self, text: str, flag: str) -> float:
        """A time after the start, checked before the work."""
        from bayes_srgm.removal.source import Outset

        self.time(text, flag)
        return Outset.of(self.fit, backlog=self.options["backlog"]).later(text if self.fit else float(text), flag)

    @functools.cached_property
    def units(self) -> Units:
        from bayes_srgm.report.removal_words import Units

        return Units(self.fit and self.fit.history)

    def date(self, time: float | None) -> str | None:
        date = None if self.fit is None or time is None else self.fit.history.date_at(time)
        return None if date is None else f"{date:%Y-%m-%d}"

    def working(self, step: str) -> AbstractContextManager[Any]:
        return progress(step, brief=self.fit is None)

    def show(self, heading: str, table: pd.DataFrame) -> None:
        """Print a table with its index, and its times as dates or under their unit."""
        from bayes_srgm.report.removal_words import amount

        table = table.reset_index()
        units = self.units
        if "time" in table and units.date(0.0):
            table = table.assign(time=table["time"].map(units.when)).rename(columns={"time": "date"})
        names = {"time": units.unit.removesuffix(" unit"), **NAMES}
        # Solvers leave noise far below a thousandth of a fault.
        cells = table.round(dict.fromkeys(COUNTS, 3)).map(lambda x: amount(x) if isinstance(x, float) else x)
        say(f"\n{heading}")
        print_table(cells.rename(columns=names).replace({"metric": NAMES}), index=False)

    def draw(self, *charts: tuple[Any, ...]) -> None:
        """Write --plot, if it was given. Each chart is its name in `charts.removal`, and its arguments."""
        if self.options["plot"] is not None:
            from bayes_srgm.report.charts import axes, removal

            panels = [
                functools.partial(axes.draw, getattr(removal, name)(*arguments, self.units))
                for name, *arguments in charts
            ]
            axes.save_panels(self.options["plot"], panels)


def entries(table: pd.DataFrame) -> dict[str, Any]:
    """By row, the plain value if that is all there is, or else every column."""
    return table["value"].to_dict() if "value" in table else table.to_dict("index")
