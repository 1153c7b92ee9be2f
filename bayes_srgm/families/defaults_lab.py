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
        0.047,
        {
            "returns": Default(0.723, 0.96),
            "onset": Default(0.594, 0.55),
            "width": Default(0.0553, 0.60),
            "early": Default(0.0571, 1.18),
            "b": Default(8.16, 0.53),
            "a": Default(0.942, 0.32),
            "phi": Default(143, 0.77, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.044, 0.49, UnitName.SPAN),
            "anchor": Default(1.27, 1.19),
        },
    ),
    SetMember(
        "smooth curve",
        "burr",
        0.078,
        {
            "returns": Default(0.89, 1.00),
            "c": Default(1.11, 0.18),
            "b": Default(1.7, 0.56),
            "tail": Default(0.0682, 0.93),
            "a": Default(1.01, 0.18),
            "phi": Default(346, 1.34, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0575, 0.51, UnitName.SPAN),
            "anchor": Default(0.909, 1.08, UnitName.FOUND),
        },
    ),
    SetMember(
        "slow decline",
        "inflection-s",
        0.88,
        {
            "returns": Default(0.549, 0.78),
            "b": Default(0.796, 0.56),
            "c": Default(1.05, 0.61),
            "a": Default(1.49, 0.39),
            "phi": Default(21, 0.58, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.112, 0.55, UnitName.SPAN),
            "anchor": Default(2.2, 0.76),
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
            "onset": Default(0.554, 0.63),
            "width": Default(0.0661, 0.63),
            "early": Default(0.09, 1.21),
            "b": Default(6.39, 0.55),
            "a": Default(0.966, 0.35),
            "phi": Default(154, 0.86, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0501, 0.42, UnitName.SPAN),
            "anchor": Default(1.02, 1.01),
        },
    ),
    SetMember(
        "smooth curve",
        "burr",
        0.71,
        {
            "c": Default(1.06, 0.18),
            "b": Default(1.91, 0.68),
            "tail": Default(0.0662, 0.98),
            "a": Default(1, 0.21),
            "phi": Default(540, 1.43, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.0595, 0.50, UnitName.SPAN),
            "anchor": Default(0.972, 1.06, UnitName.FOUND),
        },
    ),
    SetMember(
        "slow decline",
        "inflection-s",
        0.096,
        {
            "b": Default(0.557, 0.57),
            "c": Default(0.996, 0.49),
            "a": Default(1.25, 0.35),
            "phi": Default(29.8, 0.70, UnitName.PERIOD_IN_SPANS),
            "memory": Default(0.11, 0.49, UnitName.SPAN),
            "anchor": Default(1.61, 0.78),
        },
    ),
)
