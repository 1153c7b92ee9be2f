import json
from datetime import date, datetime, timedelta

import pytest

import bayes_srgm as srgm
from bayes_srgm import History, InputError
from bayes_srgm.reading.read import read_groups

JIRA = """Issue key,Issue Type,Status,Resolution,Created,Resolved,Affects Version/s,Affects Version/s,Component/s
A-1,Bug,Done,Fixed,06/Jan/25 9:00 AM,20/Jan/25 9:00 AM,1.0,2.0,ui
A-2,Bug,Reopened,Fixed,07/Jan/25 9:00 AM,08/Jan/25 9:00 AM,2.0,,"ui, db"
A-3,Bug,Done,Won't Fix,08/Jan/25 9:00 AM,09/Jan/25 9:00 AM,"2.0, 2.1",,db
A-4,Bug,Done,Duplicate,09/Jan/25 9:00 AM,10/Jan/25 9:00 AM,2.0,,db
A-5,Story,Done,Done,10/Jan/25 9:00 AM,11/Feb/25 9:00 AM,2.0,,ui
A-6,Bug,Done,Done,30/Jan/25 9:00 AM,02/Feb/25 9:00 AM,12.0,,
"""
HEADER, *ROWS = JIRA.splitlines(keepends=True)


def totals(history):
    return history.detected.sum(), None if history.corrected is None else history.corrected.sum()


def bugs(*days, fixed=None):
    """A plain list of bugs found on these days of 2025."""
    dates = [date(2025, 1, 1) + timedelta(days=day) for day in days]
    return "id,created,resolved\n" + "".join(f"{i},{day},{fixed or ''}\n" for i, day in enumerate(dates))


def test_what_counts(read):
    history = read(JIRA)
    assert totals(history) == (4, 2)
    assert "Jira" in history.notes[0]
    assert history.notes[-1] == "Left out 2 rows: 1 Duplicate, 1 not a bug (Story)."
    assert history.warnings == ()
    assert history.date_at(history.end) == datetime(2025, 2, 12)  # the story shows that the export is this recent


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"where": {"Affects Version/s": "2.0"}}, (3, 1)),
        ({"where": {"version": [2.1, "12.0"]}}, (2, 1)),
        ({"where": {"version": "2.0", "component": "DB"}}, (2, 0)),
        ({"where": {"Issue key!": "A-1"}}, (3, 1)),
        ({"where": {"component": ""}}, (1, 1)),
        ({"count_as": {"wontfix": "fixed"}}, (4, 3)),
        ({"count_as": {"Story": "bug", "Duplicate": "open"}}, (6, 3)),
        ({"count_as": {"Reopened": "ignored"}}, (3, 2)),
        ({"count_as": {"Done": "fixed"}}, (4, 2)),
        ({"columns": {"fixed_at": None}}, (4, None)),
        ({"columns": {"type": None, "resolution": None}}, (6, 5)),
        ({"end": "2025-01-19"}, (3, 0)),
        ({"end": "2025-01-20"}, (3, 1)),
        ({"start": date(2025, 1, 7)}, (3, 2)),
    ],
)
def test_choices(read, options, expected):
    assert totals(read(JIRA, **options)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"Componet": "ui"}}, "Did you mean 'Component/s'"),
        ({"where": {"component": "iu"}}, "Choose from: db, ui"),
        ({"count_as": {"Bug": "ignored"}}, "No row.*5 not a bug"),
        ({"where": "version=2"}, "must be a dict"),
        ({"were": {}}, "Did you mean 'where'"),
        ({"columns": {"found": "Created"}}, "Did you mean 'found_at'"),
        ({"count_as": {"Later": "closed"}}, "fixed, open, ignored, bug"),
        ({"date_order": "dym"}, "'dmy'"),
        ({"end": "2024-01-01"}, "must end after"),
        ({"end": "01/02/2025"}, "YYYY-MM-DD"),
        ({"sheet": "Bugs"}, "not a workbook"),
    ],
)
def test_bad_choices(read, options, message):
    with pytest.raises(InputError, match=message):
        read(JIRA, **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20/Jan/25", "02/Jan/25", "row 2, the bug is fixed before it was found"),
        ("30/Jan/25", "32/Jan/25", "row 7, column 'Created': '32/Jan/25 9:00 AM'"),
        ("02/Feb/25 9:00 AM", "next week", "row 7, column 'Resolved'"),
        ("07/Jan/25 9:00 AM", "", "row 3, column 'Created': the value is missing"),
        ('"ui, db"', "ui, db", "row 3 .* 10 cells"),
        ('"2.0, 2.1"', '"2.0, 2.1', "row 4 .* quote"),
    ],
)
def test_a_bad_row_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(JIRA.replace(old, new))


