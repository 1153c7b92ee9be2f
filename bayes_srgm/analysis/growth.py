"""Whether the data show reliability growth. Without it, only the prior bounds the number of faults."""

from __future__ import annotations

import numpy as np

from bayes_srgm.history.history import History

NO_GROWTH = (
    "The data show no reliability growth: faults are not being found more slowly. Only the prior bounds the total, so "
    "rely on the forecast and the lower bound, and test on before you set a release date."
)
# Where each test starts, as a share of the span, and the factor it must reach. A rate that rises first shows its
# fall only in the later part. Together they pass a constant rate about one time in twenty.
TESTS = ((0.0, -1.96), (0.25, -2.33), (0.5, -2.33), (0.7, -2.33))


def _factor(edges: np.ndarray, counts: np.ndarray) -> float:
    """The Laplace factor, allowing for counts that scatter more than Poisson ones."""
    widths, total = np.diff(edges), counts.sum()
    if len(counts) < 3 or total < 2:
        return 0.0
    middles = (edges[1:] + edges[:-1] - edges[0] - edges[-1]) / 2
    # Differences between neighbours measure the scatter whatever the trend is.
    jumps = np.diff(counts / widths) ** 2 / (1 / widths[1:] + 1 / widths[:-1])
    rate = total / widths.sum()
    scatter = max(float(jumps.mean()) / rate, 1.0)
    return float(counts @ middles / np.sqrt(scatter * rate * (widths @ middles**2)))


def shows_growth(history: History) -> bool:
    for share, limit in TESTS:
        first = int(np.searchsorted(history.edges, (share - 1e-9) * history.end))
        if _factor(history.edges[first:], history.detected[first:]) < limit:
            return True
    return False
