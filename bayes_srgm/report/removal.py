"""Other names for the plots of removal policies and teams in `bayes_srgm.plots`."""

from bayes_srgm.report import plots
from bayes_srgm.report.charts.axes import check_format as check_format
from bayes_srgm.report.charts.axes import save_panels as save_panels

__all__ = ["plot_backlog", "plot_comparison", "plot_metrics", "plot_release", "plot_tradeoff", "plot_utilization"]

plot_backlog = plots.backlog_distribution
plot_comparison = plots.team_comparison
plot_metrics = plots.metrics
plot_release = plots.policy_release
plot_tradeoff = plots.team_tradeoff
plot_utilization = plots.utilization
