"""Any history survives saving and cutting, with all its parts."""

import pickle
from dataclasses import fields, is_dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_srgm.analysis import storage
from bayes_srgm.errors import Caution, Effect, Gravity, InputError
from bayes_srgm.history.effort import plan_of, with_cases, with_work
from bayes_srgm.history.history import History
from bayes_srgm.history.saved import warnings_from_json
from bayes_srgm.history.selection import OpenBug, only, open_bugs, without_waived
from bayes_srgm.history.silence import with_witness
from bayes_srgm.history.window import regrouped, relabelled, since
from bayes_srgm.history.work import Work

END = 40
DOUBT = Caution("code", "A cause.", "A remedy.", Gravity.GRAVE, Effect.OF_GROWTH | Effect.BESIDE_ANY, "brief", "end")
seeded = settings(max_examples=30, derandomize=True, deadline=None, database=None)


def plain(value):
    """All that a value holds, for comparison. It walks the objects themselves, and shares nothing with saving."""
    if isinstance(value, np.ndarray):
        assert not value.flags.writeable
        return [value.dtype.kind, *(None if item != item else item for item in value.tolist())]
    if is_dataclass(value):
        ids = getattr(value, "uncounted_ids", None)  # in no order
        return type(value), plain(vars(value) | {"uncounted_ids": None if ids is None else set(ids)})
    if isinstance(value, dict):
        return [(name, plain(item)) for name, item in sorted(value.items())]
    if isinstance(value, tuple):
        return type(value), [plain(item) for item in value]
    return plain(vars(value)) if isinstance(value, Caution) else value


def reopened(history, folder):
    (folder / "history.nc").write_bytes(storage.content(history, [], {}, {}))
    return storage.opened(folder / "history.nc").history


