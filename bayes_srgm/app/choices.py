"""What was chosen on the page, as the arguments of the library and as a command line."""

from __future__ import annotations

import datetime
import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayes_srgm._files import bundled
from bayes_srgm.analysis.question import Question
from bayes_srgm.app.uploads import Upload
from bayes_srgm.config.goals import Target
from bayes_srgm.errors import InputError, number, unknown
from bayes_srgm.reading import datasets
from bayes_srgm.reading.options import CLASSES
from bayes_srgm.report.ranking import CURVES

Form = Mapping[str, Sequence[str]]  # each control's name and values
SEED = 0  # the command's default
_SINGULAR = {"columns": "column", "covariates": "covariate"}  # as flags
WINDOW = ("start", "end", "period", "unit")
# The conditions of a Target that the page offers: the flag of each, and the limit of its values.
CONDITIONS: dict[str, tuple[str, dict[str, float]]] = {
    "residual_faults": ("--max-faults", {"least": 0}),
    "open_faults": ("--max-open", {"least": 0}),
    "undetected_faults": ("--max-undetected", {"least": 0}),
    "intensity": ("--max-intensity", {"above": 0}),
    "mtbf": ("--min-mtbf", {"above": 0}),
}


def text(form: Form, name: str) -> str:
    return str((form.get(name) or [""])[0]).strip()


def merged(options: Mapping[str, Any], name: str, value: Any) -> dict[str, Any]:
    """The options with one more. The pairs of `where` and `columns` join those already there."""
    return {**options, name: {**options.get(name, {}), **value} if isinstance(value, dict) else value}


def reading_options(settled: Mapping[str, Any], form: Form) -> dict[str, Any]:
    """The options of `read`: the ambiguities already settled, and what the form adds."""
    options, where = dict(settled), dict[str, list[str]]()
    for column, value in map(json.loads, filter(None, form.get("where", ()))):
        where.setdefault(column, []).append(value)
    pairs = {
        "where": where,
        "columns": dict(map(json.loads, filter(None, form.get("columns", ())))),
        "covariates": [json.loads(pair)[1] for pair in form.get("covariates", ()) if pair],
        "count_as": {value.strip(): how for how in CLASSES for value in text(form, how).split(",") if value.strip()},
    }
    for name, value in {**pairs, **{name: text(form, name) for name in WINDOW}}.items():
        options = merged(options, name, value) if value else options
    return options


def fit_options(form: Form) -> dict[str, str]:
    if text(form, "model") not in ("", *CURVES):  # any other name could be the path of a model file
        raise unknown("model", text(form, "model"), CURVES)
    return {name: text(form, name) for name in ("setting", "model") if text(form, name)}


def _number(form: Form, name: str, flag: str, **limits: float) -> float:
    try:
        value = float(text(form, name))
    except ValueError:
        raise InputError(f"{flag} must be a number, not {text(form, name)!r}.") from None
    return number(value, flag, **limits)


def question(form: Form) -> Question:
    stated = {
        name: _number(form, name, flag, **limit) for name, (flag, limit) in CONDITIONS.items() if text(form, name)
    }
    confidence = _number(form, "confidence", "--confidence", above=0, below=1) if text(form, "confidence") else 0.9
    target = Target(**stated, confidence=confidence) if stated else None
    return Question(target, date=text(form, "date") or None, confidence=confidence, today=datetime.date.today())


def _planned(form: Form) -> dict[str, str]:
    """The text of the plan for each activity that has one. With a single activity, its name is left empty."""
    names = [json.loads(pair)[1] for pair in form.get("activity", ())]
    texts = zip(names if names[1:] else [""], form.get("plan", ()), strict=False)
    return {name: "".join(listed.split()) for name, listed in texts if listed.strip()}


def plan(form: Form) -> Any:
    """The planned effort, or None. It is always numbers, because the library takes text for the name of a file."""
    amounts: dict[str, Any] = {}
    for name, listed in _planned(form).items():
        try:
            numbers = [float(each) for each in listed.split(",")]
        except ValueError:
            raise InputError(f"Cannot read the planned effort {listed!r}. Give numbers, such as 40,40,0.") from None
        amounts[name] = numbers if numbers[1:] else numbers[0]
    return amounts.get("", amounts or None)


def flags(options: Mapping[str, Any]) -> Iterator[str]:
    """Options of `read` or `fit` as the words of a command."""
    for name, value in options.items():
        flag = "--" + "no-" * (value is False) + _SINGULAR.get(name, name.replace("_", "-"))
        if isinstance(value, dict):
            for key, own in value.items():
                for one in own if isinstance(own, list) else [own or ""]:
                    yield from (flag, f"{key}={one}")
        elif isinstance(value, list):
            yield from (word for one in value for word in (flag, one))
        else:
            yield from [flag] if isinstance(value, bool) else [flag, str(value)]


@dataclass(frozen=True)
class Order:
    """Uploads or a bundled data set, with the options of `read` and of `fit`."""

    source: tuple[Upload, ...] | str
    reading: dict[str, Any] = field(default_factory=dict)
    fitting: dict[str, str] = field(default_factory=dict)

    def files(self) -> list[Any]:
        """What `read` takes. Nothing that the browser sends is ever used as a path."""
        if not isinstance(self.source, str):
            return [upload.opened() for upload in self.source]
        if self.source not in datasets.names():
            raise unknown("data set", self.source, datasets.names())
        return [Upload(self.source, (bundled("data") / f"{self.source}.csv").read_bytes()).opened()]

    def command(self, asked: Form) -> str:
        """The command that gives the same numbers, in the folder of the files."""
        names = [self.source] if isinstance(self.source, str) else [upload.name for upload in self.source]
        words = [*("./" * name.startswith("-") + name for name in names), *flags(self.reading | self.fitting)]
        goals = {name: flag for name, (flag, _) in CONDITIONS.items()} | {
            "confidence": "--confidence",
            "date": "--date",
        }
        words += [word for name, flag in goals.items() if text(asked, name) for word in (flag, text(asked, name))]
        for name, listed in _planned(asked).items():
            words += ["--plan", f"{name}={listed}" if name else listed]
        return shlex.join(["bayes-srgm", "analyze", *words])
