"""The present team in a simulation, set beside the fit's own forecast of its fixes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from bayes_srgm.errors import Caution
from bayes_srgm.families.week import DAYS
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.removal.results import TeamPace
from bayes_srgm.removal.scenario import Scenario
from bayes_srgm.removal.team import Team


def team_pace(scenario: Scenario, team: Team) -> TeamPace | None:
    """What was learned of the team that made the history, if anything was. A disagreement joins the warnings."""
    if not scenario.learns_pace:
        return None
    pace = scenario.pace
    spread = scenario.pace_spread
    per_person = Range(*(pace.rate * np.exp(spread * ndtri([0.05, 0.5, 0.95]) - spread**2 / 2)).tolist())
    days_off = tuple(DAYS[day] for day in scenario.week.days_off) if scenario.week else ()
    learned = TeamPace(pace.heads, per_person, pace.at_once, days_off, None, None)
    origin = scenario.origin
    assert origin.history is not None
    as_it_stands = (origin.time, origin.backlog) == (origin.history.end, origin.history.open_now)
    if not (as_it_stands and scenario.present.keys() == team.counts.keys()):
        return learned
    present = replace(team.with_counts(scenario.present), baseline=None)
    fixes = Range.of(
        np.concatenate([(served.ended <= scenario.deadline).sum(0) for _, served, _ in scenario.play(present)])
    )
    forecast = Range.of(_forecast_fixes(scenario))
    if not forecast.lower <= fixes.median <= forecast.upper:
        scenario.warnings.append(_disagreement(fixes, forecast, origin.name(scenario.deadline)))
    return learned._replace(fixes=fixes, forecast_fixes=forecast)


def _forecast_fixes(scenario: Scenario) -> np.ndarray:
    """Draws of the fit's own forecast, up to the deadline."""
    future = scenario.source._state.future
    edges = scenario.worked(future.edges)
    shares = np.clip((scenario.worked(np.array(scenario.deadline)) - edges[:-1]) / np.diff(edges), 0, 1)
    return np.round(future.fixed @ shares)


def _disagreement(fixes: Range, forecast: Range, deadline: str) -> Caution:
    if fixes.median > forecast.upper:
        why = "keeps its pace and turns to the old bugs, which `analyze` expects to stay open as they have so far"
    else:
        why = "can fix no more than it has so far, while `analyze` expects each bug to be fixed as soon as before"
    cause = (
        f"By {deadline} the present team fixes about {fixes.median:,.0f} bugs here, and {forecast.lower:,.0f} to "
        f"{forecast.upper:,.0f} in the forecast of `analyze`. Here it {why}."
    )
    return Caution("pace-differs", cause, "Rely on this answer only if that is the plan.")
