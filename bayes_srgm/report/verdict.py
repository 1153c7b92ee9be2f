"""The verdict and its date in words: for the short answer, for the long one, and for the gate."""

from __future__ import annotations

import math

from bayes_srgm.cells.text import listing
from bayes_srgm.config.goals import needs_growth
from bayes_srgm.decisions.decision import Chance, Decision, Headline, Moment, Prospect, SignOff
from bayes_srgm.decisions.growth import NOT_BENT
from bayes_srgm.history.history import History
from bayes_srgm.report import bugs, shipping, stream, words

NO_GROWTH = "faults are not being found more slowly"
BORROWED = "Reports have not clearly slowed yet, so the dates and the faults left rest on other projects."
STREAM_LIKE = "This looks like one stream of bugs and not one version, so there is no total and no date."
NO_TARGET = "No target is set, so there is no verdict."


def planned_day(decision: Decision) -> str:
    """The planned release as it was given. The last day of the data and the day after it share one time."""
    date = decision.planned_date
    if date is not None and decision.when == decision.history.end and decision.history.period >= 1:
        return f"{date:%Y-%m-%d}"
    return words.moment(decision.history, decision.when)


def when(decision: Decision) -> str:
    """The time that the verdict is about, with its preposition."""
    if decision.planned is not None:
        return words.at(decision.history, decision.planned, planned_day(decision))
    return now(decision)


def now(decision: Decision) -> str:
    """The end of the data, which is not "now" if that was long ago."""
    return "now" if decision.data_age is None else f"on {words.today(decision.history)}"


def chance(of: Chance) -> str:
    """A count of open faults is certain, which a chance from draws never is."""
    if of.value is None:
        return "unknown"
    return f"{of.value:.0%}" if of.counted else words.chance(of.value)


def doubt(decision: Decision) -> str:
    """Why the verdict cannot be trusted, in a few words."""
    return (decision.doubt and decision.doubt.brief) or "the file may not hold every bug"


def _goal(decision: Decision) -> str:
    return "every criterion" if len(decision.criteria) > 1 else "the target"


def _odds(decision: Decision) -> str:
    """The one chance that the verdict rests on, in brackets. A count needs none."""
    deciding = decision.deciding
    if deciding is None or deciding.chance.value is None or deciding.chance.counted:
        return ""
    odds = f"{chance(deciding.chance)} chance"
    if decision.status != "met":
        odds += f", {words.percent(deciding.needed)} needed"
    return f" ({odds})"


def old_data(decision: Decision) -> str:
    """What must stand beside a verdict on data that ended long ago, and otherwise nothing."""
    if decision.data_age is None:
        return ""
    history = decision.history
    return f"The data end on {words.today(history)}, {words.age(history, decision.data_age)} ago."


def _dated(decision: Decision, sentence: str) -> str:
    return f"{sentence} {old_data(decision)}".rstrip()


def _cheapest(decision: Decision) -> str:
    history = decision.history
    assert decision.cost is not None and decision.cost.time is not None
    time = decision.cost.time
    why = "it is the cheapest time that meets the target" if decision.criteria else "it is the cheapest time"
    if time <= history.end:
        return f"Release now: {why}."
    return f"Release {words.at(history, time, words.deadline(history, time))}, in {words.wait(history, time)}: {why}."


def _judged(decision: Decision) -> str:
    """The verdict where there is no release to sign off."""
    if decision.status == "met":
        return f"{words.capitalized(_goal(decision))} is met {when(decision)}{_odds(decision)}."
    failed = "Not every criterion is" if len(decision.criteria) > 1 else "The target is not"
    return f"{failed} met {when(decision)}{_odds(decision)}."


def has_target(decision: Decision) -> bool:
    """Whether somebody set one."""
    return bool(decision.criteria) and not decision.default_target


def waits_for_testing(decision: Decision) -> bool:
    """Whether a criterion on the faults not yet found is still to be met."""
    return any(criterion.status != "met" and needs_growth(criterion.target) for criterion in decision.criteria)


def _headline(decision: Decision) -> str:
    odds = _odds(decision)
    match decision.headline:
        case Headline.NO_VERDICT:
            return f"No verdict yet: {doubt(decision)}."
        case Headline.NO_TARGET:
            return NO_TARGET
        case Headline.CHEAPEST:
            return _cheapest(decision)
        case Headline.SHIPPED | Headline.STREAM | Headline.STREAM_LIKE if has_target(decision):
            return _judged(decision)
        case Headline.SHIPPED:
            return shipping.still_to_come(decision)
        case Headline.STREAM:
            return stream.backlog(decision)
        case Headline.STREAM_LIKE:
            return STREAM_LIKE
        case Headline.READY if decision.planned is not None:
            return f"Ready for {planned_day(decision)}: {_goal(decision)} is met{odds}."
        case Headline.READY if decision.data_age is not None:
            return f"{words.capitalized(_goal(decision))} was met{odds}."
        case Headline.READY:
            return f"Release now: {_goal(decision)} is met{odds}."
        case Headline.READY_FOR_NOW:
            return f"Ready now, but that may not last until {planned_day(decision)}{odds}."
        case Headline.ON_COURSE:
            return f"On course for {planned_day(decision)}{odds}."
    if decision.planned is None:
        return f"Not ready{odds}."
    return f"{'At risk' if _signs_off_in_time(decision) else 'Not ready'} for {planned_day(decision)}{odds}."


