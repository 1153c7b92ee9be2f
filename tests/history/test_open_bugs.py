"""No way of exporting or selecting bugs lowers the open count without a grave warning."""

import json
import pickle
from datetime import date, timedelta

import pytest

from bayes_srgm import InputError
from bayes_srgm.errors import Gravity
from bayes_srgm.reading.columns import overview
from bayes_srgm.reading.read import read_groups, read_parts

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")


def day(n):
    return date(2025, 3, 1) + timedelta(days=n)


def export(header, *rows):
    """Row n has the id n. In a row, {0} is its report date, and {1} and {2} are 3 and 20 days later."""
    return "\n".join([header, *(f"{n},{row.format(day(n), day(n + 3), day(n + 20))}" for n, row in enumerate(rows))])


def state(history):
    """Found, open, and the codes of the grave warnings."""
    grave = [warning.code for warning in history.warnings if warning.gravity == Gravity.GRAVE]
    return history.detected.sum(), None if history.backlog is None else history.backlog[-1], *grave


def codes(history):
    return [warning.code for warning in history.warnings]


@pytest.mark.parametrize(
    ("header", "fixed", "waiting", "ignored"),
    [
        ("Issue key,Status,Resolution,Created,Updated", "Done,Done", "To Do,", "Done,Duplicate"),
        ("Issue key,Resolution,Created,Last Viewed", "Fixed", "Unresolved", "Invalid"),
        (
            "Id,Severity,Status,Resolution,Date Submitted,Updated",
            "minor,closed,fixed",
            "major,assigned,open",
            "text,closed,no change required",
        ),
        (
            "Id,View Status,Severity,Status,Date Submitted,Updated",
            "public,minor,resolved",
            "public,major,new",
            "public,feature,new",
        ),
        ("キー,種別,状態,完了理由,登録日,更新日", "バグ,完了,対応済み", "バグ,処理中,", "バグ,完了,重複"),
        (
            "ISSUE_ID,TYPE,STATUS,CREATED_TIME (UTC),MODIFIED_TIME (UTC)",
            "BUG,FIXED",
            "BUG,INFEASIBLE",
            "BUG,INTENDED_BEHAVIOR",
        ),
        ("ID,Status,Created,Modified", "Fixed (Verified)", "Won't fix (Infeasible)", "Won't fix (Obsolete)"),
        ("ID,Current State,Created,Due", "3 - Resolved", "1 - Open", "9 - Rejected"),
        (
            "Bug编号,Bug状态,解决方案,创建日期,截止日期",
            "已关闭(#closed),已解决(#fixed)",
            "已关闭(#closed),不予解决(#willnotfix)",
            "已关闭(#closed),重复Bug(#duplicate)",
        ),
        ("ID,Status,Created,Due", "Fixed（build 12）", "Closed [wontfix]", "Erledigt【duplicate】"),
        ("Key,Resolution ID,Status,Created,Due", "0,Closed", ",Open", "0,Rejected"),
        ("ID,Type,Fixed?,Found,Due", "Bug,yes", "Bug,no", "Task,no"),
        ("ID,Type,Fixed,Found,Due", "Bug,1", "Bug,0", "Task,0"),
        ("id,type,is_open,created,due", "Bug,false", "Bug,true", "Task,true"),
        ("ID,Status,Found,Start date", "Closed", "Open", "Rejected"),
        ("ID,Status,Found,Retest", "Closed", "Open", "Rejected"),
    ],
)
def test_states_count_without_fix_dates(read, header, fixed, waiting, ignored):
    rows = [each + ",{0},{1}" for each in (fixed, waiting, fixed, ignored, waiting, fixed)]
    assert state(read(export(header, *rows))) == (5, 2)


STATES = export("Issue key,Status,Created,Updated", "Done,{0},{1}", "To Do,{0},{0}", "Done,{0},{2}", "To Do,{0},{1}")


def test_the_last_change_stands_in_for_a_fix_date_unless_it_is_declined(read):
    assert (read(STATES).fixed_at[[0, 2]].tolist(), codes(read(STATES))) == ([3.5, 22.5], ["last-change"])
    assert state(read(STATES, end=day(10))) == (4, 3)
    bare = read(STATES, columns={"changed_at": None})
    assert (state(bare), bare.undated, codes(bare)) == ((4, 2), 2, ["undated-fixes"])
    with pytest.raises(InputError, match="cannot show what was open earlier"):
        read(STATES, columns={"changed_at": None}, end=day(1))


def test_an_edit_in_bulk_is_no_fix_date(read):
    history = read(export("ID,Status,Created,Updated", *["Done,{0},2025-04-20"] * 12, "Open,{0},{0}"))
    assert (state(history), history.undated, history.end) == ((13, 1, "silence"), 12, 51)


