"""How a stream of bugs is doing: its backlog, what is coming, and its last sprint."""

from __future__ import annotations

import math
from typing import Any

from bayes_srgm.decisions.decision import Decision
from bayes_srgm.decisions.horizons import distant
from bayes_srgm.report import words

_TRENDS = {"growing": "is growing", "shrinking": "is shrinking", "level": "has no clear trend"}


def _ahead(decision: Decision) -> str:
    assert decision.forecast is not None
    return words.span(decision.history, decision.forecast.until - decision.history.end)


def backlog(decision: Decision) -> str:
    """The first thing to say of a stream. Without fixes there is no backlog, so it is what will be found."""
    assert decision.flow is not None and decision.forecast is not None
    totals = decision.forecast.totals
    if decision.flow.trend is None:
        return f"Expect {words.ranged(totals['detected'], 'new bugs')} in the next {_ahead(decision)}."
    later = words.ranged(totals["backlog"], "open")
    return f"The backlog {_TRENDS[decision.flow.trend]}: expect {later} in {_ahead(decision)}."


def throughput(decision: Decision) -> list[str]:
    assert decision.forecast is not None
    totals = decision.forecast.totals
    if "corrected" not in totals:
        return []
    found, fixed = words.ranged(totals["detected"], "found"), words.ranged(totals["corrected"], "fixed")
    return [f"Until then, expect {found} and {fixed}."]


def under_limit(decision: Decision) -> list[str]:
    """When the backlog comes within its limit, if it is over it."""
    flow, history = decision.flow, decision.history
    if flow is None or flow.under_limit is None:
        return []
    lower, median, upper = flow.under_limit
    if distant(history, median):
        return [f"At the present pace it does not come down to {flow.limit:,}."]
    first = words.check(history, lower)
    last = "never" if math.isinf(upper) else "much later" if distant(history, upper) else words.check(history, upper)
    spread = "" if first == last else f" ({first} to {last})"
    return [f"It should first be down to {flow.limit:,} around {words.check(history, median)}{spread}."]


def last_sprint(decision: Decision) -> list[str]:
    sprint = decision.flow.last_sprint if decision.flow else None
    if sprint is None:
        return []
    judged = "more than usual" if sprint.worse else "fewer than usual" if sprint.better else "as usual"
    length = words.every(decision.history, sprint.length)
    found = words.amount(sprint.found, "bug", 9)
    return [f"The last {length} brought {found}, {judged} ({words.limits(sprint.usual)})."]


def facts(decision: Decision) -> dict[str, Any] | None:
    flow = decision.flow
    if flow is None:
        return None
    sprint = flow.last_sprint
    return {
        "trend": flow.trend,
        "backlog_change": flow.backlog_change and flow.backlog_change.whole(),
        "probability_growing": flow.chance_growing,
        "under_limit": flow.under_limit and flow.under_limit._asdict(),
        "last_sprint": sprint
        and {"length": sprint.length, "found": sprint.found, "usual": sprint.usual.whole(), "worse": sprint.worse},
    }