def bugs_until(seed, end, *, undated=False):
    """The same made-up bugs, as they were known at `end`."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 30)
    found = rng.integers(0, 2 * END, count) / 2
    fixed = np.where(rng.random(count) < 0.6, np.minimum(found + rng.integers(0, 12, count), END), np.nan)
    labels = {
        "fixed": fixed,
        "ids": [f"B-{row}" for row in range(count)],
        "severities": pd.Categorical(rng.choice(["low", "high", ""], count), ["high", "low", ""], ordered=True),
        "fixed_by": rng.choice(["Zoë", "", "<b>"], count),
    }
    labels = {name: values for name, values in labels.items() if rng.random() < 0.8}
    closed = rng.random(count) < 0.3
    start = rng.choice([0, 6])
    history = History.from_records(found, start=start, end=end, period=4, closed=closed if undated else None, **labels)
    return (history.with_waivers({"B-0": "Rare"}) if "ids" in labels else history), start


@st.composite
def histories(draw):
    seed = draw(st.integers(0, 10_000))
    rng = np.random.default_rng(seed)
    history, _ = bugs_until(seed, END, undated=draw(st.booleans()))
    if draw(st.booleans()):
        history = history.to_counts()
    periods = len(history.detected)
    if draw(st.booleans()):
        history = replace(history, start=datetime(2025, 1, 6, 9, 30), unit="day")
    if draw(st.booleans()):
        effort = rng.uniform(1, 9, periods) if draw(st.booleans()) else None
        history = with_work(
            history, Work(history.edges, effort, {"b/ü": rng.normal(size=periods), "a": np.ones(periods)}), "Hours"
        )
        amounts = {"effort": [3, 0], "b/ü": 1, "a": 2} if effort is not None else {"b/ü": [1, 2], "a": 2}
        history = replace(history, plan=plan_of(history, amounts)) if draw(st.booleans()) else history
    if draw(st.booleans()):
        history = with_cases(history, np.full(periods, 9), draw(st.sampled_from([None, np.arange(periods) % 9])), 200)
    if draw(st.booleans()):
        history = with_witness(history, created=rng.uniform(0, END, 9), hours=rng.random(periods), today=20.0)
    if draw(st.booleans()):
        history = history.with_milestones(released=50, successors=[70], drops=[(13, 0.5), 21])
    texts = st.text(max_size=8)
    return replace(history, name=draw(texts), selection=draw(texts), notes=(draw(texts), DOUBT), warnings=(DOUBT,))


@seeded
@given(histories())
def test_any_history_survives_saving(tmp_path_factory, history):
    assert plain(reopened(history, tmp_path_factory.getbasetemp())) == plain(history)
    assert plain(pickle.loads(pickle.dumps(history))) == plain(history)


def test_the_histories_drawn_use_every_field():
    used = set()

    @seeded
    @given(histories())
    def note(history):
        used.update(name for name, value in vars(history).items() if isinstance(value, np.ndarray) or value)

    note()
    assert used == {field.name for field in fields(History)}


@seeded
@given(st.integers(0, 10_000), st.integers(14, 2 * END))
def test_a_cut_is_what_was_known_then(seed, half_days):
    (whole, start), (then, _) = bugs_until(seed, END), bugs_until(seed, half_days / 2)
    cut = whole.until(half_days / 2 - start)
    assert plain(cut) == plain(then)


@seeded
@given(histories(), st.integers(2, 8))
def test_every_part_follows_a_cut(history, periods):
    cut = history.until(history.edges[periods])
    if cut.warnings == history.warnings:
        assert plain(cut.until(4)) == plain(history.until(4))
    assert (cut.plan, cut.milestones, cut.effort_name) == (None, history.milestones, history.effort_name)
    for before, after in zip(per_period(history), per_period(cut), strict=True):
        np.testing.assert_allclose(after, before[:periods])
    if cut.corrected is None:
        assert history.corrected is None or cut.warnings[-1].code == "states-cut"
    else:
        assert not cut.undated and cut.open_now == history.backlog[periods - 1]


def per_period(history):
    series = [history.detected, history.effort, *(history.covariates or {}).values()]
    if history.cases:
        series += [history.cases.executed, history.cases.passed]
    if history.witness:
        series += [history.witness.created, history.witness.hours]
    return [values for values in series if values is not None]


@seeded
@given(histories())
def test_longer_periods_and_a_later_start_lose_nothing(history):
    longer = regrouped(history, np.unique(np.r_[history.edges[::3], history.end]))
    assert [values.sum() for values in per_period(longer)] == pytest.approx([x.sum() for x in per_period(history)])
    assert (longer.open_now, longer.undated, plain(longer.plan)) == (
        history.open_now,
        history.undated,
        plain(history.plan),
    )
    later = since(history, 2)
    assert (later.open_now, later.end) == (history.open_now, history.end - 8)
    assert later.date_at(0) == history.date_at(8)
    np.testing.assert_allclose(later.detected, history.detected[2:])
    if history.plan:
        assert later.plan.edges[0] == later.end
    if history.cases:
        assert later.cases.executed_share == history.cases.executed_share
    if history.witness:
        assert later.witness.today == 12
    if later.opening:
        earlier = 0 if history.before_detected is None else history.before_detected.sum()
        assert (later.before_edges[-1], later.before_detected.sum()) == (0, earlier + history.detected[:2].sum())


def test_another_axis_takes_the_plan_along():
    history = History.from_counts([3, 2], effort=[1, 1])
    dated = relabelled(replace(history, plan=plan_of(history, [4])), 7 * np.arange(4.0), datetime(2025, 1, 6), "day")
    assert (dated.end, dated.plan.edges.tolist(), dated.unit) == (14, [14, 21], "day")


@seeded
@given(histories())
def test_the_flat_keywords_make_the_same_history(history):
    released = (
        "kind edges detected corrected found_at fixed_at fixed_by unit start name notes warnings selection undated "
        "closed opening before_edges before_detected carried_found_at carried_fixed_at carried_closed effort "
        "covariates effort_name plan"
    )
    names = released.split()
    values = [getattr(history, name) for name in names]
    for again in (History(*values), History(**dict(zip(names, values, strict=True)))):
        assert [plain(getattr(again, name)) for name in names] == [plain(value) for value in values]
    assert replace(history, effort=None, covariates=None).work_done is None


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="efort"):
        replace(History.from_counts([1]), efort=None)


def test_warnings_of_earlier_formats_keep_their_meaning():
    text, caution = warnings_from_json(["Only text.", ["only-closed", "A cause.", "A remedy.", 1]])
    assert (text, caution.gravity, caution.effect) == ("Only text.", Gravity.CAUTION, Effect.BESIDE_A_PASS)


BUGS = History.from_records(
    found=[1, 2, 11, 12, 13, 14, 15, 30],
    fixed=[3, None, 16, None, None, None, None, None],
    closed=[True, False, True, False, False, False, True, False],
    ids=["A-1", "A-2", "A-3", "A-4", "A-5", "A-6", "A-7", "A-8"],
    severities=pd.Categorical(["low", "low", "high", None, "high", "low", "low", "low"], ["high", "low"], ordered=True),
    start=10,
    period=10,
)


def test_open_bugs_come_most_serious_and_then_oldest_first():
    assert open_bugs(BUGS.with_waivers({"a-6 ": "Rare"})) == [
        OpenBug("A-5", "high", 3, 17, False, ""),
        OpenBug("A-2", "low", -8, 28, False, ""),
        OpenBug("A-6", "low", 4, 16, True, "Rare"),
        OpenBug("A-8", "low", 20, 0, False, ""),
        OpenBug("A-4", "", 2, 18, False, ""),
    ]


def test_a_waived_bug_is_still_a_fault():
    waived = BUGS.with_waivers({"A-2": "Old"}).with_waivers(["#A-2", "A-3", "A-5", "A-1"])
    assert (waived.open_now, waived.waived_now, waived.records.waivers["A-2"]) == (5, 2, "Old")
    fixable = without_waived(waived)
    assert (fixable.open_now, fixable.opening, fixable.detected.sum(), fixable.undated) == (3, 0, 5, 1)
    assert without_waived(BUGS) is BUGS


def test_a_selection_is_counted_anew():
    low = only(BUGS, BUGS.records.severities == "low")
    assert (low.detected.tolist(), low.corrected.tolist(), low.opening, low.open_now) == ([2, 1], [0, 1], 1, 3)
    assert low.with_waivers("A-5").waived_now == 0
    two = History.from_records([1, 2, 12], [None, None, None], start=10)
    assert only(two, np.array([False, True, True])).before_detected.sum() == 1


@pytest.mark.parametrize(
    ("history", "waivers", "message"),
    [
        (BUGS, ["A-9"], "no bug has that id. Ids here look like 'A-8'"),
        (BUGS, [" "], "no id"),
        (BUGS.to_counts(), "A-2", "no ids"),
    ],
)
def test_a_waiver_that_matches_nothing_is_refused(history, waivers, message):
    with pytest.raises(InputError, match=message):
        history.with_waivers(waivers)


def test_the_shares_of_a_test_plan():
    history = History.from_counts([5, 3])
    cases = with_cases(history, [30, 50], [10, 50], planned=100).cases
    assert (cases.executed_share, cases.passed_share) == (0.8, 0.75)
    assert (
        with_cases(history, [0, 0], [0, 0]).cases.passed_share,
        with_cases(history, [9, 9], None, 9).cases.executed_share,
    ) == (None, 1)
    with pytest.raises(InputError, match="more tests have passed"):
        with_cases(history, [30, 50], [40, 0])