def test_a_bad_date_does_not_matter_in_a_row_that_is_left_out(read):
    assert totals(read(JIRA.replace("10/Jan/25 9:00 AM,2.0", "?,2.0"))) == (4, 2)


@pytest.mark.parametrize(
    ("old", "new", "expected", "warning"),
    [
        ("Won't Fix", "Parked", (4, 3), "Unknown resolution: 'Parked' (1 row)"),
        ("Story", "Risk", (4, 2), "Unknown type, left out: 'Risk'"),
        ("Done,Done,30", "Staged,,30", (4, 2), "Unknown status: 'Staged'"),
        ("20/Jan/25 9:00 AM", "", (4, 2), "without a fix date (A-1)"),
    ],
)
def test_a_guess_is_named_in_a_warning(read, old, new, expected, warning):
    history = read(JIRA.replace(old, new))
    assert totals(history) == expected
    assert warning in history.warnings[0]


def test_pages_join_and_a_bug_counts_once_in_its_latest_state(read):
    older = HEADER + "A-1,Bug,Open,,06/Jan/25 9:00 AM,,,,\nA-4,Bug,Open,,09/Jan/25 9:00 AM,,,,\n"
    for history in read(older, JIRA), read(JIRA, older, HEADER), read(older + JIRA):
        assert totals(history) == (4, 2)
        assert "2 listed twice" in history.notes[-1]


def test_a_row_is_named_with_its_file_when_there_are_several(read):
    with pytest.raises(InputError, match=r"row 2 of file2\.csv"):
        read(JIRA, HEADER + "A-9,Bug,Open,,never,,,,\n")


def test_one_number_in_two_projects_is_two_bugs(read):
    assert totals(read(bugs(0, 9), bugs(20, 30))) == (4, 0)


@pytest.mark.parametrize(
    "text",
    [
        "Vorgangsschlüssel;Vorgangstyp;Status;Lösung;Erstellt;Erledigt\nA-1;Fehler;Fertig;Behoben;14/Mär/25 09:00;"
        "02/Mai/25 09:00\nA-2;Fehler;Offen;Nicht erledigt;15/Mär/25 09:00;\n"
        "A-3;Fehler;Fertig;Duplikat;16/Mär/25 09:00;",
        "#,Трекер,Статус,Создано,Закрыта\n1,Ошибка,Закрыта,14.03.2025,02.05.2025\n2,Ошибка,Новая,15.03.2025,\n"
        "3,Улучшение,Новая,16.03.2025,",
        "#,トラッカー,ステータス,作成日,終了日\n"
        "1,バグ,終了,2025/03/14,2025/05/02\n2,バグ,新規,2025/03/15,\n"
        "3,バグ,却下,2025/03/16,",
        "ID,Work Item Type,State,Reason,Created Date,Resolved Date,Closed Date\n"
        "1,Bug,Closed,Verified,3/14/2025,,5/2/2025\n"
        "2,Bug,Closed,Deferred,3/15/2025,,5/1/2025\n3,Bug,Closed,As Designed,3/16/2025,,5/1/2025",
        "Bug ID,Status,Resolution,Severity,Opened,Last Resolved\n1,VERIFIED,FIXED,major,2025-03-14,2025-05-02\n"
        "2,NEW,---,minor,2025-03-15,2025-03-01\n3,NEW,---,enhancement,2025-03-16,",
        "Issue ID,State,Created At (UTC),Closed At (UTC),Labels\n1,Closed,2025-03-14,2025-05-02,type::bug\n"
        '2,Closed,2025-03-15,2025-04-01,"bug,wontfix"\n3,Closed,2025-03-16,2025-04-01,"bug,duplicate"\n'
        "4,Open,2025-03-16,,type::feature",
        "ID,Status,Created,Completed,Canceled\nA-1,Live,2025-03-14,2025-05-02,\nA-2,In Review,2025-03-15,,\n"
        "A-3,Binned,2025-03-16,,2025-03-17",
        "What,Due date,First noticed on,Repair date,Verdict\nx,2025-06-01,2025-03-14,2025-05-02,fixed\n"
        "y,2025-06-01,2025-03-15,,open\nz,2025-06-01,2025-03-16,2025-04-01,duplicate",
        "Mã,Ngày sửa,Ngày phát hiện\n1,2025-05-02,2025-03-14\n2,,2025-03-15",
        "2025-03-14,2025-05-02\n2025-03-15,",
        "Title,Status,Reason,Opened,Closed\nx,Closed,typo,2025-03-14,2025-05-02\ny,Closed - won't fix,,2025-03-15,"
        "2025-04-01\nz,RESOLVED DUPLICATE,,2025-03-16,2025-04-01",
        "Found,Fixed\n45730,45779\n45731,",
    ],
)
def test_other_trackers_and_languages(read, text):
    history = read(text)
    assert (*totals(history), history.start, history.end) == (2, 1, datetime(2025, 3, 14), 50)


