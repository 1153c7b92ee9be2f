"""Ordinary mistakes that make a file look like a finished product."""

from datetime import date, timedelta

import numpy as np
import pytest

import bayes_srgm as srgm
from tests.history.tables import day, grave, table, warning

BUSY = np.linspace(0, 69, 200)  # days on which bugs were reported
DYING = -30 * np.log1p(-np.arange(200) / 200.5)


def export(days, *more):
    found = [day(int(n)) for n in days]
    rows = table("Issue key,Issue Type,Created,Part", [f"A-{n}" for n in range(200)], ["Bug"] * 200, found, "ab" * 100)
    return rows + "".join(more)


def test_a_stale_export_under_a_later_end(read, write):
    assert grave(read(export(BUSY))) == []
    assert grave(read(export(BUSY), end=day(200))) == ["silence"]
    assert grave(srgm.read_groups(write(export(BUSY)), "Part", end=day(200))["a"]) == ["silence"]


def test_one_later_task(read):
    assert grave(read(export(BUSY, f"T-1,Task,{day(220)},a\n"))) == ["silence"]


def test_an_end_in_the_future(read):
    assert grave(read(export(DYING), end=date.today() + timedelta(days=30))) == ["future-periods"]


def test_a_version_that_died_down_is_believed(read):
    assert grave(read(export(DYING), end=day(220))) == []


@pytest.mark.parametrize(
    ("name", "hours"), [("Hours", [40] * 8 + [""] * 4), ("Total tests", [*range(40, 321, 40)] + [320] * 4)]
)
def test_a_pause_that_the_files_own_hours_show(read, name, hours):
    text = table(f"Week,{name},Found", range(1, 13), hours, [20, 14, 9, 6, 4, 2, 1, 1, 0, 0, 0, 0])
    assert name in warning(read(text), "silence")
    assert grave(read(text, end=8)) == grave(read(text, columns={"effort": ""})) == []


def test_weeks_filled_in_advance(read):
    assert grave(read(table("Week,Found", range(1, 21), [30, 26, 22, 24, 19, 17] + [0] * 14))) == ["silence"]
