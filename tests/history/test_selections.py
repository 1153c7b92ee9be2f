"""A selection must not pass for a want of the bugs that it misses."""

from datetime import datetime, timedelta

import pytest

from bayes_srgm import InputError
from bayes_srgm.errors import Effect
from bayes_srgm.reading.read import read_parts
from bayes_srgm.reading.vocabulary.likeness import by_seriousness, resembles
from tests.history.tables import day, grave, table, warning


def bugs(name, fixed, waiting):
    """Fixed and open bugs with these values in the column `name`."""
    size = len(fixed) + len(waiting)
    ids = [f"A-{n}" for n in range(size)]
    values = [*fixed, *waiting]
    return table(
        f"ID,Created,Resolved,{name}", ids, map(day, range(size)), [day(30)] * len(fixed) + [""] * size, values
    )


@pytest.fixture
def part(write):
    return lambda text, **where: read_parts(write(text), [where])[1][0]


@pytest.mark.parametrize(
    ("asked", "held"),
    [
        ("Blocker", "P1 - Blocker"),
        ("Blocker", "severity::blocker"),
        ("Blocker", "Release Blocker"),
        ("Blockers", "Blocker"),
        ("Blocker or Critical", "Critical"),
        ("Sev 1", "S1"),
        ("P1", "1 - Critical"),
        ("2.0", "v2.0.0"),
        ("2.0", "2.0-rc1"),
    ],
)
def test_values_that_look_alike(asked, held):
    assert resembles(asked, held)


@pytest.mark.parametrize(
    ("asked", "held"),
    [
        ("Blocker", "Non-blocker"),
        ("Very High", "High"),
        ("priority::highest", "priority::high"),
        ("severity::blocker", "severity::minor"),
        ("critical bug", "bug"),
        ("P0", "P1"),
        ("S1", "P1"),
        ("2.0", "2.0.1"),
        ("2.0", "3.0-rc2"),
        ("2.1", "2.10"),
    ],
)
def test_values_that_differ(asked, held):
    assert not resembles(asked, held)


def test_a_criterion_that_looks_like_a_held_value_is_refused_and_offers_it(part):
    text = bugs("Priority", ["P3 - Minor"], ["P1 - Blocker"])
    with pytest.raises(InputError, match="Did you mean 'P1 - Blocker'") as raised:
        part(text, Priority="Blocker")
    assert raised.value.choices == {"P1 - Blocker": {"Priority": "P1 - Blocker"}}
    assert part(text, Priority=["Blocker", "P1 - Blocker"]).open_now == 1


@pytest.mark.parametrize("held", ["Blocker", "Major"])
def test_two_values_in_one_are_refused(part, held):
    with pytest.raises(InputError, match="separate values"):
        part(bugs("Priority", ["Minor"], [held]), Priority="Blocker, Critical")


def test_a_team_without_blockers_can_pass(part):
    history = part(bugs("Priority", ["Critical", "Minor"], ["Critical", "Major"]), Priority="Blocker")
    assert (history.open_now, grave(history)) == (0, [])


@pytest.mark.parametrize(
    ("header", "low", "top", "denial"),
    [
        ("Priority", "Low", "Highest", {"Priority!": "Highest"}),
        ("Priority", "P3", "P1", {"Priority!": "P1"}),
        ("Priority,Severity", "Low,Minor", "High,Blocker", {"Severity!": "Blocker"}),
    ],
)
def test_open_blockers_on_another_scale_stop_a_pass(part, header, low, top, denial):
    text = bugs(header, [low], [top])
    assert grave(part(text, Priority="Blocker")) == ["open-missed"]
    assert grave(part(text, Priority="Blocker", **denial)) == []
    assert grave(part(bugs(header, [top], [low]), Priority="Blocker")) == []


def test_open_bugs_with_no_version_or_a_near_one_are_counted_beside_a_pass(read):
    text = bugs("Version", ["2.0", "", "2.0.0"], ["", "", "2.0.0", "2.0.1"])
    missed = warning(read(text, where={"version": "2.0"}), "open-missed")
    assert "misses 3 open bugs: 1 with '2.0.0', 2 with none (A-3, A-4, A-5)" in missed
    assert missed.effect == Effect.BESIDE_A_PASS
    every = read(text, where={"version": ["2.0", "2.0.0", "(none)"]})
    assert (every.open_now, warning(every, "open-missed")) == (3, None)
    assert warning(read(text, where={"version": "2.0", "version!": ["(none)", "2.0.0"]}), "open-missed") is None


