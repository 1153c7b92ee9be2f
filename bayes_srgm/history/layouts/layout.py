"""What a table was recognised as."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from bayes_srgm.history.vocabulary import Tracker


@dataclass
class Layout:
    """The kind of history, and the positions of the columns in each role.

    Beside the roles that users can name there are `labels`, `pull_request` and `cancelled_at` in records; `period`
    (ends, lengths or labels, as its values will show) and `check` (running totals) in counts; `number` in failure
    times; and `flag`, which says whether a failure came at a row's time.
    """

    kind: Literal["counts", "times", "records"]
    roles: dict[str, list[int]]
    tracker: Tracker | None = None
    warnings: list[str] = field(default_factory=list)
