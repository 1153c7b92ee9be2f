"""The default set for one stream of bugs."""

from __future__ import annotations

from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default, UnitName

# A rate that wanders from month to month, as on public projects. Learned by benchmarks/learn_calendar.py.
# Those grow more often than they shrink, so the level is pulled, weakly, toward a rate above the mean so far.
WANDERING = {
    "b": Default(1.8, 0.30),
    "phi": Default(24.8, 1.07, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(2.77, 0.53, UnitName.WEEK),
    "anchor": Default(0.85, 1.29),
}
# A rate that keeps to its mean. This is a judgement, and leaves the scores on public projects as they are.
STEADY = {
    "b": Default(1.0, 0.7),
    "phi": Default(60.0, 0.8, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(6.0, 0.5, UnitName.WEEK),
    "anchor": Default(1.0, 0.7, UnitName.FOUND),
}
MEMBERS = (
    SetMember("wandering rate", "constant-rate", 0.9, WANDERING),
    SetMember("steady rate", "constant-rate", 0.1, STEADY),
)
