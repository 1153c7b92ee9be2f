"""One member of a default set of models."""

from __future__ import annotations

from typing import NamedTuple

from bayes_srgm.families.parameter import Default


class SetMember(NamedTuple):
    label: str
    curve: str
    weight: float  # before the data
    defaults: dict[str, Default]
    releases: int = 0  # how many earlier ones its priors come from