def test_a_bug_marked_fixed_without_a_date_is_not_open_but_may_have_been_earlier(read):
    text = export("ID,Status,Created,Resolved", "Fixed,{0},{1}", "Fixed,{0},", "Open,{0},", "Fixed,{0},{2}")
    assert (state(read(text)), read(text).undated) == ((4, 1), 1)
    assert state(read(text, end=day(10))) == (4, 3)


def test_ignoring_fixes_says_that_open_bugs_are_left_out(read):
    assert state(read(STATES, columns={"fixed_at": None})) == (4, None, "open-uncounted")


def test_a_later_start_carries_the_open_bugs(read):
    text = export("ID,Created,Resolved", "{0},{1}", "{0},", "{0},{2}", *["{0},{1}"] * 3, "{0},", "{0},{1}")
    history = read(text, start=day(6))
    assert (history.opening, state(history), state(read(text))) == (5, (2, 2), (8, 2))
    assert "1 found and fixed before the start" in history.notes[-1]
    assert state(read(text, start=day(9))) == (0, 2)


@pytest.mark.parametrize(
    ("header", "odd", "expected", "settled"),
    [
        (
            "Issue key,Status,Resolution,Created,Resolved",
            "QA Failed,Done,{0},{1}",
            (2, 0, "unknown-status"),
            "QA Failed",
        ),
        ("Issue key,Status,Resolution,Created,Resolved", "Done,Parked,{0},{1}", (2, 0, "unknown-resolution"), "Parked"),
        ("Issue key,Status,Resolution,Created,Resolved", "Parked,,{0},", (2, 1), "Parked"),
        ("Issue key,Status,Resolution,Created,Due", "Parked,,{0},{1}", (2, 1), "Parked"),
        ("Issue key,Status,Resolution,Created,Due", "Done,Fixed (for now),{0},{1}", (2, 1), "Fixed (for now)"),
    ],
)
def test_an_unknown_value_warns_and_is_grave_if_it_counts_as_fixed(read, header, odd, expected, settled):
    text = export(header, "Done,Done,{0},{1}", odd)
    assert state(read(text)) == expected
    assert settled in read(text).warnings[0]
    assert state(read(text, count_as={settled: "open"})) == (2, 1)


def test_an_unknown_type_that_is_left_out_is_grave(read):
    text = export("ID,Type,Created", "Bug,{0}", "Field report,{0}")
    assert state(read(text)) == (1, None, "unknown-type")
    assert state(read(text, count_as={"Field report": "ignored"})) == (1, None)


def test_jiras_status_category_decides(read):
    rows = ["Live,Done,Done", "QA Failed,Done,In Progress", "Resolved,Fixed,In Progress", "Approved,Done,Done"]
    rows = [f"{row},{{0}},{{1}}" for row in [*rows, "Won't Do,Done,Done", "Closed,Duplicate,Done"]]
    history = read(export("Issue key,Status,Resolution,Status Category,Created,Resolved", *rows))
    assert (state(history), history.warnings) == ((5, 3), ())
    fields = {"created": "2025-03-01", "resolutiondate": "2025-03-04", "resolution": {"name": "Done"}}
    statuses = [{"name": "Ours", "statusCategory": {"key": key}} for key in ("new", "indeterminate", "done")]
    issues = [{"key": f"A-{n}", "fields": fields | {"status": status}} for n, status in enumerate(statuses)]
    assert state(read(json.dumps({"issues": issues}))) == (3, 2)


def test_azure_needs_its_reason_and_its_issue_is_no_bug(read):
    header = "ID,Work Item Type,State,Resolved Reason,Created Date,Closed Date"
    text = export(header, "Bug,Closed,Fixed,{0},{1}", "Bug,Closed,,{0},{1}", "Issue,Active,,{0},")
    assert state(read(text)) == (2, 0, "no-reason")
    assert "'Reason'" in read(text).warnings[0]
    assert state(read(text, count_as={"Closed": "fixed", "Issue": "bug"})) == (3, 1)
    assert state(read(export(header, "Issue,Done,,{0},{1}", "Issue,Doing,,{0},", "Task,Doing,,{0},"))) == (2, 1)


def test_bugzillas_last_change_can_be_named_as_the_fix(read):
    text = export("id,resolution,creation_time,last_change_time", "FIXED,{0},{1}", ",{0},{1}", "WONTFIX,{0},{1}")
    assert state(read(text, columns={"fixed_at": "Changed"})) == (3, 2)


