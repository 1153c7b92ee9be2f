"""The default set for a version on a tracker. benchmarks/learn_defaults.py learns the priors and the weights."""

from __future__ import annotations

from bayes_srgm.families.defaults_lab import CAMPAIGN, SMOOTH
from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default

# The life of a public version, in calendar time.
LIFE_CYCLE = {
    "c": Default(1.25, 0.13),
    "b": Default(1.41, 0.88, "1/(20 weeks)^c"),
    "tail": Default(0.19, 0.54),
    "a": Default(0.611, 0.88),
    "phi": Default(8.76, 0.91, "period/week"),
    "memory": Default(2.15, 0.37, "week"),
    "anchor": Default(0.259, 1.78),
}
MEMBERS = (
    SetMember("life cycle", "burr", 0.92, LIFE_CYCLE),
    SetMember("campaign", "ramp", 0.066, CAMPAIGN),
    SetMember("smooth curve", "burr", 0.016, SMOOTH),
)
# The member that earlier releases add, before they have moved its priors.
LIKE_EARLIER = SetMember("earlier releases", "burr", 1.0, LIFE_CYCLE)
