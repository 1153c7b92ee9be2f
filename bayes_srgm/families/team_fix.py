"""Fixes by a team that is as busy as it can be, so that its throughput follows its size and not the reports."""

from __future__ import annotations

import numpy as np

from bayes_srgm.families import ops
from bayes_srgm.families.fixtimes import LognormalFix
from bayes_srgm.families.ops import Array, Values


class TeamFix(LognormalFix):
    """The team makes its usual number of fixes in each period, and the ages of the open bugs only say which.

    A team that takes serious bugs first leaves the others open while it is busy. By their ages alone they look as if
    they would never be fixed, yet it turns to them once fewer bugs come in. This model and `lognormal-fix` see the
    ages alike, so the fixes per period decide between them.
    """

    name = "team-fix"

    def quickest(self, p: Values) -> Array:
        """The fix rate of a bug that need not wait, which is taken to have the median fix time."""
        return np.log(2) / p["fix_median"]

    def throughput(self, usual: Array, open_time: Array, p: Values) -> Array:
        """A period's expected fixes: the `usual` number, unless too few bugs were open for too short a time."""
        return ops.minimum(usual, open_time * self.quickest(p))