def test_a_status_to_leave_out_that_no_row_has(read):
    text = bugs("Status", ["Done"], ["Parked", "Open"])
    with pytest.raises(InputError, match="Did you mean 'Parked'"):
        read(text, count_as={"Parkd": "ignored"})
    assert "Parked" in warning(read(text, count_as={"Shelved": "ignored"}), "unused-value").choices
    assert "some have 'Parked'" in warning(read(text, where={"Status!": "Parkd"}), "unseen-value")


def _export(numbers):
    created = [datetime(2025, 1, 6) + timedelta(hours=3 * n) for n in numbers]
    return table("Issue key,Issue Type,Created,Resolved", [f"A-{n}" for n in numbers], ["Bug"] * 1000, created, created)


@pytest.mark.parametrize(
    ("full", "other", "is_cut"),
    [
        (range(1000), range(1000, 1030), False),  # two pages of one query
        (range(1030, 30, -1), range(30, 0, -1), False),
        (range(1030, 30, -1), range(1060, 1030, -1), True),  # the oldest of the earlier part are missing
        (range(1000), range(1100, 1130), True),
        ([*range(500, 1000), *range(500)], range(1000, 1030), True),  # in no order that could show it
    ],
)
def test_one_part_at_the_row_limit_is_cut_off_unless_another_continues_it(read, full, other, is_cut):
    assert ("cut-off" in grave(read(_export(other), _export(full)))) == is_cut


def test_gitlabs_csv_cannot_show_duplicates(read):
    text = table(
        "Issue ID,State,Confidential,Created At (UTC),Closed At (UTC)", [1], ["Closed"], ["No"], [day(0)], [day(2)]
    )
    assert grave(read(text)) == ["no-reason"]
    assert grave(read(text, count_as={"Closed": "fixed"})) == []


@pytest.mark.parametrize(
    "order",
    [
        ("blocker", "critical", "major", "normal", "minor", "trivial"),
        ("Immediate", "Urgent", "High", "Normal", "Low"),
        ("Highest", "High", "Medium", "Low", "Lowest"),
        ("P0", "P2", "P10"),
        ("5 - Critical", "1 - Low"),
    ],
)
def test_severities_are_ranked(order):
    assert by_seriousness(reversed(order)) == order


def test_the_records_keep_ids_and_severities(read):
    text = bugs("Priority,Severity,Version", ["High,Minor,1"], ["Low,,1", "Low,Blocker,1", "Low,Major,2"])
    records = read(text, where={"Version": "1"}).records
    assert (records.ids.tolist(), records.uncounted_ids.tolist()) == (["A-0", "A-1", "A-2"], ["A-3"])
    assert (records.severities.tolist(), records.ranked_severities) == (
        ["Minor", "", "Blocker"],
        ("Blocker", "Minor", ""),
    )
    assert read(text, columns={"severity": "Priority"}).records.ranked_severities == ("High", "Low")


@pytest.mark.parametrize(
    ("asked", "low", "top"),
    [("Blocker", "3 - Medium", "1 - Critical"), ("Blocker", "C", "A")],
)
def test_a_criterion_that_matches_no_row_cannot_pass_over_bugs_that_may_be_as_serious(part, asked, low, top):
    text = bugs("Severity", [low], [top])
    assert grave(part(text, Severity=asked)) == ["open-missed"]
    assert grave(part(text, Severity=asked, **{"Severity!": top})) == []


@pytest.mark.parametrize(
    ("column", "asked", "held"),
    [("Severity", "A", "B"), ("Severity", "P0 - Blocker", "P1 - Critical"), ("Labels", "blocker", "ui")],
)
def test_a_team_without_the_top_of_its_own_scale_can_pass(part, column, asked, held):
    assert warning(part(bugs(column, [held], [held]), **{column: asked}), "open-missed") is None


@pytest.mark.parametrize(
    ("asked", "held"),
    [
        ("Blocker", "--"),
        ("Blocker", "TBD"),
        ("Blocker", "Showstopper"),
        ("4.1", "unspecified"),
        ("4.1", "4_1"),
        ("Shop 4.1", "4.1"),
    ],
)
def test_open_bugs_with_an_unset_value_or_a_synonym_are_counted_beside_a_pass(part, asked, held):
    history = part(bugs("Field", [asked], [held]), Field=asked)
    assert f"misses 1 open bug: 1 with {held!r}" in warning(history, "open-missed")
    assert grave(history) == []


def test_open_blockers_stand_beside_a_pass_for_want_of_criticals(part):
    history = part(bugs("Priority", ["Minor"], ["Blocker"]), Priority="Critical")
    assert "1 with 'Blocker'" in warning(history, "open-missed")
    assert grave(history) == []