def test_columns_that_are_known_only_by_their_values_are_named(read):
    assert "'b' is taken as when each bug was found" in read("a,b\n2025-05-02,2025-03-14\n,2025-03-15").warnings[1]


def test_records_in_plain_times_with_debuggers(read):
    history = read("bug,found,fixed,debugger type\n1,2.5,4,senior\n2,1,,\n", unit="hours")
    assert (history.kind, history.unit, history.found_at.tolist()) == ("records", "hour", [1, 2.5])
    assert history.fixed_by.tolist() == ["", "senior"]


@pytest.mark.parametrize("header", ["found,fixed", "found_day,fixed_day", "detection time,correction time"])
def test_times_are_told_from_counts(read, header):
    assert totals(read(f"{header}\n1.5,3\n2.25,\n7,9")) == (3, 2)


def test_the_last_change_is_not_taken_for_the_report(read):
    with pytest.raises(InputError, match="found_at"):
        read("Bug ID,Status,Changed\n1,NEW,2025-01-13\n2,NEW,2025-01-19")


ISSUES = [
    {"number": 1, "state": "closed", "state_reason": "completed", "labels": [{"name": "bug"}]},
    {"number": 2, "state": "closed", "state_reason": "not_planned", "labels": []},
    {"number": 3, "state": "closed", "state_reason": None, "labels": [], "pull_request": {}},
    {"number": 4, "state": "open", "state_reason": "reopened", "labels": []},
    {"number": 5, "state": "open", "state_reason": None, "labels": [{"name": "enhancement"}]},
]
ISSUES = [issue | {"created_at": "2025-03-14T09:00:00Z", "closed_at": "2025-05-02T09:00:00Z"} for issue in ISSUES]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ISSUES),
        json.dumps(ISSUES[:2]) + json.dumps(ISSUES[2:]),
        json.dumps([ISSUES[:2], ISSUES[2:]]),
        "\n".join(map(json.dumps, ISSUES)),
        json.dumps({"total_count": 5, "items": ISSUES}),
        json.dumps({"data": {"repository": {"issues": {"edges": [{"node": issue} for issue in ISSUES]}}}}),
    ],
)
def test_json_in_any_wrapping(read, text):
    history = read(text)
    assert totals(history) == (2, 1)
    assert len(history.warnings) == 1
    assert "1 of the 2 issues counted are not labelled" in history.warnings[0]
    assert totals(read(text, where={"labels": "bug"})) == (1, 1)


def jira_page(numbers, **page):
    fields = {"created": "2025-03-14T09:00:00.000+0100", "resolutiondate": None, "versions": [{"name": "2.0"}]}
    return json.dumps({"issues": [{"key": f"A-{n}", "fields": fields} for n in numbers], **page})


