"""The same data in other languages and layouts."""

import io
import json
import random
from datetime import date, datetime

import openpyxl
import pytest

from bayes_srgm.cells.column import Column
from bayes_srgm.cells.dates import moment, parse_dates
from bayes_srgm.cells.packed import Packed
from bayes_srgm.errors import InputError
from bayes_srgm.reading.files import bulk
from bayes_srgm.reading.files.source import open_table
from bayes_srgm.reading.options import ReadingOptions

FOUND, FIXED = [12, 11, 20, 9, 14, 7, 5, 6], [3, 9, 15, 12, 10, 11, 8, 6]
MONTHS = ["Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr"]


def table(header, labels=range(1, 9), columns=(FOUND, FIXED)):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(labels, *columns, strict=True))]) + "\n"


def workbook(rows, *merged):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(file)
    return file.getvalue()


def totals(history):
    return history.detected.sum(), history.corrected.sum()


@pytest.mark.parametrize(
    "text",
    [
        "05/mar/24 7:00 p.\u202fm.",
        "05/mars/24 7:00 em",
        "05/maalis/24 7:00 ip.",
        "05/márc./24 7:00 du.",
        "05/бер./24 7:00 пп",
        "2024/3/5 晚上7:00",
        "5 mars 2024, 19 h 00 min 00 s",
        "5 mars 2024, 19:00:00 TU",
        "5. marts 2024 19.00.00 UTC",
        "05-Mar-24 07.00.00.000000 PM",
        "2024-03-05_19-00-00",
        "Mar 5, 2024 7PM",
        '="2024-03-05 19:00"',
    ],
)
def test_times_of_day(text):
    (seconds,), _ = parse_dates([Column("Created", [text])], "dmy")
    assert moment(seconds[0]) == datetime(2024, 3, 5, 19)


@pytest.mark.parametrize(
    ("header", "bug", "fixed", "kept", "ignored"),
    [
        ("Chiave ticket,Tipo ticket,Risoluzione,Creati,Risolti", "Bug", "Corretto", "Non verrà fatto", "Incompleto"),
        ("Ключ задачи,Тип задачи,Решение,Создано,Дата решения", "Ошибка", "Готово", "Не делать", "Неполный"),
        ("问题关键字,问题类型,解决结果,创建日期,已解决", "故障", "完成", "不会修复", "无法再次复现"),
        ("議題索引鍵,議題類型,解決方案,已建立,已解決", "錯誤", "已修正", "不會修正", "無法重現"),
        ("이슈 키,이슈 유형,해결책,생성일,해결일", "버그", "완료", "수정 안 함", "불완전"),
        ("Id,Type,Resolution,Date Submitted,Date Closed", "Bug", "fixed", "not fixable", "no change required"),
        ("Id,Type,Resolution,open,close", "Bug", "Moved to state Done", "Later", "Rejected - see notes"),
    ],
)
def test_resolutions(read, header, bug, fixed, kept, ignored):
    rows = [f"A-{n},{bug},{each},2025-01-06,2025-01-20" for n, each in enumerate((fixed, kept, ignored))]
    history = read("\n".join([header, *rows]))
    assert (totals(history), list(history.warnings)) == ((2, 1), [])


@pytest.mark.parametrize("none", ["open", "not fixed", "9999-12-31"])
def test_in_place_of_a_fix_date(read, none):
    assert totals(read(f"id,found,fixed\n1,2025-01-06,2025-01-07\n2,2025-01-08,{none}")) == (2, 1)


def test_gitlab_duplicates_moves_and_type_labels(read):
    closed = {"state": "closed", "created_at": "2025-01-06", "closed_at": "2025-01-09", "labels": ["type-bug"]}
    odd = [{}, {"moved_to_id": 7}, {"_links": {"closed_as_duplicate_of": "issues/1"}}, {"labels": ["type-feature"]}]
    assert totals(read(json.dumps([closed | {"iid": n} | each for n, each in enumerate(odd)]))) == (1, 1)


def test_pasted_pages_with_other_columns_are_refused(read):
    pages = "Key,Created,Resolved,Updated\nA-1,2025-01-06,,2025-01-07\nKey,Created,Updated,Resolved\n"
    with pytest.raises(InputError, match=r"row 3 .* second header"):
        read(pages + "A-2,2025-01-06,2025-01-07,\n")


@pytest.mark.parametrize(
    "text",
    [
        table("週,検出数,修正数").encode("cp932"),
        table("週,検出数,修正数", MONTHS) + "合計,80,70",
        table("Week,Total found,Total fixed"),
        table("Month,Found,Fixed", MONTHS) + ",84,74",
        table("Month,Found,Fixed\nTotal,84,74", MONTHS),
        table("Month,Found,Fixed", MONTHS).replace("Jan", "Subtotal,52,39\nJan"),
        table("Phase,Found,Fixed", "ABCDEFGH").replace("E,", "Subtotal,52,39\nE,"),
        table("Sprint,Found,Fixed", [f"Sprint {letter}" for letter in "ABCDEFGH"]) + "Jumlah,84,74",
        table("Week,Found,Fixed") + "Total,84,74\nAverage,10.5,9.25\nMax,20,15",
        table("Week,Found,Fixed,Remark").rstrip() + ",total rewrite of the parser",
        table("Month,Found,Fixed", MONTHS[::-1], (FOUND[::-1], FIXED[::-1])),
    ],
)
def test_counts(read, text):
    history = read(text)
    assert (history.detected.tolist(), history.corrected.tolist()) == (FOUND, FIXED)


