"""The default set for one stream of bugs. benchmarks/learn_calendar.py learns the priors and the weights."""

from __future__ import annotations

from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default, UnitName

# A rate that wanders from month to month, as those of public projects do.
WANDERING = {
    "b": Default(1.0, 0.77),
    "phi": Default(16.4, 0.73, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(3.59, 0.57, UnitName.WEEK),
    "anchor": Default(0.752, 0.85),
}
MEMBERS = (SetMember("wandering rate", "constant-rate", 1.0, WANDERING),)
