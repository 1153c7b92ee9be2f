"""Files that can be read in two ways are read rightly, asked about, or warned of."""

import io
import json
import zipfile
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

import bayes_srgm as srgm
from bayes_srgm import InputError
from bayes_srgm._spelling import spelled_by
from bayes_srgm.errors import Effect
from bayes_srgm.history import limits
from bayes_srgm.reading.columns import overview
from bayes_srgm.reading.read import account
from tests.history.tables import day, grave, table, warning

COUNTS = [9, 17, 26, 19, 12, 7, 4]
WEEKS = [day(7 * n) for n in range(7)]
REPORTED = [day(n) for n in (0, 0, 1, 4, 4, 5, 9, 9, 12, 15)]
IDS = [1043, 1051, 1077, 1080, 1102, 1111, 1150, 1161, 1190, 1203]


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def choices_of(read, text, option, **options):
    with pytest.raises(InputError) as raised:
        read(text, **options)
    assert raised.value.option == option
    return list(raised.value.choices.values())


@pytest.mark.parametrize(
    "text",
    [
        table("Week Found,Bugs", range(1, 8), COUNTS),
        table("Month Found,Defects", ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul"], COUNTS),
        table("Found On,Qty", WEEKS, COUNTS),
        table("No,Week Found,Defects,Fixed", range(1, 8), range(1, 8), COUNTS, [3, 10, 20, 20, 15, 9, 6]),
    ],
)
def test_counts_are_not_taken_for_bugs(read, text):
    assert read(text).detected.tolist() == COUNTS


@pytest.mark.parametrize(
    "text",
    [table("Date Found,Total", WEEKS, COUNTS), table("Date Found,Status,Count", WEEKS, ["Open", "Done"] * 4, COUNTS)],
)
def test_a_possible_count_beside_a_list_stops_a_pass_until_it_is_settled(read, text):
    as_counts, as_bugs = (read(text, columns=how) for how in warning(read(text), "guessed-column").choices.values())
    assert grave(read(text)) == ["guessed-column"]
    assert (as_counts.detected.sum(), as_bugs.detected.sum(), grave(as_bugs)) == (94, 7, [])


@pytest.mark.parametrize("name", ["Bugs", "Fehlernummer", "*缺陷编号"])
def test_ids_are_not_added_up(read, name):
    assert read(table(f"{name},Date", range(1, 11), REPORTED)).detected.sum() == 10
    assert read(table(f"{name},Date,Lage", IDS, REPORTED, ["Open", "Closed"] * 5)).open_now == 5
    text = table(f"{name},Date", IDS, REPORTED)
    assert read(text, columns=choices_of(read, text, "columns")[0]).detected.sum() == 10


@pytest.mark.parametrize(
    "counts", [[3, 8, 12, 11, 15, 16], [10, 25, 38, 47, 5, 52, 55, 57, 58, 60], [10, 20, 30, 38, 44, 48, 50, 0, 0]]
)
def test_totals_that_fall_here_and_there_are_asked_about(read, counts):
    assert choices_of(read, table("week,bugs", range(1, 20), counts), "cumulative") == [True, False]


@pytest.mark.parametrize("counts", [[2, 5, 9, 14, 22, 30, 25, 18, 9, 4], [3, 5, 4, 8, 7, 11, 9, 14]])
def test_counts_that_rise_and_scatter_are_not_asked_about(read, counts):
    assert read(table("week,bugs", range(1, 20), counts)).detected.tolist() == counts


def test_a_small_dip_in_confirmed_totals_is_a_withdrawn_report(read):
    text = table("week,total bugs", range(1, 7), [10, 25, 38, 37, 45, 47])
    assert choices_of(read, text, "cumulative") == [True]
    assert read(text, cumulative=True).detected.tolist() == [10, 15, 12, 0, 8, 2]
    with pytest.raises(InputError, match="cannot fall"):
        read(text.replace("37", "7"), cumulative=True)


def test_dates_that_a_spreadsheet_half_swapped_are_put_back(read):
    texts = ["27/5/2025", "29/5/2025", "31/5/2025"]
    swapped = [datetime(2025, month, 6) for month in (1, 2, 5)]
    history = read(workbook(["Defect ID", "Date Found"], *([f"D-{n}", at] for n, at in enumerate(texts + swapped))))
    assert (history.start, history.found_at.tolist()) == (datetime(2025, 5, 27), [0.5, 2.5, 4.5, 5.5, 6.5, 9.5])
    assert warning(history, "swapped-dates").effect == Effect.BESIDE_ANY


def test_two_spellings_of_right_dates_are_left_alone(read):
    history = read(table("Defect ID,Date Found", "abcd", ["27/5/2025", "29/5/2025", "2025-06-02", "2025-06-14"]))
    assert (history.end, history.warnings) == (19, ())


def test_fix_dates_overrule_a_board_and_not_an_unnamed_status(read):
    lanes = ["Done", "New", "In Progress", "New"]
    text = table("Task ID,Created At,Completed At,Section", range(4), WEEKS, [*WEEKS[1:4], ""], lanes)
    assert read(text).open_now == 1
    other = read(text.replace("Section", "Lage"))
    assert (other.open_now, warning(other, "guessed-column").effect) == (3, Effect.BESIDE_ANY)


def test_kinds_of_defect_are_all_bugs(read):
    kinds = ["UI Bug", "Performance", "Logic Error", "Documentation", "Usability"]
    assert read(table("Defect ID,Type,Found Date", "abcde", kinds, REPORTED)).detected.sum() == 5
    assert read(table("Defect ID,Type,Found Date", "abc", ["UI Bug", "Story", "Test"], REPORTED)).detected.sum() == 1


@pytest.mark.parametrize(("unknown", "effect"), [(1, Effect.NONE), (8, Effect.BESIDE_ANY)])
def test_a_guess_about_many_rows_stands_beside_the_verdict(read, unknown, effect):
    states = ["Cooking"] * unknown + ["Open"] * 5 + ["Done"] * 15
    history = read(table("ID,Status,Created", range(30), states, map(day, range(30))))
    assert warning(history, "unknown-status").effect == effect


def test_the_history_ends_at_the_last_change_of_any_row(read):
    header = "Issue key,Status,Created,Resolved,Status Category Changed,Updated"
    text = table(header, ["A-1", "A-2"], ["Done", "Open"], WEEKS, [day(3), ""], [day(3), day(7)], [day(3), day(20)])
    assert read(text).end == 21


def test_rows_that_were_numbered_in_advance_are_no_bugs(read):
    text = table("No,Title,Found on", range(1, 6), ["a", "b", "c", "", ""], [*WEEKS[:3], "", ""])
    assert read(text).detected.sum() == 3
    with pytest.raises(InputError, match="bug 4 at row 5, column 'Found on': the value is missing"):
        read(text.replace("4,,", "4,Crash,"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<!--\nA feed\n-->\n<rss><channel/></rss>", "is a web page or XML"),
        ("<bugzilla>\n<bug>1</bug></bugzilla>", "is a web page or XML"),
        ("ID,Work Item Type,State,Iteration Path\n1,Bug,New,a\n", "no date column.*'Created Date'"),
        (
            "#,Tracker,Status,Subject,Updated\n7,Bug,New,a,2025-03-04\n5,Bug,Closed,b,2025-03-09\n",
            "reported.*'Created'",
        ),
        (
            "Key,Status,Updated\nA-7,New,2025-03-04\nA-5,Closed,2025-03-09\n",
            "no date column for when each was reported",
        ),
        (table("T,Y", range(1, 5), [4.2, 7.9, 3.1, 12.6]), "--column gap=NAME"),
    ],
)
def test_a_refusal_names_the_real_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_columns_of_unknown_names_can_be_named(read, separator):
    text = table("Ref,Bucket,Spotted,Wrapped", ["BUG-1", "BUG-2"], ["Shipped", "Cooking"], WEEKS, [day(3), ""])
    assert read(text.replace(",", separator), columns={"found_at": "Spotted", "fixed_at": "Wrapped"}).open_now == 1


def test_durations_are_hours(read):
    rows = [[1, timedelta(hours=37.5), 5], [2, timedelta(hours=12.25), 3], [3, timedelta(hours=40), 4]]
    text = "week,Hours,found\n1,37:30,5\n2,12:15,3\n3,40:00,4\n"
    for content in (workbook(["week", "Hours", "found"], *rows), text):
        assert read(content, columns={"effort": "Hours"}).effort.tolist() == [37.5, 12.25, 40]


def test_a_strict_workbook(read):
    usual = zipfile.ZipFile(io.BytesIO(workbook(["week", "found"], [1, 5], [2, 3])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for kind in (b"spreadsheetml", b"officeDocument"):
                part = part.replace(b"schemas.openxmlformats.org/%s/2006" % kind, b"purl.oclc.org/ooxml/" + kind)
            strict.writestr(name, part)
    assert read(file.getvalue()).detected.tolist() == [5, 3]


def test_redmines_closing_date_survives_a_reopening(read):
    def issue(number, name, closed):
        dates = {"created_on": day(0), "updated_on": day(9), "closed_on": day(4)}
        return {"id": number, "tracker": {"name": "Bug"}, "status": {"name": name, "is_closed": closed}, **dates}

    issues = [issue(1, "Closed", True), issue(2, "Baking", False), issue(3, "Resolved", False)]
    assert read(json.dumps({"issues": issues})).records.is_open.tolist() == [False, True, False]


def test_versions_that_look_like_dates_are_offered(write):
    text = table("id,created,version", range(9), map(day, range(9)), ["2025.3.1", "2025.1.1", ""] * 3)
    assert overview(write(text))["version"] == {"2025.3.1": 3, "2025.1.1": 3, "(none)": 3}


@pytest.mark.parametrize("bad", ["A-4,soon", "A-4,2025-03-07,too,many"])
def test_one_bad_row_can_be_left_out(write, bad):
    text = table("Issue key,Created", [f"A-{n}" for n in range(9)], map(day, range(9))).replace(f"A-4,{day(4)}", bad)
    path = write(text)
    (rows,) = choices_of(srgm.read, path, "skip_rows")
    history = srgm.read(path, skip_rows=rows)
    assert history.records.ids.tolist() == [f"A-{n}" for n in range(9) if n != 4]
    assert warning(history, "skipped-rows").effect == Effect.BESIDE_A_PASS
    with pytest.raises(InputError, match="no data in row 60"):
        srgm.read(path, skip_rows=[*rows, 60])


def test_a_wrong_encoding_offers_those_that_fit(read):
    data = "Woche,gefunden,Prüfer\n1,5,a\n2,3,b\n".encode("cp1252")
    assert choices_of(read, data, "encoding", encoding="utf-8")[0] == "cp1252"


def test_a_page_can_name_options_in_its_own_words(write):
    with spelled_by(lambda name, value: f"[{name}]"), pytest.raises(InputError, match=r"Give \[cumulative\] or"):
        account(write("week,bugs\n1,2\n2,5\n3,9\n"), {})


def test_a_year_is_no_end(read):
    for text in (table("Created", REPORTED), table("Week of,Found", WEEKS, COUNTS)):
        with pytest.raises(InputError, match="Cannot read '2024' as a date"):
            read(text, end="2024")
    assert read(table("Created", REPORTED), end="20").end == 20


def test_too_many_rows_are_counted_outside_quotes(read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 6)
    rows = [f'{day(n)},"two\nlines"\n' for n in range(6)]
    assert read("Created,Title\n" + "".join(rows[:5])).detected.sum() == 5
    with pytest.raises(InputError, match="past the limit of 6 rows"):
        read("Created,Title\n" + "".join(rows))


def test_counts_by_category_are_not_taken_for_a_decline_in_silence(read):
    text = table("Cause,Count", ["Logic", "Interface", "Data", "Timing"], [40, 21, 9, 2])
    assert grave(read(text)) == ["guessed-column"]
    assert grave(read(text, columns={"period_end": "Cause"})) == []
    assert grave(read(table("Name,Count", ["Jan", "Feb", "Mar", "Apr"], [40, 21, 9, 2]))) == []


def test_dated_rows_of_unknown_numbers_are_not_taken_for_bugs_in_silence(read):
    text = table("timestamp,churn,complexity", map(day, [0, 0, 1, 3]), [53, 373, 11, 70], [22, 43, 10, 20])
    assert grave(read(text)) == ["guessed-column"]
    assert grave(read(text, columns={"found_at": "timestamp"})) == []


@pytest.mark.parametrize("name", ["Person-days", "Man days"])
def test_days_of_effort_do_not_take_the_place_of_the_weeks(read, name):
    history = read(table(f"Week,{name},Found", range(1, 9), [9, 8, 9, 7, 9, 0, 0, 0], [9, 7, 6, 4, 3, 0, 0, 0]))
    assert (history.end, history.unit) == (8, "week")
    assert f"{name!r} shows little or no testing" in warning(history, "silence")
