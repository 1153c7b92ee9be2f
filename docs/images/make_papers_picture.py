"""Draw papers.png: the four plots of docs/papers.md."""

from functools import partial
from pathlib import Path

import bayes_srgm as srgm
from bayes_srgm.report.charts.axes import save_panels

history = srgm.datasets.load("xie2007")
fit = srgm.fit(history, "gamma-lag", seed=1)
panels = [
    partial(srgm.plots.backlog, fit),
    partial(srgm.plots.intensity, fit),
    partial(srgm.plots.residual_faults, fit, to_scale=True),
    partial(srgm.plots.found_and_fixed, srgm.estimate(history, "lo")),
]
save_panels(Path(__file__).with_name("papers.png"), panels)
