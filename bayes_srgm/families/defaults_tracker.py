"""The default set for a version on a tracker.

benchmarks/learn_defaults.py learns the priors and the weights,
and benchmarks/learn_calendar.py those for a version with a release date.
"""

from __future__ import annotations

from bayes_srgm.families.defaults_lab import CAMPAIGN, SMOOTH
from bayes_srgm.families.member import SetMember
from bayes_srgm.families.parameter import Default, UnitName

# The life of a public version, in calendar time.
LIFE_CYCLE = {
    "c": Default(1.25, 0.13),
    "b": Default(1.41, 0.88, UnitName.PER_TWENTY_WEEKS),
    "tail": Default(0.19, 0.54),
    "a": Default(0.611, 0.88),
    "phi": Default(8.76, 0.91, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(2.15, 0.37, UnitName.WEEK),
    "anchor": Default(0.259, 1.78),
}
MEMBERS = (
    SetMember("life cycle", "burr", 0.92, LIFE_CYCLE),
    SetMember("campaign", "ramp", 0.066, CAMPAIGN),
    SetMember("smooth curve", "burr", 0.016, SMOOTH),
)
# With a release date, each curve holds until the release only. These say what follows it; see release.py.
FIELD = {
    "surge": Default(1.94, 0.28),
    "life": Default(10.8, 0.61),
    "late": Default(0.639, 0.51),
    "handover": Default(0.259, 0.72),
}
# Until their release, public versions get reports at a nearly level rate.
UNTIL_RELEASE = {
    "b": Default(0.00281, 0.71, UnitName.PER_WEEK),
    "a": Default(1.0, 0.53),
    "phi": Default(6.41, 0.73, UnitName.PERIOD_IN_WEEKS),
    "memory": Default(6.92, 0.37, UnitName.WEEK),
    "anchor": Default(0.972, 0.73),
}
# The other two let a clear decline before the release count. Public versions seldom show one, so their weights are a
# judgement: they cost the real scores under 1%.
WITH_RELEASE = (
    SetMember("life cycle", "goel-okumoto", 0.88, UNTIL_RELEASE | FIELD),
    SetMember("smooth curve", "burr", 0.07, SMOOTH | FIELD),
    SetMember("campaign", "ramp", 0.05, CAMPAIGN | FIELD),
)
# The member that earlier releases add, before they have moved its priors.
LIKE_EARLIER = SetMember("earlier releases", "burr", 1.0, LIFE_CYCLE)
LIKE_EARLIER_WITH_RELEASE = SetMember("earlier releases", "goel-okumoto", 1.0, UNTIL_RELEASE | FIELD)
