"""The options that choose models, and the fit that FILE stands for: a saved one, or a new one of its history."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from bayes_srgm.cli.earlier import releases
from bayes_srgm.cli.output import progress, seed_option
from bayes_srgm.cli.reading import Source
from bayes_srgm.cli.values import number_or_date
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.analysis.fit import Fit
    from bayes_srgm.config.options import Options
    from bayes_srgm.history.history import History

_HDF5 = b"\x89HDF\r\n\x1a\n"
_OPTIONS = {
    "model": click.option(
        "--model",
        multiple=True,
        metavar="NAME|FILE",
        help="A model's name or a model file (.toml); `bayes-srgm models` lists them. Repeatable.",
    ),
    "setting": click.option(
        "--setting",
        type=click.Choice(["tracker", "lab", "stream"]),
        help="Reports from whoever uses a version, a planned test campaign, or one stream of bugs under continuous "
        "delivery.  [default: tracker for dated bugs]",
    ),
    "released": click.option("--released", metavar="WHEN", help="The version's release, past or planned."),
    "successors": click.option(
        "--successor", "successors", multiple=True, metavar="WHEN", help="The release of a later version. Repeatable."
    ),
    "drops": click.option(
        "--drop",
        "drops",
        multiple=True,
        metavar="WHEN[=SIZE]",
        help="A build with new features, past or planned, and its faults relative to the first build's. Repeatable.",
    ),
    "earlier": click.option(
        "--earlier",
        multiple=True,
        metavar="FILE|VERSION",
        help="An earlier release to learn from: a file, or another value of the --where column. Add @DATE for "
        "the day of its release. Repeatable.",
    ),
    "noise": click.option("--noise", metavar="NAME", help="poisson, overdispersed or drifting."),
    "priors": click.option(
        "--prior",
        "priors",
        multiple=True,
        metavar="NAME=LOW:HIGH",
        help="A 90% range for a parameter, or for all the faults as in total=200:240. Repeatable.",
    ),
    "fixed": click.option("--set", "fixed", multiple=True, metavar="NAME=VALUE", help="Fix a parameter. Repeatable."),
    "sampler": click.option(
        "--sampler", type=click.Choice(["fast", "nuts"]), help="The default, fast, falls back to nuts."
    ),
    "draws": click.option("--draws", type=int, metavar="N", help="Posterior draws, at least 400."),
    "seed": seed_option,
}
_SINGULAR_FLAGS = {"priors": "--prior", "fixed": "--set", "successors": "--successor", "drops": "--drop"}
_TABLES = {"where", "columns", "count_as"}  # a flag adds one entry to these, and keeps the model file's others
_MILESTONES = ("released", "successors", "drops")


def assignments(texts: Iterable[str], flag: str, form: str, convert: Callable[[str], Any]) -> dict[str, Any]:
    """The values in texts such as `a=39`."""
    values = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name in values:
            raise InputError(f"{flag} gives {name} twice. Keep one.")
        try:
            values[name] = convert(value)
        except InputError as error:
            raise InputError(f"{flag} {text}: {error}") from None
        except ValueError:
            raise InputError(f"Cannot read {flag} {text!r}. Write it as {form}.") from None
    return values


def _range(text: str) -> Any:
    from bayes_srgm.families.priors import between

    low, high = text.split(":")
    return between(float(low), float(high))


def is_saved_fit(path: str) -> bool:
    if path.lower().endswith(".nc"):
        return True
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return False
        with open(path, "rb") as stream:
            return stream.read(len(_HDF5)) == _HDF5
    except OSError:
        return False


@dataclass(frozen=True)
class Fitting:
    """What the command line says about a fit. It becomes `Options` once there is a history."""

    options: dict[str, Any]  # keywords of `Options`
    typed: tuple[str, ...]  # the names of the options that the user typed
    earlier: Callable[[History], list[History]] | None = None  # reads the earlier releases, if any were named

    def chosen(self) -> Options:
        """The options as one value, without earlier releases."""
        from bayes_srgm.config.options import Options

        return Options(**self.options)

    def saved(self, source: Source, *, allowed: Iterable[str] = ()) -> list[Fit]:
        """The fits that FILE names, or none if it names a history. Only `allowed` options can go with them."""
        paths = source.files()
        kinds = {is_saved_fit(path) for path in paths}
        if True not in kinds:
            return []
        if False in kinds:
            raise InputError(
                "A saved fit cannot be joined with other data. Give either fits or the files of a history."
            )
        flags = [_SINGULAR_FLAGS.get(name, f"--{name}") for name in self.typed if name not in allowed]
        if source.options.keys() - {"plan"}:
            flags.append("the reading options")
        if source.options.get("where"):
            raise InputError(
                f"{paths[0]} is a saved fit, so --where cannot choose its rows. To judge a severity, give a criterion "
                "in a model file; or give the file of the history to fit it again."
            )
        if flags:
            raise InputError(
                f"{paths[0]} is a saved fit, with its own data and settings. Leave out {', '.join(flags)}, or give "
                "the file of the history to fit it again."
            )
        from bayes_srgm.analysis.fit import planned
        from bayes_srgm.analysis.fitting import load

        return [planned(load(path), source.options.get("plan")) for path in paths]

    def one_saved(self, source: Source, *, allowed: Iterable[str] = ()) -> Fit | None:
        fits = self.saved(source, allowed=allowed)
        if len(fits) > 1:
            raise InputError("Give one saved fit. Only `bayes-srgm compare` takes several.")
        return fits[0] if fits else None

    def dated(self, history: History) -> History:
        """The history with the milestones of the flags and model files, however few its bugs are."""
        from bayes_srgm.analysis.fitting import prepared

        return prepared(history, self.chosen())[0]

    def checked(self, history: History) -> History:
        """The history with its milestones, if these options suit it. A refusal then comes before any progress."""
        from bayes_srgm.analysis.fitting import prepared
        from bayes_srgm.inference.settle import settle

        history, options = prepared(history, self.chosen())
        settle(history, options)
        return history

    def fit(self, source: Source, *, allowed: Iterable[str] = ()) -> Fit:
        if saved := self.one_saved(source, allowed=allowed):
            return saved
        return self.fit_history(source.history())

    def fit_history(self, history: History) -> Fit:
        history = self.checked(history)
        options = replace(self.chosen(), earlier=self.earlier(history) if self.earlier else ())
        with progress("Fitting") as report:
            from bayes_srgm.analysis.fitting import fit_with

            return fit_with(history, options, report)


def fitting_options(command: Callable[..., Any], *, without: Sequence[str] = ()) -> Callable[..., Any]:
    """Add the options of a fit to a command, which receives them as one keyword, `fitting`."""
    names = [name for name in _OPTIONS if name not in without]

    @functools.wraps(command)
    def with_fitting(*args: Any, source: Source, **given: Any) -> Any:
        context = click.get_current_context()
        values = {name: given.pop(name) for name in names}
        stated = {
            name: value
            for name, value in values.items()
            if context.get_parameter_source(name) is not ParameterSource.DEFAULT
        }
        if source.options.get("effort") == "steady":  # any other --effort is a file to read
            stated["effort"] = "steady"
            source = replace(source, options={key: value for key, value in source.options.items() if key != "effort"})
        source, seed = _with_job(source, stated.get("model", ()), values["seed"])
        return command(*args, source=source, fitting=_fitting(stated, stated.get("seed", seed), source), **given)

    return functools.reduce(lambda function, name: _OPTIONS[name](function), reversed(names), with_fitting)


def _with_job(source: Source, models: Sequence[str], seed: int) -> tuple[Source, int]:
    """The source and the seed that the model files state. FILE and the reading flags come first."""
    if not any(model.lower().endswith(".toml") for model in models) or any(map(is_saved_fit, source.paths)):
        return source, seed
    from bayes_srgm.config.job import split_models

    _, job = split_models(models)
    reading = {**job.reading, **source.options}
    for table in _TABLES & job.reading.keys() & source.options.keys():
        reading[table] = {**job.reading[table], **source.options[table]}
    source = replace(source, paths=source.paths or job.sources, options=reading)
    return source, job.fitting.get("seed", seed)


def _fitting(stated: dict[str, Any], seed: int, source: Source) -> Fitting:
    """From the texts of the flags that were typed."""
    options: dict[str, Any] = stated | {"seed": seed}
    if "model" in options:
        options["model"] = list(options["model"])
    if "priors" in options:
        options["priors"] = assignments(options["priors"], "--prior", "NAME=LOW:HIGH, such as a=120:250", _range)
    if "fixed" in options:
        options["fixed"] = assignments(options["fixed"], "--set", "NAME=NUMBER, such as k=3", number_or_date)
    if dates := {name: options.pop(name) for name in _MILESTONES if name in options}:
        from bayes_srgm.history.milestones import Milestones

        options["milestones"] = Milestones(**dates)
    earlier = functools.partial(releases, options.pop("earlier"), source) if "earlier" in options else None
    return Fitting(options, tuple(stated), earlier)
