"""The default models of corrections in each setting. The default set pairs each with every detection curve."""

from __future__ import annotations

from typing import NamedTuple

from bayes_srgm.families.parameter import Default, UnitName


class FixMember(NamedTuple):
    mechanism: str
    label: str  # added to the name of the model, to tell members of one mechanism apart
    weight: float  # before the data
    defaults: dict[str, Default]


class FixWeights(NamedTuple):
    """The weight of each way of fixing, before the data."""

    public: float
    some_left: float
    all_fixed: float


# The spread of public versions, as benchmarks/learn_fixes.py learns it. A quarter of their bugs are never fixed.
_OF_VERSIONS = {
    "fix_median": Default(0.99, 0.38, UnitName.WEEK),
    "fix_sigma": Default(2.1, 0.23),
    "p": Default(0.77, 0.51),
    "phi_fix": Default(15.0, 1.0, UnitName.PERIOD_IN_WEEKS),
    "memory_fix": Default(34.0, 0.64, UnitName.WEEK),
    "anchor_fix": Default(0.73, 0.98),
}
# The same for whole projects, whose pace of fixing wanders further.
_OF_STREAMS = {
    "fix_median": Default(0.81, 0.56, UnitName.WEEK),
    "fix_sigma": Default(3.2, 0.23),
    "p": Default(0.78, 0.35),
    "phi_fix": Default(15.0, 0.52, UnitName.PERIOD_IN_WEEKS),
    "memory_fix": Default(15.0, 0.85, UnitName.WEEK),
    "anchor_fix": Default(0.11, 1.0),
}
PUBLIC = {"tracker": _OF_VERSIONS, "stream": _OF_STREAMS}
# Teams of any pace. Too few of their histories are public to learn from, so these are wide and scale with the span.
_NOISE = {
    "phi_fix": Default(200.0, 1.8, UnitName.PERIOD_IN_SPANS),
    "memory_fix": Default(0.4, 0.7, UnitName.SPAN),
    "anchor_fix": Default(0.8, 0.7),
}
SOME_LEFT = {"p": Default(0.8, 1.5), **_NOISE}
# Fixing every fault is a policy, so it is a model of its own: under a smooth prior on p, a few dozen faults, all fixed,
# could never show it. Its spread of fix times is moderate, or a vast one would stand in for the faults never fixed.
ALL_FIXED = {"p": Default(0.99999, 0.5), "fix_sigma": Default(0.8, 0.28), **_NOISE}

# The weights of the three are a judgement. The public versions are all open source, which many users are not, so on a
# tracker it is even odds that a team fixes every fault. About 15 faults, all fixed, then make that 90% sure.
WEIGHTS = {
    "tracker": FixWeights(public=0.45, some_left=0.05, all_fixed=0.5),
    "stream": FixWeights(public=0.45, some_left=0.05, all_fixed=0.5),
    "lab": FixWeights(public=0.0, some_left=0.2, all_fixed=0.8),
}


def fix_members(setting: str, *, records: bool) -> list[FixMember]:
    """Exact fix times tell more than counts: the shape of their distribution, and whether old bugs are only waiting."""
    weights = WEIGHTS[setting]
    shapes = ["lognormal-fix", "weibull-fix"] if records else ["lognormal-fix"]
    leaving = {"lognormal-fix": " (some never fixed)"} | ({"team-fix": " (steady throughput)"} if records else {})
    members = [
        FixMember("lognormal-fix", " (public pace)", weights.public, PUBLIC.get(setting, {})),
        *(FixMember(name, label, weights.some_left / len(leaving), SOME_LEFT) for name, label in leaving.items()),
        *(FixMember(shape, " (all fixed)", weights.all_fixed / len(shapes), ALL_FIXED) for shape in shapes),
    ]
    return [member for member in members if member.weight]
