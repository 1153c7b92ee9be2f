"""Columns are recognised by their names and values together, and a guess is called one."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from bayes_srgm import InputError
from bayes_srgm._spelling import Ambiguous
from bayes_srgm.errors import Gravity
from bayes_srgm.reading.read import read_groups

FOUND, FIXED = [9, 12, 10, 8, 7, 3], [2, 5, 8, 9, 8, 7]
USAGE, TIMES = [410, 380, 395, 410, 380, 395], [40, 95, 180, 310, 420, 700]
WEEKS = range(1, 7)
DAYS = [date(2025, 5, 12) + timedelta(days=n) for n in range(6)]
OPEN = np.cumsum(np.subtract(FOUND, FIXED)).tolist()


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def workbook(rows, hidden=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(file)
    return file.getvalue()


def grave(history):
    return [warning.code for warning in history.warnings if warning.gravity == Gravity.GRAVE]


@pytest.mark.parametrize(
    "header",
    [
        "日付,実施項目数（日次）,不具合発生件数（日次）,不具合修正件数（日次）",
        "日付,テスト完了件数,バグ検出数【件/日】,バグ修正数【件/日】",
        "日期,执行用例数,每天新增Bug数,每天解决Bug数",
        "Date,Events observed,Failure Count,Fixed",
        "Date,New users,Bugs,Fixes",
        "Date,Reported usage,Defects,Closed",
        "Date,Tests completed,Found,Fixed",
        "Date,Test cases done,Bugs found (day),Bugs fixed (day)",
        "Date,Fixed (planned),Found (not cumulative),Fixed (by the team)",
        "Date,Closed (duplicate),Found [all versions],Closed [incl. verified]",
        "Date,Runs,Defects (found),Defects (fixed)",
        "Date,Cumulative events observed,Failures,Corrections",
        "Date,Runs,SPRs opened,SPRs closed",
        "Date,Runs,Found [#],Fixed [#]",
        "Date,Runs,Found (open + closed),Closed (same day)",
        "Date,Runs,Bugs reported by QA,Bugs fixed by developers",
        "Datum,Runs,Gefundene Fehler (pro Tag),Behobene Fehler (Tag)",
        "日付,Runs,本日の検出件数,本日の修正件数",
    ],
)
def test_the_best_named_columns_win(read, header):
    history = read(table(header, DAYS, USAGE, FOUND, FIXED))
    assert (history.detected.tolist(), history.corrected.tolist(), history.warnings) == (FOUND, FIXED, ())


@pytest.mark.parametrize(
    ("name", "values", "code", "role"),
    [
        ("Closed by dev", FIXED, "unused-fixes", "corrected"),
        ("Đã sửa", FIXED, "unused-fixes", "corrected"),
        ("Audits completed", FIXED, "guessed-column", "corrected"),
        ("Open bugs", OPEN, "open-uncounted", "open"),
        ("残件数", OPEN, "open-uncounted", "open"),
    ],
)
def test_fixes_that_are_unused_or_guessed_are_grave_until_settled(read, name, values, code, role):
    text = table(f"Week,Found,{name}", WEEKS, FOUND, values)
    assert grave(read(text)) == [code]
    settled = read(text, columns={role: name})
    assert (settled.corrected.tolist(), settled.warnings) == (FIXED, ())
    assert (read(text, columns={role: None}).corrected, read(text, columns={role: None}).warnings) == (None, ())


def test_other_completed_work_is_no_fix(read):
    history = read(table("Week,Found,Tests completed,Remaining effort", WEEKS, FOUND, FIXED, USAGE))
    assert (history.corrected, history.warnings) == (None, ())


def test_a_higher_backlog_than_the_counts_give_is_grave(read):
    assert read(table("Week,Found,Fixed,Backlog", WEEKS, FOUND, FIXED, OPEN)).warnings == ()
    assert grave(read(table("Week,Found,Fixed,Backlog", WEEKS, FOUND, FIXED, np.add(OPEN, 5)))) == ["backlog-differs"]


def test_zeros_for_future_periods_are_grave(read):
    days = [date.today() + timedelta(days=7 * n) for n in range(-2, 4)]
    assert grave(read(table("Week of,Found", days, [5, 3, 1, 0, 0, 0]))) == ["future-periods"]


def test_a_log_with_numbers_is_one_bug_a_row(read):
    header = "defect_key,defect_fix_time_minutes,defect_found_date,defect_type_key"
    for names in header, "Defect ref,Minutes to fix,Date found,Defect class":
        history = read(table(names, range(500, 506), FOUND, DAYS, FIXED))
        assert (history.kind, history.detected.sum(), history.corrected) == ("records", 6, None)
        assert [warning.code for warning in history.warnings] == ["unused-fixes"]
    assert grave(read(table("ID,Found,Fix version", WEEKS, DAYS, ["2.0", ""] * 3))) == ["unused-fixes"]


@pytest.mark.parametrize(
    "header", ["Cum_ETI,Failure_Count,Cum_MTBF", "Hours,Cumulative failures,MTBF", "Miles,Failures found,Rate"]
)
def test_numbered_failures_are_times(read, header):
    history = read(table(header, TIMES, WEEKS, np.divide(TIMES, WEEKS)))
    assert (history.kind, history.found_at.tolist()) == ("times", TIMES)


@pytest.mark.parametrize("units", [["A", "B"], [1, 2]])
@pytest.mark.parametrize("name", ["Cum_ETI", "Hours"])
def test_failures_of_two_units_need_a_choice(read, write, units, name):
    text = table(f"Unit,{name},Failure_Count", np.repeat(units, [6, 3]), [*TIMES, 25, 160, 390], [*WEEKS, 1, 2, 3])
    with pytest.raises(Ambiguous, match=f"--where Unit={units[0]}"):
        read(text)
    assert read(text, where={"Unit": units[1]}).found_at.tolist() == [25, 160, 390]
    assert [each.detected.sum() for each in read_groups(write(text), "Unit").values()] == [6, 3]


@pytest.mark.parametrize("values", [TIMES, [3, 7, 12, 20, 31, 45, 70, 99, 150], [0.5, 2, 2.5, 3], range(100, 999, 100)])
def test_rising_numbers_may_be_times_or_totals(read, values):
    with pytest.raises(Ambiguous, match="--column failure_time"):
        read(table("failures", values))
    assert read(table("failures", values), columns={"failure_time": 1}).detected.sum() == len(values)


@pytest.mark.parametrize(
    ("name", "tag"),
    [("build", "2025.03.RC{}"), ("Drop", "2025.03.RC{}"), ("Version", "2.1.1{}"), ("Sprint", "25.3.b{}")],
)
def test_a_tag_is_no_date(read, name, tag):
    history = read(table(f"failures,{name}", FOUND, map(tag.format, WEEKS)))
    assert (history.detected.tolist(), history.start) == (FOUND, None)


@pytest.mark.parametrize(
    ("text", "role"),
    [
        (table("Week,Bugs reported", WEEKS, "abcdef"), "detected"),
        (table("Week,Val", WEEKS, [1.5, 2, 1, 4, 2, 2]), "detected"),
        (table("Stamp,Found", [*DAYS[:5], DAYS[0] - timedelta(1)], FOUND), "period_end"),
        (table("ID,Status,Reported", WEEKS, ["Open"] * 6, ["Ann"] * 6), "found_at"),
        (table("ID,Created,Seen", WEEKS, DAYS, ["2025-01-01", *[""] * 5]), "fixed_at"),
    ],
)
def test_a_guess_that_fails_is_called_one(read, text, role):
    with pytest.raises(InputError, match=f"^The column .* was a guess .*--column {role}=NAME"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "ID,Title,Found\nSprint 1,,\nD-1,a,2025-03-01\nSprint 2,,\nD-2,b,2025-03-04",
        "ID,Title,Found\n1,a,2025-03-01\n,Module B,\n2,b,2025-03-04",
        "Found,Status,Title\nMarch,,\n2025-03-01,Open,a\nLater in March,,\n2025-03-04,Open,b",
        "Week,Found,Fixed\nSystem test,,\n1,2,0\nPhase 2,,\n2,0,1",
        "Phase,Week,Found\nSystem test,,\n,Week 1,2\nAcceptance,,\n,Week 2,0",
        "FN,FT\nDay shift,\n1,4\nNight shift,\n2,9",
    ],
)
def test_headings_between_rows(read, text):
    history = read(text)
    assert (history.detected.sum(), grave(history)) == (2, [])


def test_a_row_that_may_be_a_bug_is_no_silent_heading(read):
    assert grave(read("Title,Found,Fixed\na,2025-03-01,\nCrash,,\nb,2025-03-04,")) == ["headings"]
    for text in "ID,Found\nD-1,2025-03-01\nD-2,\nD-3,2025-03-04", "Week,Found\nW1,2\nW2,\nW3,1":
        with pytest.raises(InputError, match=r"row 3.*missing"):
            read(text)


@pytest.mark.parametrize(
    "title",
    [
        [["Project", "Orders"], ["Total test cases", 360], ["Test start date", date(2025, 5, 1)], []],
        [["Owner", "Ann", "Build"], ["Bugs expected", 70]],
    ],
)
def test_a_title_block_above_periods_that_run_across(read, title):
    rows = [*title, ["Date", *DAYS], ["Tests run", *USAGE], ["Bugs found", *FOUND], ["Bugs fixed", *FIXED]]
    history = read(workbook(rows))
    assert (history.start, history.detected.tolist(), history.corrected.tolist()) == (
        datetime(2025, 5, 12),
        FOUND,
        FIXED,
    )


@pytest.mark.parametrize(
    "text",
    [
        table("Fixed,Found,Week", FIXED, FOUND, WEEKS) + "39,49,Total",
        table("Found,Date,Fixed", FOUND, DAYS, FIXED) + "49,Summe,39",
        table("Fixed,Found,Week,Note", FIXED, FOUND, WEEKS, [""] * 6) + "39,49,,Total",
        table("Fixed,Found,Note", FIXED, FOUND, [""] * 6) + "39,49,Total",
        table("Found,Total,Fixed,Owner", FOUND, np.cumsum(FOUND), FIXED, [*["Ann"] * 5, "Max"]),
    ],
)
def test_a_totals_label_in_any_column(read, text):
    history = read(text)
    assert (history.detected.tolist(), history.corrected.tolist()) == (FOUND, FIXED)


def stacked(header, periods, **series):
    rows = [
        f"{name},{period},{n}" for name, counts in series.items() for period, n in zip(periods, counts, strict=True)
    ]
    return [header, *(row for row in rows if not row.endswith("None"))]


BOTH = np.add(FOUND, FIXED).tolist()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (stacked("Platform,Date,Bugs", DAYS, web=FOUND, Max=FIXED), BOTH),
        (stacked("Platform,Date,Bugs", DAYS, web=FOUND, app=FIXED, Total=BOTH), BOTH),
        (stacked("Platform,Date,Bugs", DAYS[::-1], web=FOUND[::-1], app=FIXED[::-1]), BOTH),
        (stacked("Platform,Date,Bugs", DAYS, web=[None, *FOUND[1:]], app=FIXED), [2, *BOTH[1:]]),
        (stacked("Platform,Week,Bugs", WEEKS, web=[None, *FOUND[1:]], app=FIXED), [2, *BOTH[1:]]),
        (stacked("Team,Sprint,Bugs", "ABCDEF", web=FOUND, app=FIXED), BOTH),
        (stacked("Team,Week,Cumulative bugs", WEEKS, web=np.cumsum(FOUND), app=np.cumsum(FIXED)), BOTH),
        (["Date,Bugs", *(f"{day},{n}" for day, *both in zip(DAYS, FOUND, FIXED, strict=True) for n in both)], BOTH),
    ],
)
def test_several_rows_for_each_period_are_added_up(read, lines, expected):
    history = read("\n".join(lines))
    assert history.detected.tolist() == expected
    assert "added up" in " ".join(history.notes + history.warnings)


def test_rows_that_count_different_things_are_not_added_up(read):
    history = read("\n".join(stacked("Kind,Week,Count", WEEKS, Found=FOUND, Fixed=FIXED)))
    assert (history.detected.tolist(), history.corrected.tolist()) == (FOUND, FIXED)
    for lines in (
        stacked("State,Date,Count", DAYS, Open=OPEN, Closed=FIXED),
        stacked("Phase,Week,Bugs", WEEKS, alpha=FOUND, beta=FIXED),
    ):
        with pytest.raises(Ambiguous, match="--where"):
            read("\n".join(lines))


@pytest.mark.parametrize("title", [r"Says \"no stock, try later\" on save", r"A disk of 5\"", r"\"a\",\"b\""])
def test_quotes_after_a_backslash(read, title):
    rows = [f'"{n}","{day}","{title if n == 3 else "C:"}","{day}"' for n, day in enumerate(DAYS)]
    history = read("\n".join(['"id","created","summary","resolved"', *rows]))
    assert (history.detected.sum(), history.corrected.sum()) == (6, 6)


def test_hidden_rows_count_and_are_named(read):
    history = read(workbook([["id", "found"], *enumerate(DAYS)], hidden=[3, 4, 20]))
    assert history.detected.sum() == 6
    assert "2 hidden rows" in history.warnings[0]


def saved_as(book, value):
    """The workbook with this in place of each formula's missing value."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v\s*(/>|></v>)", b"</f>" + value, old.read(name)))
    return file.getvalue()


