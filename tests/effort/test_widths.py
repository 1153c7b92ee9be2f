"""Effort counts per unit of time, so the length of the periods does not change the clock."""

import numpy as np
import pytest

from bayes_srgm.families.clock import EffortClock, tables
from bayes_srgm.history.work import Work


@pytest.mark.parametrize("returns", [1.0, 0.5])
def test_the_clock_advances_by_the_width_times_a_power_of_the_pace(returns):
    work = Work(np.array([0.0, 1, 5, 7]), np.array([9.0, 36, 8]), {})
    steps = EffortClock(returns=True).steps(tables(work), {"returns": returns})
    assert steps == pytest.approx([9**returns, 4 * 9**returns, 2 * 4**returns])
