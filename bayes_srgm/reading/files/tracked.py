"""What was read from a tracker's address, as a table."""

from __future__ import annotations

import re

from bayes_srgm.reading.files.documents import table_of
from bayes_srgm.reading.files.table import Table
from bayes_srgm.trackers.address import TITLES
from bayes_srgm.trackers.snapshot import Snapshot

_SAVED = re.compile(r'"bayes_srgm_tracker"\s*:')


def is_saved_snapshot(opening: str) -> bool:
    """Whether JSON that begins so was written by `Snapshot.to_json`."""
    return bool(_SAVED.search(opening))


def snapshot_table(snapshot: Snapshot) -> Table:
    """The same table whether the snapshot is fresh or comes from its file."""
    table = table_of(snapshot.name, list(snapshot.rows))
    table.snapshot = snapshot
    title = TITLES.get(snapshot.tracker, snapshot.tracker)
    table.notes += [f"Read from {title} on {snapshot.read_at:%Y-%m-%d at %H:%M} UTC.", *snapshot.notes]
    return table