def test_a_bug_that_was_reopened_since_an_older_export_is_open(read):
    header = "ID,Status,Created,Resolved"
    older, newer = export(header, "Done,{0},{1}"), export(header, "Reopened,{0},", "Done,{0},{2}")
    assert state(read(older, newer)) == state(read(newer, older)) == (2, 1)
    pasted = export(f"{header},Updated", "Reopened,{0},,{2}") + "\n0,Done,2025-03-01,2025-03-04,2025-03-04"
    assert state(read(pasted)) == (1, 1)


def test_numbers_that_begin_again_are_no_ids(read):
    assert state(read("Ticket,Found,Fixed\n1,2025-03-01,\n1,2025-03-02,2025-03-05")) == (2, 1)
    assert state(read("No,Found,Fixed\n1,2025-03-01,\n2,2025-03-02,\n1,2025-03-01,2025-03-05\n2,2025-03-09,")) == (4, 3)


ISSUES = [{"number": n, "state": "OPEN", "createdAt": str(day(n)), "closedAt": None} for n in range(3)]


@pytest.mark.parametrize(
    ("wrap", "cut"),
    [
        (lambda rows: {"data": {"r": {"issues": {"pageInfo": {"hasNextPage": True}, "nodes": rows}}}}, True),
        (lambda rows: {"data": {"r": {"issues": {"pageInfo": {"hasNextPage": False}, "nodes": rows}}}}, False),
        (lambda rows: {"data": {"issues": {"totalCount": 9, "pageInfo": {"hasNextPage": False}, "nodes": rows}}}, True),
        (lambda rows: {"result": {"data": rows, "cursor": {"after": "3"}}, "error_code": None}, True),
        (lambda rows: {"result": {"data": rows, "cursor": {"after": None}}, "error_code": None}, False),
        (lambda rows: {"status": "ok", "payload": {"defects": rows, "users": [{"id": 1}]}, "meta": {"total": 4}}, True),
        (lambda rows: {"id": 7, "name": "Our project", "issues": rows}, False),
        (lambda rows: {"mine": rows[:1], "theirs": rows[1:], "page": 1}, False),
        (lambda rows: {f"A-{row['number']}": row for row in rows}, False),
        (
            lambda rows: {"data": [{"id": row["number"], "attributes": row} for row in rows], "links": {"next": "2"}},
            True,
        ),
        (lambda rows: {"columns": list(rows[0]), "data": [list(row.values()) for row in rows]}, False),
    ],
)
def test_envelopes_are_opened_and_believed_about_further_pages(read, wrap, cut):
    assert state(read(json.dumps(wrap(ISSUES)))) == (3, 3, *["cut-off"] * cut)


def test_one_page_given_twice_does_not_complete_an_export(read):
    page = json.dumps({"total_count": 6, "items": ISSUES})
    assert state(read(page, page)) == (3, 3, "cut-off")


def test_githubs_search_limit_names_its_own_remedy_and_can_be_denied(read):
    text = export("number,state,createdAt,closedAt", "OPEN,{0},", *["CLOSED,{0},{1}"] * 999)
    assert "without --label" in read(text).warnings[0]
    assert state(read(text, "[]")) == (1000, 1)


def test_a_file_that_stops_in_a_row(read):
    text = export("ID,Created,Resolved,Title", *["{0},{1},Crash"] * 12)
    assert (state(read(text)), state(read(text[:-17]))) == ((12, 0), (12, 1, "cut-off"))


def test_an_export_of_one_state(read):
    header = "ID,Status,Created,Resolved"
    assert state(read(export(header, *["Open,{0},"] * 10))) == (10, 10, "only-open")
    assert codes(read(export(header, *["Done,{0},{1}"] * 30))) == ["only-closed"]
    assert "open-not-selected" in codes(read(STATES, where={"Status": "Done"}))


def test_a_mistyped_year_is_no_long_quiet_time(read):
    text = export("ID,Created", *["{0}"] * 12, "2052-03-14")
    assert state(read(text)) == (13, None, "stray-date")
    placeholders = export("ID,Created,Fixed", *["{0},{1}", "{0},2099-12-31"] * 4)
    assert (state(read(placeholders)), state(read(placeholders, end=day(30)))) == (
        (8, 0, "stray-date", "future-periods"),
        (8, 4),
    )
    assert "row 14" in read(text).warnings[0]
    with pytest.raises(InputError, match="'2200-03-14' is outside the years 1900 to 2199"):
        read(text.replace("2052", "2200"))


VERSIONS = export(
    "Issue key,Priority,Status,Affects Version/s,Created,Resolved",
    *(f"Major,Done,{version}.0,{{0}},{{1}}" for version in "1123231233"),
    "Blocker,Open,3.0,{0},",
    "Minor,Duplicate,,{0},{1}",
)


