"""The u-plot (Abdel-Ghaly, Chan and Littlewood 1986): whether predicted times to failure were too long or too short."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from scipy.special import kolmogi

from bayes_srgm.analysis.prequential import Prequential, stretch
from bayes_srgm.errors import InputError
from bayes_srgm.report.charts.chart import BLUE, GREEN, GREY, INK, VERMILION, Chart, ChartAxis, Mark, Note, Style, band

STYLES: tuple[Style, ...] = ("line", "dashed")


def u_plot(scores: Prequential | Sequence[Prequential]) -> Chart:
    listed = list(scores) if isinstance(scores, list | tuple) else [scores]
    results = [score for score in listed if isinstance(score, Prequential)]
    if not results or len(results) < len(listed):
        raise InputError("This plot takes what prequential() returns, or a list of those.")
    slack = float(kolmogi(0.05) / stretch(min(len(score.table) for score in results)))
    x = np.sort([0, slack, 1 - slack, 1])
    marks = [
        band(x, np.maximum(x - slack, 0), np.minimum(x + slack, 1), GREY, "95% band if the predictions are right"),
        Mark("line", [0, 1], [0, 1], GREY),
    ]
    looks = cycle((style, colour) for style in STYLES for colour in (BLUE, VERMILION, GREEN, INK))
    for score, (style, colour) in zip(results, looks, strict=False):
        u = np.sort(score.table["u"])
        shares = np.repeat(np.linspace(0, 1, len(u) + 1), 2)
        marks.append(Mark(style, np.r_[0, np.repeat(u, 2), 1], shares, colour, score.model))
    return Chart(
        "u-plot",
        "Each failure was predicted from those before it. Above the diagonal, failures came sooner than predicted.",
        ChartAxis("Predicted chance of a shorter gap (u)", 0, 1, kind="share"),
        ChartAxis("Share of failures", 0, 1, kind="share"),
        marks,
        [Note(0.03, 0.5, "optimistic", "start"), Note(0.97, 0.45, "pessimistic", "end")],
    )
