"""The criteria in words: what each one asks, and the quantity that it judges."""

from __future__ import annotations

from typing import NamedTuple

from bayes_srgm.config.goals import only_open
from bayes_srgm.decisions.decision import Decision, Judged, Measure
from bayes_srgm.decisions.verdict import Status
from bayes_srgm.report import bugs, verdict, words

OUTCOMES = {"met": "met", "not-met": "not met", "untrusted": "cannot tell"}
MARKS = {"met": "yes", "not-met": "no", "untrusted": "?"}
_NOUNS = {
    "residual_faults": "left",
    "open_faults": "open",
    "undetected_faults": "not yet found",
    "escapes": "to escape",
}
_TOLD_BELOW = ("residual_faults", "undetected_faults", "intensity", "mtbf")  # today's values have their own sentences
MOST_LISTED = 10  # blocking bugs in the long answer; the report lists them all


class Row(NamedTuple):
    """A criterion in the short answer."""

    status: Status
    title: str
    quantity: str

    @property
    def mark(self) -> str:
        return MARKS[self.status]


def asks(decision: Decision, criterion: Judged) -> str:
    rows = [
        f"{column.removesuffix('!')} {'is not' if column.endswith('!') else 'is'} {' or '.join(values)}"
        for column, values in criterion.where.items()
    ]
    conditions = words.conditions(decision.history, criterion.target)
    return f"{conditions} where {words.joined(rows)}" if rows else conditions


def title(decision: Decision, criterion: Judged) -> str:
    return criterion.name or asks(decision, criterion)


def _measured(decision: Decision, measure: Measure) -> str:
    value = measure.value
    unit = decision.history.unit
    if value is None:
        return "no figure yet"
    if measure.condition in _NOUNS:
        noun = "reported" if measure.condition == "escapes" and measure.counted else _NOUNS[measure.condition]
        return words.ranged(value, noun) if measure.bounded else f"at least {value.lower:,.0f} {noun}"
    if measure.condition == "intensity":
        return words.ranged(value, f"per {unit}")
    if measure.condition == "mtbf":
        return words.ranged(value, words.amount(2, unit).removeprefix("2 "))
    return f"{words.ranged_share(value)} {measure.condition.removeprefix('tests_')}"


def quantity(decision: Decision, criterion: Judged, most_named: int = bugs.MOST_NAMED) -> str:
    """What the criterion's conditions judge, at the time of the verdict, and the bugs that are in its way."""
    later = decision.when > decision.history.end and not all(measure.counted for measure in criterion.measures)
    names = bugs.named(decision.history, criterion.blocking, most_named)
    if only_open(criterion.target):
        (measure,) = criterion.measures
        today = f"{criterion.open:,} open now" if later else f"{criterion.open:,} open"
        if names:
            today += f": {names}"
        return f"{today}; {words.ranged(measure.value)} by then" if later and measure.value else today
    judged = "; ".join(_measured(decision, measure) for measure in criterion.measures)
    if later and criterion.target.escapes is None and criterion.measures[-1].value:
        judged += " by then"
    return f"{judged}; open: {names}" if names else judged


def rows(decision: Decision) -> list[Row]:
    """None for a target that nobody set."""
    if not verdict.has_target(decision):
        return []
    return [
        Row(
            criterion.status,
            words.capitalized(title(decision, criterion)),
            _in_brief(decision, criterion),
        )
        for criterion in decision.criteria
    ]


def _in_brief(decision: Decision, criterion: Judged) -> str:
    """Bugs are named if they are few or all must go. A "no" beside a median within the limit gets its reason."""
    by_name = criterion.excess == criterion.open or len(criterion.blocking) <= bugs.MOST_NAMED
    text = quantity(decision, criterion, bugs.MOST_NAMED if by_name else 0)
    if criterion.status == "untrusted" and all(measure.value for measure in criterion.measures):
        return f"{text}, but that is in doubt"
    likely = criterion.status == "not-met" and (criterion.chance.value or 0) >= 0.5
    return f"{text}: likely, but not sure enough" if likely else text


def _chances(decision: Decision, criterion: Judged) -> str:
    chances = [f"{verdict.chance(criterion.chance_now)} {verdict.now(decision)}"]
    if decision.when > decision.history.end and criterion.forecast:
        chances.append(f"{verdict.chance(criterion.chance)} {verdict.when(decision)}")
    return words.joined(chances)


def _is_lone_target(decision: Decision) -> bool:
    return len(decision.criteria) == 1 and decision.criteria[0].whole and not decision.criteria[0].name


def sentence(decision: Decision, criterion: Judged) -> str:
    """How a criterion stands, at length."""
    asked = asks(decision, criterion)
    if criterion.name and criterion.name.lower() != asked.lower():
        asked = f"{criterion.name} ({asked})"
    line = f"{words.capitalized(asked)}: {quantity(decision, criterion, MOST_LISTED)}."
    if criterion.chance.counted or criterion.chance.value is None:
        return line
    needed = words.percent(criterion.needed)
    return f"{line} Its chance is {_chances(decision, criterion)}, and {needed} is needed."


def at_length(decision: Decision) -> list[str]:
    """A line for each criterion, or for the one target on all the rows."""
    if not verdict.has_target(decision):
        return []
    if not _is_lone_target(decision):
        return [f"[{OUTCOMES[criterion.status]}] {sentence(decision, criterion)}" for criterion in decision.criteria]
    (criterion,) = decision.criteria
    line = f"The target is {asks(decision, criterion)}"
    if not criterion.chance.counted:
        line += f", with {words.percent(criterion.target.confidence)} confidence"
        if criterion.chance.value is not None:
            line += f"; the chance that it holds is {_chances(decision, criterion)}"
    lines = [f"{line}."]
    if criterion.needed > criterion.target.confidence and not criterion.chance.counted:
        lines.append(f"A pass needs {words.percent(criterion.needed)}, which allows for asking again every week.")
    told_below = all(measure.condition in _TOLD_BELOW for measure in criterion.measures)
    if criterion.blocking or decision.when > decision.history.end or not told_below:
        lines.append(f"It stands at {quantity(decision, criterion, MOST_LISTED)}.")
    return lines