def test_many_versions_are_listed_until_some_are_chosen(read):
    (warning,) = read(VERSIONS).warnings
    assert (warning.code, warning.remedy.endswith('--where "Affects Version/s=3.0".')) == ("many-versions", True)
    assert "3.0 (5 bugs), 1.0 (3 bugs), 2.0 (3 bugs)" in warning
    assert read(VERSIONS, where={"version": [1.0, 2.0, 3.0]}).warnings == ()


def test_a_selection_is_named_in_the_files_own_words(read):
    history = read(VERSIONS, where={"priority!": "minor", "version": ["3.0", "1.0"]})
    assert history.selection == "Affects Version/s = 1.0 or 3.0 and Priority != Minor"
    assert read(VERSIONS).selection == ""


def test_a_selection_without_bugs_still_reads(read):
    for where in {"Priority": "Minor"}, {"Priority": "Blocker", "version": "1.0"}:
        history = read(VERSIONS, where=where)
        assert (state(history), codes(history), history.end) == ((0, 0), ["no-bugs"], read(VERSIONS).end)


def test_parts_share_the_periods_of_the_whole(write):
    wheres = [{"Priority": "Blocker"}, {"Priority": "Critical"}, {"version": "1.0"}]
    whole, parts = read_parts(write(VERSIONS), wheres, where={"version": "3.0"})
    assert [state(each) for each in (whole, *parts)] == [(5, 1), (1, 1), (0, 0), (0, 0)]
    assert len({(each.start, *each.edges) for each in (whole, *parts)}) == 1
    assert "unseen-value" in codes(parts[1])
    with pytest.raises(InputError, match="Did you mean 'Blocker'"):
        read_parts(write(VERSIONS), [{"Priority": "Bloker"}])
    for text, found in ("team,week,found\na,1,5\nb,1,2\nb,2,1\na,2,0", 3), ("team,time\na,1\nb,4\na,6", 1):
        whole, (part, none) = read_parts(write(text), [{"team": "b"}, {"team": "c"}])
        assert (part.detected.sum(), none.detected.sum(), part.end, none.end) == (found, 0, whole.end, whole.end)


def test_groups_together_are_what_a_selection_gives(read, write):
    groups = read_groups(write(VERSIONS), "version")
    one, other = groups.together(["2.0", "3.0", "(none)"], ["2.0"]), read(VERSIONS, where={"version": "3.0"})
    assert (one.start, one.found_at.tolist(), state(one)) == (other.start, other.found_at.tolist(), state(other))
    assert (type(pickle.loads(pickle.dumps(groups))), groups.intact) == (dict, True)
    groups["2.0"] = one
    assert not groups.intact


def test_an_overview_lists_every_column_and_the_values_to_select_by(write):
    columns = overview(write(VERSIONS))
    assert list(columns["Affects Version/s"].items()) == [("3.0", 5), ("1.0", 3), ("2.0", 3), ("(none)", 1)]
    assert (columns["Issue key"], columns["Created"]) == (None, None)
    assert overview(write("a,b\n1,x\n2,x")) == {"a": None, "b": {"x": 2}}


@pytest.mark.parametrize(
    ("header", "fixed", "waiting"),
    [
        ("ID,Status,Created", "Closed,{0}", "Open (duplicate?),{0}"),
        ("ID,Status,Created", "Closed,{0}", "Fixed?,{0}"),
        ("ID,Progress,Created", "Fixed,{0}", "With the vendor,{0}"),
        ("ID,Created,Closed", "{0},{1}", "{0},1970-01-01"),
        ("number,state,labels,createdAt,closedAt", "CLOSED,bug,{0},{1}", "OPEN,area/documentation,{0},"),
    ],
)
def test_open_bugs_that_look_otherwise(read, header, fixed, waiting):
    assert state(read(export(header, fixed, waiting))) == (2, 1)


def test_bugs_lost_to_their_class_or_heading_are_grave(read):
    assert state(read(export("ID,Type,Found", "Logic,{0}", "Documentation,{0}", "Timing,{0}")))[2] == "unknown-type"
    assert state(read("ID,Created\nOpen,\n1,2025-03-01\nClosed,\n2,2025-03-05"))[2] == "open-uncounted"


def test_bugs_closed_without_a_fix_are_known_unless_reopened_or_cut_back(read):
    rows = ["Closed,Deferred", "Reopened,Deferred", "Won't Fix,", "Open,", "Closed,Fixed"]
    text = "ID,Created,Status,Resolution\n" + "".join(f"A-{n},2025-03-1{n},{row}\n" for n, row in enumerate(rows))
    history = read(text)
    assert history.records.is_stuck.tolist() == [True, False, True, False, False]
    assert not history.records.waiving({"A-0": "", "A-2": ""}).is_stuck.any()
    earlier = read(text.replace("Closed,Fixed", "Open,"))
    assert not earlier.until("2025-03-12").records.is_stuck.any()
