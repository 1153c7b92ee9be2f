"""What the `policy` and `staffing` commands share: their source of detections, their target and their output."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli.fitting import assignments, is_saved_fit
from bayes_srgm.cli.goals import CONDITIONS, TARGET_OPTIONS, target_of
from bayes_srgm.cli.output import print_table, progress, say
from bayes_srgm.cli.writing import check_writable
from bayes_srgm.errors import Caution, InputError, number

if TYPE_CHECKING:
    import pandas as pd

    from bayes_srgm.config.goals import Target
    from bayes_srgm.config.modelfile import FileGoals, ModelFile
    from bayes_srgm.removal import Team
    from bayes_srgm.report.removal_words import Units

NAMES = {"actual_intensity": "rollback_intensity"}  # `release` has an actual intensity of another kind
COUNTS = ("detected", "removed", "corrected", "pending", "queue_length", "utilization", "probability", "standard_error")
_OPTIONS = (
    click.argument("file", required=False, metavar="[FILE]"),
    click.option("--model", metavar="NAME|FILE", help="A detection curve, or a model file (.toml)."),
    click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="A parameter of the curve."),
    click.option("--fit", metavar="FILE", help="Another way to give FILE."),
    click.option("--backlog", type=int, help="Open faults at the start.  [default: the fit's, or 0]"),
    *TARGET_OPTIONS,
    click.option("--plot", metavar="FILE", help="Draw the result into a .png, .svg or .pdf file."),
)


def shared_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def numbers(texts: Iterable[str], flag: str) -> dict[str, float]:
    """The values in texts such as `a=39`."""
    return assignments(texts, flag, "NAME=NUMBER", float)


@dataclass
class RemovalRequest:
    """The shared options, with the files that they name read."""

    options: dict[str, Any]
    file: ModelFile | None
    goals: FileGoals | None
    fit: Any

    @classmethod
    def read(cls, options: dict[str, Any]) -> RemovalRequest:
        from bayes_srgm.config.modelfile import is_model_file, load_goals, load_model_file

        model, path = options["model"], options["file"] or options["fit"] or None
        if options["file"] and options["fit"]:
            raise InputError("Give the saved fit once: as FILE, or with --fit.")
        if model is None and path is None:
            raise InputError("Say how faults are detected: give a saved fit, or give --model a curve or a model file.")
        if path is not None and is_model_file(path):
            raise InputError(f"{path} is a model file, and FILE is a saved fit. Write --model {shlex.quote(path)}.")
        if path is not None and not is_saved_fit(path):
            raise InputError(
                f"{path} is not a saved fit. Make one with `bayes-srgm fit {shlex.quote(path)} --out fit.nc`, "
                "and give fit.nc."
            )
        if path is not None and (options["values"] or not (model is None or is_model_file(model))):
            raise InputError("A saved fit has its own curve and parameters, so leave out --set and a model's name.")
        for name, below in (("confidence", 1), ("mission", None)):
            if options[name] is not None:
                number(options[name], f"--{name}", above=0, below=below)
        if options["plot"] is not None:
            import_module("bayes_srgm.report.charts.axes").check_format(options["plot"])
            check_writable(options["plot"])
        goals = load_goals(model) if is_model_file(model) else None
        file = None if goals is None or (goals.alone and path) else load_model_file(model)
        return cls(options, file, goals, path and import_module("bayes_srgm.analysis.fit").load(path))

    def warnings(self, *results: Iterable[str]) -> list[str]:
        """The results' warnings, each once, and the request's own."""
        every = list(dict.fromkeys(warning for own in results for warning in own))
        if self.goals and self.goals.criteria:
            cause = "The model file's exit criteria are not judged here, since no selection of bugs is followed."
            every.append(Caution("criteria-unused", cause, "State a [target], or judge them with `release`."))
        return every

    def source(self, team: Team | None) -> Any:
        from bayes_srgm.families.catalogue import resolve
        from bayes_srgm.removal.case import curve_from

        if self.fit is not None:
            return self.fit
        model, fixed = (self.file.model, self.file.fixed) if self.file else (resolve(self.options["model"]), {})
        return curve_from(model, fixed | numbers(self.options["values"], "--set"), team)

    def target(self) -> Target | None:
        """The conditions given as flags, or else the model file's."""
        flags = {key: value for key in (*CONDITIONS, "confidence") if (value := self.options[key]) is not None}
        stated = asdict(self.goals.target) if self.goals and self.goals.target else {}
        reliability = (flags if flags.keys() & CONDITIONS else stated).get("reliability")
        if reliability is not None and self.options["mission"] is not None:  # alone, it asks for that metric
            flags["mission"] = self.options["mission"]
        if (target := target_of(stated, flags)) is None and flags:
            raise InputError("--confidence needs a target. Add one, such as --max-faults 10.")
        return target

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
        from bayes_srgm.removal.source import Origin

        self.time(text, flag)
        return Origin.of(self.fit, backlog=self.options["backlog"]).later(text if self.fit else float(text), flag)

    @cached_property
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

        table, units = table.reset_index(), self.units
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

            panels = [partial(axes.draw, getattr(removal, name)(*arguments, self.units)) for name, *arguments in charts]
            axes.save_panels(self.options["plot"], panels)


def entries(table: pd.DataFrame) -> dict[str, Any]:
    """By row, the plain value if that is all there is, or else every column."""
    return table["value"].to_dict() if "value" in table else table.to_dict("index")
