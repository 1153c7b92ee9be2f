"""A quiet is evidence only if it is credible."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from bayes_srgm.errors import Effect, Gravity
from bayes_srgm.history import quiet
from bayes_srgm.history.history import History
from bayes_srgm.history.silence import quiet_checked, with_witness

BUSY = [32, 32, 28, 21, 21, 22, 13, 17, 9, 4]
DYING = [24, 26, 13, 20, 8, 15, 9, 4, 4, 5, 3, 5, 3, 2, 2, 0, 0, 1, 2, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 0]


def weeks(counts, **more):
    return History.from_counts(counts, unit="week", start="2025-01-06", **more)


def bugs(counts):
    found = np.concatenate([7 * (week + (np.arange(n) + 0.5) / max(n, 1)) for week, n in enumerate(counts)])
    dates = np.datetime64("2025-01-06") + (found * 86400).astype("timedelta64[s]")
    return History.from_records(dates, start="2025-01-06", end=7 * len(counts), period="week")


def doubt(history, **more):
    return next(iter(quiet_checked(history, **more).warnings), None)


@pytest.mark.parametrize(
    "counts",
    [
        BUSY + [0] * 3,
        BUSY + [0] * 40,
        BUSY + [0] * 20 + [1],
        BUSY[:8] + [0] * 9 + [1] + [0] * 9 + [2, 0],
        [30, 26, 22, 17, 14, 11, 9, 7] + [0] * 18,
        [2, 1, 3, 2, 2, 1, 2, 3, 1, 2, 2, 3] + [0] * 16,
        [400, 380, 390] + [0] * 5,
    ],
)
@pytest.mark.parametrize("make", [weeks, bugs, History.from_counts])
def test_an_abrupt_stop_is_grave(counts, make):
    assert doubt(make(counts)).gravity == Gravity.GRAVE


@pytest.mark.parametrize("counts", [BUSY, [*BUSY, 0], DYING, DYING + [0] * 50, [3, 2, 1] + [0] * 20, [0] * 9, [50]])
def test_a_history_that_dies_down_or_has_no_quiet_is_believed(counts):
    history = weeks(counts)
    assert quiet_checked(history) is history


@pytest.mark.parametrize("years", [1, 5, 20])
def test_a_long_quiet_does_not_hide_the_stop_in_its_coarse_periods(years):
    days = bugs(BUSY).found_at
    dates = np.datetime64("2005-01-03") + (days * 86400).astype("timedelta64[s]")
    assert "after 2005-03-13" in doubt(History.from_records(dates, end=365 * years))
    assert doubt(History.from_times(days, end=365 * years)).gravity == Gravity.GRAVE
    assert doubt(History.from_times(bugs(DYING).found_at, end=365 * years)) is None


@pytest.mark.parametrize(("busy", "idle", "doubted"), [(10, 4, False), (10, 5, True), (30, 6, False), (30, 7, True)])
def test_a_long_weekend_is_no_silence(busy, idle, doubted):
    history = History.from_counts([30] * busy + [0] * idle, unit="day", start="2025-01-06")
    assert (doubt(history) is not None) == doubted


@pytest.mark.parametrize("shape", [0.8, 1, 2])
def test_campaigns_that_run_out_of_faults_are_seldom_doubted(shape):
    rng = np.random.default_rng(0)
    found = 1 - np.exp(-((np.arange(31) / 5) ** shape))
    campaigns = [rng.poisson(200 * np.diff(found) * rng.gamma(8, 1 / 8, 30)) for _ in range(200)]
    assert np.mean([doubt(weeks(counts)) is not None for counts in campaigns]) <= (0.05 if shape <= 1 else 0.25)


def test_the_chance_agrees_with_quadrature():
    """Counts this even have no overdispersion."""
    counts = np.array([9, 8, 7, 6, 0, 0, 0])

    def posterior(fall, of_the_quiet):
        areas = -np.diff(np.exp(-fall * np.array([0, 1, 2, 3, 4, 7]) / 4))
        density = stats.expon.pdf(fall, scale=quiet.USUAL_FALL) * stats.multinomial.pmf(
            counts[:4], 30, areas[:4] / areas[:4].sum()
        )
        return density * (stats.nbinom.pmf(0, 30, areas[:4].sum() / areas.sum()) if of_the_quiet else 1)

    joint, evidence = (integrate.quad(posterior, 1e-9, 12, (flag,), epsabs=0)[0] for flag in (True, False))
    assert quiet.least_likely_quiet(counts, np.arange(8.0), 5, 1) == (4, 0, pytest.approx(joint / evidence, rel=0.02))


def test_the_likely_cause_and_its_remedy_are_named():
    stale = bugs(BUSY + [0] * 20)
    assert "after 2025-03-16: most likely the export is stale" in doubt(stale)
    assert 'end="2025-03-16"' in doubt(stale) and doubt(stale.until("2025-03-16")) is None
    assert "filled in advance. Remove those rows, or give end=10. " in doubt(History.from_counts(BUSY + [0] * 20))


def test_a_live_export_is_not_called_stale_and_its_open_count_holds():
    history = bugs(BUSY + [0] * 20)
    one_task = doubt(with_witness(history, created=np.r_[history.found_at, 209.0]))
    assert "stale" in one_task and Effect.OF_GROWTH not in one_task.effect
    for witness in ({"created": np.arange(210.0)}, {"complete": True}):
        live = doubt(with_witness(history, **witness))
        assert "stale" not in live and live.gravity == Gravity.GRAVE and Effect.OF_GROWTH in live.effect


def test_an_export_whose_other_rows_stop_dead_is_stale_even_if_the_bugs_had_died_down():
    history = bugs(DYING + [0] * 20)
    others = np.r_[history.found_at, np.arange(0, 210, 0.5)]
    assert "Rows of every kind stop abruptly after 2025-08-03" in doubt(with_witness(history, created=others))
    assert doubt(with_witness(history, created=others, complete=True)) is None
    assert doubt(with_witness(history, created=np.arange(0, 350, 0.5))) is None


def test_a_credible_quiet_in_an_export_with_no_sign_of_life_is_pointed_out_beside_a_pass():
    def with_its_rows(history):
        return doubt(with_witness(history, created=history.found_at))

    idle = with_its_rows(bugs(DYING + [0] * 20))
    assert (idle.gravity, idle.effect) == (Gravity.CAUTION, Effect.BESIDE_A_PASS) and "after 2025-07-27" in idle
    assert with_its_rows(bugs(DYING + [0] * 5)) is None


def test_unused_hours_show_a_pause_that_the_counts_do_not():
    def with_hours(hours):
        return doubt(with_witness(weeks(DYING), hours=np.array(hours, float), hours_name="Hours"), vouched=True)

    assert "'Hours' shows little or no testing after 2025-05-25" in with_hours([40] * 20 + [0] * 10)
    assert with_hours([40] * 20 + [4] * 9 + [40]).gravity == Gravity.GRAVE
    assert with_hours([40] * 10 + [0] * 5 + [40] * 15) is None
    assert with_hours([40] * 20 + [25] * 10) is None


def test_on_the_clock_of_effort_a_pause_is_no_quiet():
    counts = BUSY + [0] * 10
    assert doubt(weeks(counts, effort=[40] * 10 + [0] * 10)) is None
    assert doubt(weeks(counts, effort=[40] * 20)).gravity == Gravity.GRAVE


def test_a_team_can_vouch_for_a_quiet_and_a_successor_can_explain_one():
    doubted = quiet_checked(weeks(BUSY + [0] * 20))
    (vouched,) = quiet_checked(doubted, vouched=True).warnings
    assert (vouched.gravity, vouched.effect) == (Gravity.CAUTION, Effect.BESIDE_A_PASS)
    assert doubt(doubted.with_milestones(successors=65)).gravity == Gravity.CAUTION
    assert doubt(doubted.with_milestones(successors=150)).gravity == Gravity.GRAVE
    stale = bugs(BUSY + [0] * 20).with_milestones(successors=65)
    assert doubt(with_witness(stale, created=stale.found_at)).gravity == Gravity.GRAVE


@pytest.mark.parametrize("make", [weeks, bugs])
def test_the_future_is_no_evidence_whoever_vouches(make):
    history = make(DYING + [0] * 4)
    assert doubt(with_witness(history, today=215), vouched=True).code == "future-periods"
    assert doubt(with_witness(history, today=history.end - 1.5)) is None
    assert doubt(with_witness(history, today=-100)) is None  # a simulation
    assert doubt(with_witness(history, today=215).until(214)) is None


def test_other_warnings_stay():
    assert quiet_checked(replace(weeks(BUSY + [0] * 9), warnings=("A doubt.",))).warnings[0] == "A doubt."


@pytest.mark.parametrize("make", [weeks, bugs])
@pytest.mark.parametrize("rest", [[5] + [0] * 4, [6] + [0] * 28, [2, 1, 0, 1] + [0] * 20 + [1, 1]])
def test_a_busy_history_that_stops_within_a_week_or_leaves_stragglers_is_doubted(make, rest):
    assert doubt(make([52, 47, 49, 44, 41, 45, 38, 42, *rest])).gravity == Gravity.GRAVE