def test_an_export_that_is_cut_off(read):
    assert "cut off" in read(jira_page([1, 2], total=3)).warnings[0]
    assert "cut off" in read(jira_page([1, 2], isLast=False)).warnings[0]
    assert "exactly 1,000 rows" in read(bugs(*range(1000))).warnings[0]
    assert read(jira_page([1, 2], total=3), jira_page([3], total=3), where={"version": "2.0"}).warnings == ()
    assert read(jira_page([1, 2], isLast=False), jira_page([3], isLast=True)).warnings == ()


def test_an_error_from_the_tracker_is_passed_on(read):
    with pytest.raises(InputError, match="Bad credentials"):
        read('{"message": "Bad credentials", "status": "401"}')


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (bugs(-365, -200, *range(60)), "2 stray early reports.*start=.2025-01-01"),
        (bugs(*[0] * 30, *range(60)), "31 bugs were reported on 2025-01-01.*bulk import"),
        (bugs(*range(60), fixed="2025-03-05"), "60 bugs were closed on 2025-03-05.*mass closing"),
        (bugs(*range(60)) + "99,2025-01-09,2025-09-01", "Reports stop abruptly.*end=.2025-03-01"),
    ],
    ids=["strays", "import", "closing", "silence"],
)
def test_oddities_are_warned_of(write, text, warning):
    with pytest.warns(srgm.ReliabilityWarning, match=warning):
        assert len(srgm.read(write(text)).warnings) == 1


def test_groups_share_one_axis(write):
    groups = read_groups(write(JIRA), "component", period="week")
    assert {name: totals(history) for name, history in groups.items()} == {"(none)": (1, 1), "db": (2, 0), "ui": (2, 1)}
    assert len({(history.start, *history.edges) for history in groups.values()}) == 1
    assert "shares 1 bug with other groups" in groups["db"].notes[-1]


def test_a_bad_group_holds_its_error(write):
    groups = read_groups(write(JIRA.replace("02/Feb/25", "02/Jan/25")), "version")
    assert "row 7" in str(groups["12.0"])
    assert isinstance(groups["2.0"], History)


# The tracker, status, created and closed columns; a bug and a feature; closed, in progress and rejected; a time.
@pytest.mark.parametrize(
    ("names", "time", "separator", "encoding"),
    [
        ("Тракер|Състояние|От дата|Затворена|Грешка|Поддръжка|Затворена|Изпълнение|Отхвърлена", "20:15", ",", "utf-8"),
        ("Valdkond|Olek|Loodud|Closed|Veaparandus|Täiendus|Suletud|Töös|Tagasi lükatud", "20:15", ",", "iso8859_13"),
        ("סיווג|מצב|נוצר|Closed|תקלה|יכולת|סגור|בעבודה|נדחה", "20:15", ",", "iso8859_8"),
        ("การติดตาม|สถานะ|สร้าง|Closed|บั๊ก|สนับสนุน|จบ|รอคำตอบ|ยกเลิก", "20:15", ",", "cp874"),
        ("Tip de tichet|Stare|Creat la|Closed|Defect|Funcție|Închis|Nou|Respins", "08:15 pm", ".", "utf-8"),
        ("Tipo|Estado|Creado|Pechado|Erros|Tarefas|Pechada|En curso|Rexeitada", "20:15 hs", ";", "iso8859_15"),
        ("نوع مسأله|وضعیت|ساخته شده در|Closed|ایراد|قابلیت|بسته|جدید|ردشده", "ساعت 08:15 ب.ظ", ",", "utf-8"),
    ],
)
def test_redmine_in_its_translations(read, names, time, separator, encoding):
    *header, bug, feature, closed, working, rejected = names.split("|")
    rows = [(bug, closed), (bug, working), (bug, rejected), (feature, closed)]
    rows = [(str(n), "2025-01-01", *row, f"2025-03-1{n} {time}", f"2025-04-01 {time}") for n, row in enumerate(rows)]
    lines = map(separator.join, [("#", "x", *header), *rows])
    history = read("\n".join(lines).encode(encoding))
    assert (totals(history), history.start, history.warnings) == ((2, 1), datetime(2025, 3, 10), ())
    assert history.found_at[0] == 20.25 / 24
