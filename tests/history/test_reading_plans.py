"""The tests planned, executed and passed, in a table of effort or in the table of counts itself."""

import pytest

from bayes_srgm import InputError
from tests.history.tables import day, table

BUGS = table("ID,Created", "abcd", map(day, range(4)))
PLANNED = [20, 20, 20, 20, 30, 10]
EXECUTED = [18, 20, 15, 17, "", ""]
PASSED = [15, 16, 15, 10, "", ""]


def progress(history):
    return history.cases.planned, history.cases.executed.sum(), history.cases.passed.sum()


@pytest.mark.parametrize(("planned", "total"), [(PLANNED, 120), (["", "", "", "", 30, 10], 110)])
def test_a_table_of_effort_holds_the_plan(read, write, planned, total):
    tests = write(
        table("Date,Planned,Executed,Passed,Pass rate", map(day, range(6)), planned, EXECUTED, PASSED, [80] * 6)
    )
    history = read(BUGS, effort=tests, columns={"plan": "Planned"})
    assert (history.effort.tolist(), history.plan.effort.tolist()) == (EXECUTED[:4], [30, 10])
    assert progress(history) == (total, 70, 56)


def test_a_plan_that_is_not_named_is_pointed_out(read, write):
    history = read(
        BUGS, effort=write(table("Date,Planned,Executed,Passed", map(day, range(6)), PLANNED, EXECUTED, PASSED))
    )
    assert history.plan is None and progress(history) == (120, 70, 56)
    assert any('--column "plan=Planned"' in note for note in history.notes)


def test_a_table_of_counts_holds_its_tests(read):
    text = table("Week,Planned,Executed,Passed,Found", range(1, 7), PLANNED, EXECUTED, PASSED, [5, 3, 4, 1, "", ""])
    assert progress(read(text, columns={"effort": "Executed", "plan": "Planned"})) == (120, 70, 56)
    assert progress(read(text, columns={"effort": "Executed"}, period=2)) == (120, 70, 56)


def test_hours_are_no_tests(read, write):
    assert read(BUGS, effort=write(table("Date,Hours", map(day, range(4)), [8] * 4))).cases is None


def test_a_column_that_does_not_fit_is_refused_only_if_it_was_named(read, write):
    tests = write(table("Date,Executed,Passed", map(day, range(4)), [5] * 4, [9] * 4))
    assert read(BUGS, effort=tests).cases.passed is None
    with pytest.raises(InputError, match="more tests have passed"):
        read(BUGS, effort=tests, columns={"passed": "Passed"})


def test_steady_effort_is_no_file(read):
    with pytest.raises(InputError, match="--effort steady is an option of a fit"):
        read(BUGS, effort="steady")