@pytest.mark.parametrize("value", [b"", b"<v/>", b"<v>0</v>"])
@pytest.mark.parametrize(
    "rows",
    [
        [["id", "found", "fixed"], [1, DAYS[0], "=B2+2"], [2, DAYS[1], None]],
        [["id", "found", "status"], [1, DAYS[0], "=Z1"], [2, DAYS[1], "=Z2"]],
        [["Week", "Found", "Fixed"], [1, 3, "=1+1"], [2, 1, "=1"]],
        [["Week", "Found"], [1, "=Z1"], [2, "=Z2"]],
        [["Week", *WEEKS], ["Found", *FOUND], ["Fixed", *["=1"] * 6]],
    ],
)
def test_formulas_with_no_saved_value_are_refused(read, rows, value):
    with pytest.raises(InputError, match="formulas with no saved value"):
        read(saved_as(workbook(rows), value))


def test_formulas_that_are_saved_or_not_needed(read):
    rows = [["Week", "Found", "Share"], [1, 3, "=B2/4"], [2, 1, "=B3/4"], ["Total", "=SUM(B2:B3)"]]
    assert read(workbook(rows)).detected.tolist() == [3, 1]
    assert read(saved_as(workbook([["Week", "Found"], [1, 3], [2, "=1"]]), b"<v>1</v>")).detected.tolist() == [3, 1]


