"""The default set for a test campaign. benchmarks/learn_defaults.py learns the priors and the weights."""

from __future__ import annotations

from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default, UnitName

# Testing that gathers pace, early or late, and then runs its course. Its level wanders and hardly comes back.
CAMPAIGN = {
    "onset": Default(0.401, 0.89),
    "width": Default(0.0776, 0.73),
    "early": Default(0.0952, 1.85),
    "b": Default(4.74, 0.98),
    "a": Default(1.03, 0.54),
    "phi": Default(181, 1.05, UnitName.PERIOD_IN_SPANS),
    "memory": Default(0.0519, 0.40, UnitName.SPAN),
    "anchor": Default(0.106, 1.18),
}
# Counts that keep close to one curve of nearly any shape, so that they tell its tail.
SMOOTH = {
    "c": Default(1.4, 0.57),
    "b": Default(2.56, 0.95),
    "tail": Default(0.193, 1.17),
    "a": Default(1.01, 0.41),
    "phi": Default(1790, 1.25, UnitName.PERIOD_IN_SPANS),
    "memory": Default(0.0632, 0.57, UnitName.SPAN),
    "anchor": Default(0.133, 1.24, UnitName.FOUND),
}
# Testing that comes in bursts and lulls, and has hardly begun to slow.
STEADY = {
    "b": Default(0.976, 0.44),
    "c": Default(1.06, 0.65),
    "a": Default(1.26, 0.39),
    "phi": Default(79.7, 1.41, UnitName.PERIOD_IN_SPANS),
    "memory": Default(0.0568, 0.52, UnitName.SPAN),
    "anchor": Default(1.54, 0.86),
}
MEMBERS = (
    SetMember("campaign", "ramp", 0.43, CAMPAIGN),
    SetMember("smooth curve", "burr", 0.13, SMOOTH),
    SetMember("steady stream", "inflection-s", 0.44, STEADY),
)
# Those priors are learned on the calendar, where part of a campaign's slowing is its effort winding down.
ON_EFFORT = (*MEMBERS[:2], MEMBERS[2]._replace(defaults=STEADY | {"b": Default(0.976 * 0.6, 0.44)}))
# The member that earlier releases add, before they have moved its priors.
LIKE_EARLIER = SetMember(
    "earlier releases", "burr", 1.0, SMOOTH | {name: CAMPAIGN[name] for name in ("phi", "memory", "anchor")}
)
