"""The long answer: the verdict and the date, the reasons, every step, and then the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from bayes_srgm._spelling import option
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.report import (
    brief,
    bugs,
    cautions,
    criteria,
    effort,
    quantities,
    shipping,
    since,
    steps,
    verdict,
    words,
)
from bayes_srgm.report.record import Record

if TYPE_CHECKING:
    from bayes_srgm.analysis.analyze import Analysis

_SETTINGS = {
    "tracker": "reports from whoever uses the version",
    "lab": "a planned test campaign",
    "stream": "bugs keep coming with new code, so there is no total and no sign-off",
}
_OTHER_SETTING = {
    "tracker": ("a planned test campaign", "lab"),
    "lab": ("reports from whoever uses a version", "tracker"),
}
UNFITTED = "There are too few bugs for a forecast, so the verdict rests on today's count of open ones."


class Details(NamedTuple):
    """The sentences of the long answer, in the order in which they are read."""

    verdict: list[str]
    cautions: list[str]
    reasons: list[str]
    steps: list[str]
    since: list[str]
    outlook: list[str]
    basis: list[str]


def setting(name: str) -> str:
    """What a setting means, and how to choose the one that it is most often mistaken for."""
    line = f"The setting is {name}: {_SETTINGS[name]}."
    if name in _OTHER_SETTING:
        case, other = _OTHER_SETTING[name]
        line += f" For {case}, give {option('setting', other)}."
    return line


def tested(analysis: Analysis) -> list[str]:
    if isinstance(table := analysis.backtest, TooLittleData):
        return ["The history is too short for a backtest."]
    if isinstance(table, InputError):
        return [f"There is no backtest. {table}"]
    return Record(analysis.decision.history, table).sentences()


def _basis(decision: Decision) -> list[str]:
    history = decision.history
    lines = [f"This is about {words.subject(history)}, as of {words.today(history)}."]
    if decision.basis is None:
        lines.append(UNFITTED)
    elif decision.basis.setting:
        lines.append(setting(decision.basis.setting))
    return [*lines, *effort.basis(history), *quantities.earlier_releases(decision)]


def _steps(decision: Decision) -> list[str]:
    lines = [*steps.at_length(decision), *effort.needed(decision)]
    if decision.effort is not None:
        lines += effort.worth(decision.history, decision.effort.doubling, decision.effort.activities)
    return lines


def _outlook(decision: Decision) -> list[str]:
    history = decision.history
    lines = [*quantities.rate_change(history, decision.change), *quantities.failure_rate(decision)]
    if decision.forecast is not None and decision.flow is None:
        lines.append(quantities.coming(history, decision.forecast))
    return [
        *lines,
        *effort.plan_end(decision),
        *shipping.sentences(decision),
        *quantities.aftermath(decision),
        *quantities.promise(decision),
    ]


def details(decision: Decision, analysis: Analysis | None = None, command: str = "") -> Details:
    """`analysis` adds the backtest and the earlier runs. `command` is the one that a caution may add options to."""
    return Details(
        verdict=[
            *verdict.at_length(decision),
            *brief.outlook(decision),
            *bugs.waivers(decision),
            *(effort.assumed(decision.history) if decision.basis else []),
        ],
        cautions=cautions.at_length(decision, command),
        reasons=[*criteria.at_length(decision), *quantities.costs(decision), *quantities.faults_left(decision)],
        steps=_steps(decision),
        since=since.sentences(analysis.course) if analysis and analysis.course else [],
        outlook=_outlook(decision),
        basis=[*_basis(decision), *(tested(analysis) if analysis else [])],
    )


def sentences(decision: Decision, analysis: Analysis | None = None) -> list[str]:
    return [line for lines in details(decision, analysis) for line in lines]


def text(decision: Decision, analysis: Analysis | None = None, command: str = "") -> str:
    """The long answer for a terminal."""
    said = details(decision, analysis, command)
    blocks = [list(map(words.one_line, lines)) for lines in said]
    tables = [bugs.severity_table(decision)]
    if not verdict.has_target(decision):
        tables.insert(0, shipping.table(decision))
    place = Details._fields.index("steps")
    blocks[place:place] = [words.table_lines(table) for table in tables]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