def test_a_part_of_the_faults_loses_to_all_of_them_and_a_larger_rival_needs_a_choice(read):
    assert read(table("Week,Critical bugs found,Bugs", WEEKS, FIXED, BOTH)).detected.tolist() == BOTH
    with pytest.raises(Ambiguous, match="--column detected"):
        read(table("Week,Defects,Errors logged per server", WEEKS, FOUND, USAGE))
    with pytest.raises(Ambiguous, match="--column gap"):
        read(table("failures", USAGE))


def test_reopened_faults_that_are_not_counted_are_grave(read):
    assert grave(read(table("Week,Found,Fixed,Reopened", WEEKS, FOUND, FIXED, [0, 1] * 3))) == ["open-uncounted"]


@pytest.mark.parametrize("header", ["Bug ID,Date,Error count", "Status,Date,Comments count"])
def test_a_count_about_each_bug_is_no_count_of_bugs(read, header):
    history = read(table(header, ["Open"] * 6 if "Status" in header else range(11, 17), DAYS, FOUND))
    assert (history.kind, history.detected.sum()) == ("records", 6)


@pytest.mark.parametrize("name", ["Fix ETA", "To be fixed on", "Resolved (planned)", "Hoped fix"])
def test_a_planned_date_is_no_silent_fix(read, name):
    history = read(table(f"ID,Reported,{name}", WEEKS, DAYS, DAYS))
    assert history.corrected is None or grave(history) == ["guessed-column"]


def test_numbers_with_a_remark_or_one_unit(read):
    assert read("Week,Bugs\n1,9 (estimated)\n2,3件").detected.tolist() == [9, 3]
    assert read("FN,FT\n1,4 (h)\n2,9 [h]").found_at.tolist() == [4, 9]
    with pytest.raises(InputError, match=r"row 3.*another unit"):
        read("FN,FT\n1,4 (min)\n2,9 (h)")


@pytest.mark.parametrize("rows", ["{0},web,{1}\n,app,{2}", "{0},1,{1}\n{0},2,{2}"])
@pytest.mark.parametrize("periods", [DAYS, WEEKS])
def test_series_that_are_numbered_or_name_their_period_once(read, rows, periods):
    assert read("\n".join(["Week,Team,Bugs", *map(rows.format, periods, FOUND, FIXED)])).detected.tolist() == BOTH
