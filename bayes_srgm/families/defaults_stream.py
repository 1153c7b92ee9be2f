"""The default set for one stream of bugs. benchmarks/learn_calendar.py learns the priors and the weights."""

from __future__ import annotations

from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default, UnitName

# A rate that wanders from month to month, as those of public projects do.
WANDERING = {
    "b": Default(1.0, 0.5),
    "phi": Default(12.0, 0.8, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(5.0, 0.5, UnitName.WEEK),
    "anchor": Default(0.5, 1.0),
}
MEMBERS = (SetMember("wandering rate", "constant-rate", 1.0, WANDERING),)
