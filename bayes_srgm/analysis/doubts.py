"""The warnings that arise from a question, and the one to show in a short answer."""

from __future__ import annotations

import datetime

from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.analysis.summaries import basis
from bayes_srgm.decisions.conditions import last_drop
from bayes_srgm.decisions.escapes import NO_RELEASE_DATE, lacks_release
from bayes_srgm.decisions.verdict import Gate
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.history import History
from bayes_srgm.reading.describe import label

OLD_DAYS = 30  # a monthly report is still current, and so is one that is under two periods old
OLD_DATA = "old-data"
ONE_MODEL = "one-model"


def data_age(history: History, today: datetime.date | None) -> float | None:
    """The days since the data ended, if that is long ago."""
    end = history.date_at(history.end)
    if today is None or end is None:
        return None
    days = (today - end.date()).days
    return days if days > max(OLD_DAYS, 2 * history.period) else None


def of_question(history: History, fit: Fit | None, when: float, today: datetime.date | None) -> list[Caution]:
    """Warnings that bear on every criterion."""
    cautions = []
    if data_age(history, today) is not None:
        cause = f"The data end on {label(history, history.end, closing=True)[:10]}, so this answer is about that day."
        cautions.append(Caution(OLD_DATA, cause, "For today's, export the bugs again.", effect=Effect.BESIDE_ANY))
    if when < (drop := last_drop(history, None if fit is None else fit.setting)):
        cause = f"The code drop of {label(history, drop)} is still to come, so the release is not all there."
        brief = "a code drop is still to come"
        cautions.append(Caution("drop-to-come", cause, "Ask about a later date.", Gravity.GRAVE, brief=brief))
    return cautions


def of_model(fit: Fit | None, asks_escapes: bool) -> list[Caution]:
    """Warnings that bear on whatever the fit forecasts."""
    if fit is None:
        return []
    cautions = []
    if name := basis(fit).single_model:
        cause = f"This rests on one model, {name}, and one curve is surer than it should be."
        remedy = "Check it against the default set."
        cautions.append(Caution(ONE_MODEL, cause, remedy, effect=Effect.OF_GROWTH | Effect.BESIDE_ANY))
    if asks_escapes and lacks_release(state_of(fit).ensemble):
        cautions.append(NO_RELEASE_DATE)
    return cautions


def foremost(gate: Gate, history: History) -> Caution | None:
    """The gravest; among equals, a doubt about the file before one about the model. The data's age is shown apart."""
    if gate.status == "untrusted":
        return gate.doubts[0]
    grave = [warning for warning in gate.bearing if warning.gravity == Gravity.GRAVE and gate.status != "met"]
    return min(
        (warning for warning in [*grave, *gate.leading] if warning.code != OLD_DATA),
        key=lambda warning: (-warning.gravity, warning not in history.warnings, warning.code != ONE_MODEL),
        default=None,
    )
