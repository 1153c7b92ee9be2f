from datetime import date

import numpy as np
import pandas as pd
import pytest

from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Drop, Milestones
from bayes_srgm.history.window import since

DATED = History.from_counts([9, 7, 5, 3], [2, 5, 6, 4], unit="week", start="2025-01-06")
PLAIN = History.from_counts([9, 7, 5, 3])


@pytest.mark.parametrize(
    "when", ["2025-02-10", date(2025, 2, 10), pd.Timestamp("2025-02-10"), np.datetime64("2025-02-10"), 35, "35", 35.0]
)
def test_a_date_in_any_form_is_the_start_of_its_day(when):
    assert DATED.with_milestones(released=when, successors=None).milestones == Milestones(35.0)
    assert DATED.with_milestones(successors=when).milestones.successors == (35.0,)


@pytest.mark.parametrize(
    "drops",
    [["2025-01-20=0.5", "2025-01-13"], [(14, 0.5), 7], {"2025-01-20": 0.5, "2025-01-13": None}, [[14, 0.5], Drop(7)]],
)
def test_drops_are_put_in_order_with_their_sizes(drops):
    assert DATED.with_milestones(Milestones(drops=drops)).milestones.drops == (Drop(7, None), Drop(14, 0.5))


def test_a_kind_that_is_not_given_stays():
    history = DATED.with_milestones(released=10, successors=[60, 30, 30]).with_milestones(released=12, drops=[3])
    assert history.milestones == Milestones(12, [30, 60], [3])
    assert history.with_milestones(released=40).milestones.successors == (60,)
    assert not DATED.milestones
    assert DATED.with_milestones(released=0).milestones


def test_milestones_outlast_cutting():
    history = DATED.with_milestones(released=21, successors=[50], drops=[(3, 2), (10, 0.5)])
    for cut in (history.until(7), history.without_fixes(), history.to_counts()):
        assert cut.milestones == history.milestones
    assert since(history, 1).milestones == Milestones(14, [43], [3])


@pytest.mark.parametrize(
    ("history", "given", "message", "option"),
    [
        (DATED, {"released": 20, "successors": ["2025-01-20"]}, "2025-01-20 does not come after", "successors"),
        (DATED, {"released": 20, "successors": [20]}, "does not come after", "successors"),
        (DATED, {"released": "2052-01-20"}, "over 10 years away", "released"),
        (DATED, {"released": "2005-01-20"}, "over 10 years away", "released"),
        (DATED, {"successors": [1e300]}, "over 10 years away", "successors"),
        (DATED, {"released": "2025"}, "looks like a year", "released"),
        (DATED, {"released": "soon"}, "YYYY-MM-DD", "released"),
        (DATED, {"released": float("nan")}, "finite number", "released"),
        (DATED, {"drops": ["2025-01-06"]}, "not after the start", "drops"),
        (DATED, {"drops": [7, "2025-01-13"]}, "given twice", "drops"),
        (DATED, {"drops": [21], "released": 21}, "does not come before the release", "drops"),
        (DATED, {"drops": ["7=big"]}, "cannot have the size", "drops"),
        (DATED, {"drops": [(7, 0)]}, "cannot have the size", "drops"),
        (PLAIN, {"released": "2025-01-20"}, "this history has none", "released"),
        (PLAIN, {"released": 20250120}, "times its length", "released"),
    ],
)
def test_dates_that_make_no_sense_are_refused(history, given, message, option):
    with pytest.raises(InputError, match=message) as refusal:
        history.with_milestones(**given)
    assert refusal.value.option == option


def test_open_now_is_the_last_backlog():
    assert (DATED.open_now, since(DATED, 2).open_now, PLAIN.open_now) == (7, 7, None)
