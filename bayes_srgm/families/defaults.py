"""The settings, and the default set of models for each."""

from __future__ import annotations

from bayes_srgm.families import defaults_lab, defaults_stream, defaults_tracker
from bayes_srgm.families.member import SetMember

TEMPER = 0.75  # a member's weight grows with its marginal likelihood to this power

SETTINGS = {"tracker": defaults_tracker.MEMBERS, "lab": defaults_lab.MEMBERS, "stream": defaults_stream.MEMBERS}
LIKE_EARLIER = {"tracker": defaults_tracker.LIKE_EARLIER, "lab": defaults_lab.LIKE_EARLIER}
LIKE_EARLIER_WITH_RELEASE = defaults_tracker.LIKE_EARLIER_WITH_RELEASE


def members_of(setting: str, *, on_effort: bool, steady: bool = False, released: bool = False) -> tuple[SetMember, ...]:
    """The setting's members, for a history whose effort is logged or steady, or whose release date is known."""
    if setting == "tracker" and released:
        return defaults_tracker.WITH_RELEASE
    if setting == "lab" and on_effort:
        return defaults_lab.ON_EFFORT
    if setting == "lab" and steady:
        return defaults_lab.STEADY_EFFORT
    return SETTINGS[setting]
