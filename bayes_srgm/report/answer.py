"""The answer in plain words: the verdict and the date, the reasons, the next step, and then the rest."""

from __future__ import annotations

from typing import Any, NamedTuple

from bayes_srgm.analysis.analyze import Analysis, Answer
from bayes_srgm.errors import InputError, TooLittleData
from bayes_srgm.report import decision, earlier, effort, since, words
from bayes_srgm.report.change import Change
from bayes_srgm.report.estimates import FaultsLeft, Intensity, Outlook
from bayes_srgm.report.facts import figures
from bayes_srgm.report.record import Record

_TOTAL = ("If you know the total from elsewhere", "--prior total=LOW:HIGH")
# What to add to the command, for a caution whose remedy is another fit.
SETTLED_BY = {
    "diagnostics": ("To settle it", "--sampler nuts --draws 8000"),
    **dict.fromkeys(("no-growth", "weak-growth", "not-bent", "prior-sensitive"), _TOTAL),
}
SETTINGS = {
    "tracker": "The setting is tracker: reports from whoever uses the version. For a planned test campaign, give "
    "--setting lab.",
    "lab": "The setting is lab: a planned test campaign. For reports from whoever uses a version, give --setting "
    "tracker.",
    "stream": "The setting is stream: bugs keep coming with new code, so there is no total and no sign-off.",
}
UNFITTED = "There are too few bugs for a forecast, so the verdict rests on today's count of open ones."


class Sections(NamedTuple):
    """The sentences of an answer, in the order in which they are read."""

    verdict: list[str]
    cautions: list[str]
    criteria: list[str]
    reasons: list[str]
    steps: list[str]
    since: list[str]
    outlook: list[str]
    basis: list[str]


def cautions(answer: Answer, command: str = "") -> list[str]:
    """What could change the decision. `command` is the one that made the fit, if it can be given further options."""
    lines = []
    for own in answer.verdict.leading:
        if own.code not in SETTLED_BY or not (answer.fit and own in answer.fit.warnings):
            lines.append(str(own))
            continue
        purpose, flags = SETTLED_BY[own.code]
        lines.append(f"{own.cause} {purpose}{f', run: {command}' if command else ', fit again with'} {flags}")
    return lines


def tested(analysis: Analysis) -> list[str]:
    if isinstance(table := analysis.backtest, TooLittleData):
        return ["The history is too short for a backtest."]
    if isinstance(table, InputError):
        return [f"There is no backtest. {table}"]
    return Record(analysis.answer.history, table).sentences()


def sections(answer: Answer, analysis: Analysis | None = None, command: str = "") -> Sections:
    fit, history = answer.fit, answer.history
    forecast = Outlook(history, analysis.forecast).sentences() if analysis else []
    subject = f"This is about {words.subject(history)}, as of {words.moment(history, history.end, closing=True)}."
    left, rates = (
        (FaultsLeft(fit).sentences(), Change(fit).sentences() + Intensity(fit).sentences()) if fit else ([], [])
    )
    basis = [UNFITTED] if fit is None else [SETTINGS[fit.setting]] if fit.setting else []
    return Sections(
        verdict=[decision.headline(answer), *decision.dates(answer), *(effort.assumed(history) if fit else [])],
        cautions=cautions(answer, command),
        criteria=[f"[{decision.OUTCOMES[status]}] {line}" for status, line in decision.criteria(answer)],
        reasons=[*decision.reasons(answer), *left],
        steps=[*decision.steps(answer), *effort.needed(answer), *(effort.worth(fit) if fit else [])],
        since=since.sentences(analysis.course) if analysis and analysis.course else [],
        outlook=[*rates, *forecast, *decision.afterwards(answer), *decision.promise(answer)],
        basis=[
            subject,
            *basis,
            *effort.basis(history),
            *(earlier.sentences(fit) if fit else []),
            *(tested(analysis) if analysis else []),
        ],
    )


def paragraphs(answer: Answer, analysis: Analysis | None = None, command: str = "") -> list[list[str]]:
    return [lines for lines in sections(answer, analysis, command) if lines]


def text(answer: Answer, analysis: Analysis | None = None, command: str = "") -> str:
    return "\n\n".join("\n".join(map(words.one_line, lines)) for lines in paragraphs(answer, analysis, command))


def facts(answer: Answer, analysis: Analysis | None = None) -> dict[str, Any]:
    return {
        "answer": [line for lines in paragraphs(answer, analysis) for line in lines],
        **figures(answer, analysis),
        **effort.facts(answer),
    }
