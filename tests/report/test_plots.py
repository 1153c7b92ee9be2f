import io
from datetime import datetime

import numpy as np
import pytest
from matplotlib import dates
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm.report.charts.chart import ChartAxis
from bayes_srgm.report.charts.ticks import MOST, ticks_of


@pytest.fixture
def ax():
    return Figure().add_subplot()


def _line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
@pytest.mark.parametrize(
    "name", ["backlog", "backtest", "comparison", "found_and_fixed", "per_period", "release", "residual_faults"]
)
def test_each_plot_draws_on_the_axes_given_and_refuses_other_arguments(dated, ax, name):
    results = {"release": dated.fit.release_time(dated.question.costs), "backtest": dated.backtest}
    subject = srgm.compare(dated.fit) if name == "comparison" else results.get(name, dated.fit)
    assert getattr(srgm.plots, name)(subject, ax) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert ax.has_data() and ax.get_xlabel() and ax.get_title("left")
    with pytest.raises(srgm.InputError, match="This plot takes"):
        getattr(srgm.plots, name)(dated.fit.history, ax)


def test_a_plot_makes_its_own_axes(flat):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    ax = srgm.plots.found_and_fixed(flat.fit, periods=5)
    assert ax.figure is plt.gcf() and ax.get_xlim() == (0, 17)
    plt.close()


def test_running_totals_stand_at_their_dates(dated, ax):
    line = _line(srgm.plots.found_and_fixed(dated.fit, ax), "fixed")
    assert list(line.get_ydata()) == list(np.cumsum(dated.fit.history.corrected))
    assert f"{dates.num2date(line.get_xdata()[0]):%Y-%m-%d}" == "2025-01-13"


@pytest.mark.parametrize("name", ["dated", "hostile"])
def test_the_band_of_the_past_ends_around_the_faults_found(request, ax, name):
    fit = request.getfixturevalue(name).fit
    x, y = srgm.plots.found_and_fixed(fit, ax).patches[0].get_xy().T
    low, high = y[x == x.max()]
    assert 0.7 * high < fit.history.detected.sum() <= high and low <= fit.history.detected.sum()


def test_the_bars_of_faults_left_hold_every_draw_up_to_their_right_edge(hostile, ax):
    heights = [bar.get_xy()[:, 1].max() for bar in srgm.plots.residual_faults(hostile.fit, ax).patches]
    total = hostile.fit.residual_faults()["total"].to_numpy()
    expected = [np.mean(total <= float(label.get_text())) for label in ax.get_xticklabels()]
    assert np.cumsum(heights) == pytest.approx([*expected, 1])


def test_a_unit_is_not_read_as_mathematics(hostile, ax):
    srgm.plots.release(hostile.fit.release_time(hostile.question.target), ax).figure.savefig(io.BytesIO(), format="svg")
    assert hostile.fit.history.unit in ax.get_xlabel()


def test_what_the_data_do_not_tell_is_not_drawn(flat, ax):
    with pytest.raises(srgm.InputError, match="no reliability growth"):
        srgm.plots.residual_faults(flat.fit, ax)
    with pytest.raises(srgm.InputError, match="no reliability growth"):
        srgm.plots.release(flat.fit.release_time(srgm.Target(residual_faults=12)), ax)
    with pytest.raises(srgm.InputError, match="no corrections"):
        srgm.plots.backlog(flat.fit, ax)


@pytest.mark.parametrize("start", [None, datetime(2024, 12, 30, 9, 17)])
def test_every_span_gets_a_few_distinct_ticks_inside_it(start):
    for span in np.geomspace(0.005, 60_000, 150):
        ticks = ticks_of(ChartAxis("", 0.1 * span, 1.1 * span, start))
        assert 2 <= len(set(ticks.values())) == len(ticks) <= MOST, span
        assert min(ticks) >= 0.0999 * span and max(ticks) <= 1.1001 * span