@pytest.mark.parametrize(
    ("header", "label"), [("年月", "2024年{}月"), ("Monat", "0{}.2024"), ("Woche", "KW {}/2024"), ("Week", "2024-CW{}")]
)
def test_months_and_weeks_with_a_year_are_dates(read, header, label):
    assert read(table(f"{header},Found,Fixed", map(label.format, range(1, 9)))).start == datetime(2024, 1, 1)


@pytest.mark.parametrize(
    "labels",
    [
        ["Mar-24", "Feb-24", "Jan-24"],
        ["Q3 2024", "Q2 2024", "Q1 2024"],
        ["15.01.2024 - 21.01.2024", "08.01.2024 - 14.01.2024", "01.01.2024 - 07.01.2024"],
    ],
)
def test_the_newest_period_first(read, labels):
    history = read(table("Period,Found", labels, ([2, 9, 5],)))
    assert (history.start, history.detected.tolist()) == (datetime(2024, 1, 1), [5, 9, 2])


def test_a_repeated_label_is_warned_of(read):
    assert "row 3" in read("Sprint,Count\nA,5\nA,2\nB,4\nB,3").warnings[0]


@pytest.mark.parametrize("name", ["Deadline", "Date d’échéance", "Aggiornato", "Zaktualizowano", "변경일"])
def test_due_and_update_dates_are_not_fixes(read, name):
    assert read(f"ID,Created,{name}\n1,2025-01-06,2025-01-09\n2,2025-01-07,2025-01-09").corrected is None


def test_either_of_azures_reasons_can_rule_a_bug_out(read):
    reasons = ["Verified,Fixed", "Duplicate,Fixed", "Verified,Duplicate", "Deferred,Fixed"]
    rows = [f"{n},Bug,Closed,{each},2025-01-06,2025-01-09" for n, each in enumerate(reasons)]
    header = "ID,Work Item Type,State,Reason,Resolved Reason,Created Date,Closed Date"
    assert totals(read("\n".join([header, *rows]))) == (2, 1)


@pytest.mark.parametrize("name", ["Nicht behoben", "Non corrigés", "未修正", "미해결", "Не исправлено"])
def test_not_fixed_is_not_fixed(read, name):
    assert read(table(f"Week,Found,{name}")).corrected is None


def test_a_total_of_severities_is_the_count(read):
    assert read(table("Week,Critical,Total", columns=(FIXED, FOUND))).detected.tolist() == FOUND


def test_periods_with_unknown_counts_are_not_failure_times(read):
    with pytest.raises(InputError, match="--column"):
        read(table("t,d,c"))
    with pytest.raises(InputError, match="--column"):
        read(table("t,md(t),mc(t)"))
    assert "--column detected" in read(table("time,x,y", [1, 2, 4, 5, 8, 9, 11, 15])).warnings[0]


def test_fixes_that_are_not_numbers(read):
    with pytest.raises(InputError, match="row 2, column 'fixed'"):
        read("week,found,fixed\n1,3,x\n2,1,y\n3,2,1")
    assert "'fixed' looks like fixes" in read("week,found,fixed\n1,3,#REF!\n2,1,#REF!").warnings[0]


@pytest.mark.parametrize(
    ("upper", "lower", "row"),
    [
        (["Week", "Found", None, "Fixed"], [None, "Weekly", "Cumulative", "Weekly", "Cumulative"], [2, 4, 9, 2, 3]),
        (["Week", "Defects"], [None, "Found", "Fixed"], [2, 4, 2]),
        ([None, "Cumulative"], ["Week", "Found", "Fixed"], [2, 9, 3]),
    ],
)
def test_a_header_of_two_rows(read, upper, lower, row):
    first = [1, 5, 1] if len(row) == 3 else [1, 5, 5, 1, 1]
    history = read(workbook([["Defect report"], upper, lower, first, row], *["A2:A3"] * (lower[0] is None)))
    assert (history.detected.tolist(), history.corrected.tolist(), history.unit) == ([5, 4], [1, 2], "week")


def test_cells_merged_downwards(read):
    found, fixed = date(2025, 1, 6), date(2025, 1, 9)
    rows = [["ID", "Resolution", "Found", "Fixed"], [1, "Fixed", found, fixed], [2, "Duplicate", None, fixed]]
    assert totals(read(workbook([*rows, [3, None, found, fixed]], "C2:C3", "B3:B4"))) == (1, 1)


@pytest.mark.parametrize("seed", range(20))
def test_an_untidy_large_file_is_parsed_in_bulk_with_the_same_result(write, monkeypatch, seed):
    rng, header = random.Random(seed), "id,title,found,fixed,note"
    odd = ["", ",,,,", ",,", " ", header, "----,----,----,----,----"]
    lines = ["Bugs", header]
    for n in range(30_000 if seed == 0 else 60):  # the first takes more than one block
        cells = [f"A-{n}", rng.choice(["é", '"a,\n\nb"', '"""q"""']), "2025-01-06", "2025-02-03", "n", "", ""]
        lines.append(",".join(cells[: rng.choice([3, 4, 5, 7, 3 + seed % 5, 3 + seed % 5])]))
        lines += rng.sample(odd, rng.random() < 0.1)
    lines += rng.sample(["Total,,60,40", "", "Exported by the tracker"], seed % 4)
    path = write(rng.choice(["\n", "\r\n"]).join(lines), encoding=rng.choice(["utf-8", "cp1252", "utf-16"]))
    slow = open_table(path, ReadingOptions(), bool).fetch([0, 2, 3])
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    fast = open_table(path, ReadingOptions(), bool).fetch([0, 2, 3])
    assert isinstance(fast.cells[0], Packed)
    assert [list(cells) for cells in fast.cells] == slow.cells
    assert (fast.numbers.tolist(), fast.tail) == (slow.numbers.tolist(), slow.tail[-len(fast.tail) :])
