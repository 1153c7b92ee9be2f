"""The answer for many groups in words: the ranking, and the whole."""

from __future__ import annotations

from rich.cells import cell_len

from bayes_srgm.cells.text import counted, quote
from bayes_srgm.decisions.verdict import typed
from bayes_srgm.groups.summary import GroupRow, GroupsSummary
from bayes_srgm.groups.task import HORIZON
from bayes_srgm.groups.warnings import members, named
from bayes_srgm.report import bugs, quantities, words
from bayes_srgm.report.answer import setting
from bayes_srgm.report.effort import assumed

WIDEST_NAME = 40  # in the terminal
NAME_ENDING = 20  # what is kept of the end of a wider one, where names often differ
VERDICTS = {"met": "met", "not-met": "not met", "untrusted": "no verdict"}


def shown(name: str) -> str:
    """A name on one line, with whatever cannot be seen spelled out."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name)


def headline(summary: GroupsSummary) -> str:
    names = list(summary.groups)
    every = counted(len(names), "group")
    if summary.target is None:
        return f"{quote(names[0])} carries the most risk of the {every}."
    waiting = [name for name in names if summary.groups[name].status != "met"]
    doubted = [name for name in names if summary.groups[name].status == "untrusted"]
    ready = len(names) - len(waiting)
    if not waiting:
        return "Every group meets the target now."
    if len(doubted) == len(names):
        return f"No verdict for any group: {_why_no_verdict(summary.groups[names[0]])}."
    line = f"{f'{ready:,}' if ready else 'None'} of the {every} {'meet' if ready > 1 else 'meets'} the target now"
    if doubted:
        line += f", and {len(doubted):,} {'has' if len(doubted) == 1 else 'have'} no verdict"
    return f"{line}. Of {'the others' if ready else 'these'}, {quote(waiting[0])} carries the most risk."


def _why_no_verdict(row: GroupRow) -> str:
    doubt = row.decision and row.decision.doubt
    return doubt.brief if doubt and doubt.brief else "see the warnings"


def goal(summary: GroupsSummary) -> list[str]:
    """The target, and each group's waivers."""
    if summary.target is None:
        return []
    conditions = words.conditions(summary.axis, summary.target)
    waivers = [line for row in summary.groups.values() if row.decision for line in bugs.waivers(row.decision)]
    return [
        f"The target is {conditions} in each group, with {words.percent(summary.target.confidence)} confidence.",
        *map(words.one_line, dict.fromkeys(waivers)),
    ]


def whole(summary: GroupsSummary) -> list[str]:
    """The whole, first the faults left."""
    count = summary.left.median if summary.bounded else summary.left.lower
    left = f"{words.faults_are(round(count))} left in the whole"
    first = f"About {left} (90% interval {words.limits(summary.left)})" if summary.bounded else f"At least {left}"
    if summary.open:
        first += f", {'all' if summary.open == count else f'{summary.open:,}'} of them known and open"
    lines = [f"{first}."]
    if summary.axis.corrected is None:
        lines.append("Fixes were not recorded, so every fault found is taken as fixed.")
    lines.append(quantities.coming(summary.axis, summary.forecast))
    efforts = {tuple(assumed(row.history)) for row in summary.groups.values() if row.file and row.history}
    lines += efforts.pop() if len(efforts) == 1 else ["Each group follows its own plan, or its recent effort."]
    lines += _method(summary)
    if summary.setting:
        lines.append(setting(summary.setting))
    return lines


def _method(summary: GroupsSummary) -> list[str]:
    pools = sorted(map(members, summary.pools), key=len)
    if len(pools) == len(summary.groups):
        return ["The whole is the sum of the groups, each fitted apart."] if len(pools) > 1 else []
    if len(pools) == 1:
        how = "The groups' faults came at like times, so the whole is one fit of them all"
    elif len(pools) == 2:
        how = f"The faults of {named(pools[0])} came at other times than the rest, so the whole adds up two fits"
    else:
        how = f"The whole adds up {len(pools):,} fits, one for each set of groups whose faults came at like times"
    return [f"{how}. It need not equal the sum of the rows."]


def legend(summary: GroupsSummary) -> list[str]:
    ahead = words.span(summary.axis, HORIZON * summary.axis.period)
    lines = [
        f"Risk is the open faults plus the most (95% sure) that will be found in the next {ahead}.",
        "Faults left are the open ones plus those not yet found, with their 90% interval.",
    ]
    if summary.target is not None:
        lines.append("The sign-off is when a team that keeps checking can most likely first say that it is met.")
    return lines


def faults_left(row: GroupRow) -> str:
    if row.left is None or not (row.bounded or row.left.lower):
        return "-"
    if row.bounded:
        return f"{row.left.median:,.0f} ({row.left.lower:,.0f} to {row.left.upper:,.0f})"
    return f"at least {row.left.lower:,.0f}"


def table(summary: GroupsSummary) -> list[list[str]]:
    """The ranking as text, under a row of headings."""
    headings = ["Group", "Risk", "Found", "Open", "Faults left"]
    if summary.target is not None:
        headings += ["Target", "Chance now", "Sign-off"]
    return [[*headings, "Note"], *(_cells(name, row) for name, row in summary.groups.items())]


def _cells(name: str, row: GroupRow) -> list[str]:
    counts = [row.risk, row.history and row.history.detected.sum(), row.history and row.history.open_now]
    cells = [shown(name), *("-" if count is None else f"{count:,}" for count in counts), faults_left(row)]
    if row.status is not None:
        cells += [VERDICTS[row.status], _chance(row), _sign_off(row)]
    return [*cells, _note(row)]


def _chance(row: GroupRow) -> str:
    judged = None if row.decision is None else row.decision.main
    if judged is None or judged.chance_now.value is None or row.status == "untrusted":
        return "-"
    return "by count" if judged.chance_now.counted else words.chance(judged.chance_now.value)


def _sign_off(row: GroupRow) -> str:
    decision = row.decision
    if row.status == "met":
        return "now"
    if decision is None or row.status == "untrusted":
        return "-"
    if decision.sign_off is not None and decision.sign_off.median.time < float("inf"):
        return words.check(decision.history, decision.sign_off.median.time, firm=decision.sign_off.median.firm)
    return f"close {decision.main.excess:,} first" if decision.main and decision.main.excess else "no date"


def _note(row: GroupRow) -> str:
    if row.failure:
        return "no fit"
    if not row.converged:
        return "sampling failed"
    if not row.bounded:
        return "lower bound only"
    cautions = [warning for warning in typed(row.warnings) if warning.gravity]
    return counted(len(cautions), "warning") if cautions else ""


def _narrowed(name: str) -> str:
    if len(name) <= WIDEST_NAME:
        return name
    ending = f"...{name[-NAME_ENDING:]}"
    return name[: WIDEST_NAME - len(ending)] + ending


def text(summary: GroupsSummary) -> str:
    rows = [[_narrowed(name), *cells] for name, *cells in table(summary)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        numbers = [gap + cell for gap, cell in zip(gaps[1:-1], row[1:-1], strict=True)]
        lines.append("  ".join([row[0] + gaps[0], *numbers, row[-1]]).rstrip())
    parts = ([headline(summary), *goal(summary)], lines, legend(summary), whole(summary))
    return "\n\n".join("\n".join(part) for part in parts)