def headline(decision: Decision) -> str:
    """The verdict in a line."""
    return _dated(decision, _headline(decision))


def expected_sign_off(decision: Decision) -> SignOff | None:
    """The sign-off, if the answer gives it as a date. One that nobody asked for or can trust is left out."""
    waiting = (Headline.NOT_READY, Headline.ON_COURSE)
    if decision.prospect is not Prospect.SIGN_OFF or decision.headline not in waiting:
        return None
    if decision.headline is Headline.ON_COURSE and not _signs_off_in_time(decision):
        return None  # the planned date is the one to go by
    return decision.sign_off


def _signs_off_in_time(decision: Decision) -> bool:
    if decision.prospect is not Prospect.SIGN_OFF or decision.sign_off is None:
        return False
    closing_day = 0 if decision.history.start is None else 1  # a check is named by the day that it closes
    return decision.sign_off.median.time <= decision.when + closing_day


def day(history: History, moment: Moment) -> str:
    if moment.distant:
        return "never" if math.isinf(moment.time) else "much later"
    return words.check(history, moment.time, firm=moment.firm)


def _spread(history: History, sign_off: SignOff) -> str:
    """The 90% interval of the sign-off, or nothing if both its ends have one name."""
    first, last = day(history, sign_off.lower), day(history, sign_off.upper)
    return "" if first == last else f"{first} to {last}"


def _obstacle(decision: Decision) -> str:
    """What stands in the place of a date."""
    history = decision.history
    match decision.prospect:
        case Prospect.BLOCKED if decision.testing_done and decision.testing_done.time > history.end:
            done = words.check(history, decision.testing_done.time)
            return f"open faults block the release, and testing alone should be done around {done}"
        case Prospect.BLOCKED:
            return "testing is done, but open faults block the release"
        case Prospect.TOO_MANY_OPEN if shelved := bugs.shelved(decision):
            was = "was" if len(shelved) == 1 else "were"
            return f"no date can be given: {listing(shelved, bugs.MOST_NAMED)} {was} closed without a fix"
        case Prospect.TOO_MANY_OPEN:
            return "no date can be given while so many faults stay open"
        case Prospect.TESTS_TO_RUN:
            return "planned tests are still to be run"
        case Prospect.NO_GROWTH:
            return f"no date can be given while {NO_GROWTH}"
    return "no sign-off is in sight at the present pace"


def _outlasts_the_plan(decision: Decision, sign_off: SignOff) -> bool:
    ends_sooner = decision.plan_end is not None and decision.plan_end.time < sign_off.median.time
    return waits_for_testing(decision) and (ends_sooner or bool(decision.effort and decision.effort.beyond_plan))


def date(decision: Decision) -> list[str]:
    """The short answer's one date with its range, or why there is none."""
    history = decision.history
    if sign_off := expected_sign_off(decision):
        spread = _spread(history, sign_off)
        likely = f"Likely ready around {day(history, sign_off.median)}"
        if spread:
            likely += f" ({spread})"
        if _outlasts_the_plan(decision, sign_off):
            likely += ", if testing goes on past its plan"
        return [f"{likely}."]
    if decision.headline is Headline.NOT_READY:
        return [f"{words.capitalized(_obstacle(decision))}."]
    return []


def at_length(decision: Decision) -> list[str]:
    """The verdict of the long answer, and how sure its date is."""
    history = decision.history
    sign_off = expected_sign_off(decision)
    if sign_off is None:
        lines = [headline(decision), *date(decision)]
    else:
        expected = f"expect to sign off {words.around(history, sign_off.median.time, firm=sign_off.median.firm)}."
        if decision.planned is None:
            lines = [_dated(decision, f"Not ready: {expected}")]
        else:
            lines = [headline(decision), words.capitalized(expected)]
        if spread := _spread(history, sign_off):
            lines.append(f"The sign-off has a 90% interval of {spread}.")
        if (done := decision.testing_done) and not done.distant:
            state = "is done already" if done.time <= history.end else f"should be done around {day(history, done)}"
            lines.append(f"Open faults hold it up: testing alone {state}.")
    if decision.headline is Headline.CHEAPEST and decision.prospect is Prospect.SIGN_OFF and decision.sign_off:
        first = words.around(history, decision.sign_off.median.time)
        lines.append(f"A team that keeps checking could first find the target met {first}.")
    cautioned = any(warning.code == NOT_BENT.code for warning in decision.leading)
    return [*lines, BORROWED] if decision.borrowed and not cautioned else lines


def gate(decision: Decision) -> str:
    """The status in a sentence, with the bugs that were waived."""
    count = len(decision.criteria)
    failed = sum(criterion.status == "not-met" for criterion in decision.criteria)
    if decision.status == "untrusted":
        line = f"Gate failed: the answer cannot be trusted, because {doubt(decision)}"
    elif count == 1:
        line = "Gate failed: the target is not met" if failed else "Gate passed: the target is met"
    elif failed:
        line = f"Gate failed: {failed} of {count} criteria {'is' if failed == 1 else 'are'} not met"
    else:
        line = f"Gate passed: all {count} criteria are met"
    if decision.status != "untrusted":
        line += f" {when(decision)}"
    if decision.waived:
        line += f", with {words.joined([bug.id for bug in decision.waived])} waived"
    if decision.data_age is not None and decision.status != "untrusted":
        line += f", by data that are {words.age(decision.history, decision.data_age)} old"
    return f"{line}."
