"""The default sets for a test campaign.

benchmarks/learn_defaults.py learns the priors and the weights of the set for unknown effort, and
benchmarks/learn_effort.py those of the sets for logged and for steady effort.
"""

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
# The member that earlier releases add, before they have moved its priors.
LIKE_EARLIER = SetMember(
    "earlier releases", "burr", 1.0, SMOOTH | {name: CAMPAIGN[name] for name in ("phi", "memory", "anchor")}
)

# On the clock of logged effort a decline is evidence, so the smooth curve's level holds to it. Real logs still leave
# bursts and lulls unexplained, and the last member is for those. It scatters so widely that tidy counts overrule it.
ON_EFFORT = (
    SetMember(
        "campaign",
        "ramp",
        0.025,
        {
            "returns": Default(0.714, 1.03),
            "onset": Default(0.568, 0.61),
            "width": Default(0.0632, 0.65),
            "early": Default(0.0743, 1.14),
            "b": Default(6.32, 0.49),
            "a": Default(0.958, 0.35),
            "phi": Default(147, 0.85, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0495, 0.43, UnitName.SPAN),
            "anchor": Default(1.01, 1.02),
        },
    ),
    SetMember(
        "smooth curve",
        "burr",
        0.035,
        {
            "returns": Default(0.886, 0.97),
            "c": Default(1.09, 0.18),
            "b": Default(1.71, 0.45),
            "tail": Default(0.092, 0.83),
            "a": Default(1.01, 0.19),
            "phi": Default(380, 1.33, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0579, 0.50, UnitName.SPAN),
            "anchor": Default(1.09, 1.07, UnitName.FOUND),
        },
    ),
    SetMember(
        "slow decline",
        "inflection-s",
        0.94,
        {
            "returns": Default(0.586, 0.80),
            "b": Default(0.858, 0.55),
            "c": Default(1.08, 0.59),
            "a": Default(1.38, 0.40),
            "phi": Default(19.3, 0.59, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.111, 0.59, UnitName.SPAN),
            "anchor": Default(1.84, 0.85),
        },
    ),
)
# The team's word that testing was steady leaves little room for such lulls.
STEADY_EFFORT = (
    SetMember(
        "campaign",
        "ramp",
        0.19,
        {
            "onset": Default(0.556, 0.64),
            "width": Default(0.0685, 0.64),
            "early": Default(0.095, 1.17),
            "b": Default(5.72, 0.53),
            "a": Default(0.985, 0.36),
            "phi": Default(153, 0.87, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0508, 0.42, UnitName.SPAN),
            "anchor": Default(0.984, 0.99),
        },
    ),
    SetMember(
        "smooth curve",
        "burr",
        0.71,
        {
            "c": Default(1.07, 0.17),
            "b": Default(1.71, 0.60),
            "tail": Default(0.091, 0.87),
            "a": Default(1, 0.21),
            "phi": Default(527, 1.46, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0601, 0.50, UnitName.SPAN),
            "anchor": Default(1.03, 1.07, UnitName.FOUND),
        },
    ),
    SetMember(
        "slow decline",
        "inflection-s",
        0.097,
        {
            "b": Default(0.56, 0.56),
            "c": Default(0.997, 0.49),
            "a": Default(1.25, 0.35),
            "phi": Default(29.9, 0.71, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.11, 0.49, UnitName.SPAN),
            "anchor": Default(1.6, 0.78),
        },
    ),
)
