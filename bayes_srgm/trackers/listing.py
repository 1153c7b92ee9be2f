"""What all trackers share: gathering pages until they add up, and plain values for the rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from bayes_srgm.errors import InputError
from bayes_srgm.history import limits
from bayes_srgm.trackers.client import Client
from bayes_srgm.trackers.snapshot import Row

Item = dict[str, Any]  # a bug, or any other object, as an API gives it

ALL_STATES = "The address's filter on status was left out, since a history needs both open and closed bugs."


@dataclass(frozen=True)
class Listing:
    """What a tracker's own file returns. The fields are those of a `Snapshot`."""

    name: str
    rows: list[Row]
    releases: dict[str, date] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Pages:
    """The bugs read so far, each once, and the number that the tracker said there are."""

    def __init__(self, client: Client, identity: str = "id") -> None:
        self._client = client
        self._identity = identity
        self._items: dict[object, Item] = {}
        self.promised = 0

    def __len__(self) -> int:
        return len(self._items)

    def add(self, items: Sequence[Item], total: int | None = None) -> int:
        """Take a page, and return how many of its bugs are new."""
        before = len(self)
        self._items.update((item[self._identity], item) for item in items)
        # The largest total counts: a bug that leaves the list halfway makes the offsets skip another.
        self.promised = max(self.promised, int(total or 0))
        if len(self) > limits.ROWS:
            raise limits.exceeded("The address", limits.ROWS, "bugs", "Narrow the search.")
        of_total = f" of {self.promised:,}" if self.promised else ""
        self._client.progress(f"Read {len(self):,}{of_total} from {self._client.title}")
        return len(self) - before

    def complete(self) -> list[Item]:
        """All the bugs, or an error if some are missing."""
        if len(self) < self.promised:
            raise self.incomplete(f"counts {self.promised:,} bugs but gave {len(self):,}")
        return list(self._items.values())

    def incomplete(self, what_happened: str) -> InputError:
        return InputError(
            f"{self._client.title} {what_happened}, so there is no answer. If the list changed while it was read, run "
            "this again. If the server caps its lists, narrow the search to one version."
        )


def moment(text: str | None) -> str | None:
    """An API's time stamp in UTC, to the second. One without a zone is in UTC already."""
    if not text:
        return None
    time = datetime.fromisoformat(text)
    if time.tzinfo is not None:
        time = time.astimezone(UTC)
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def name_of(item: Item | None, key: str = "name") -> str | None:
    return item.get(key) if item else None


def names_of(items: Iterable[Item | str] | None) -> list[str]:
    return [item if isinstance(item, str) else item["name"] for item in items or ()]


def release_date(text: str | None, is_out: bool) -> date | None:
    """The date of a version that is out or still planned. One that is overdue has no date to go by."""
    if not text:
        return None
    day = date.fromisoformat(text[:10])
    return day if is_out or day >= datetime.now(UTC).date() else None


def dated(versions: Iterable[tuple[str, date | None]]) -> dict[str, date]:
    return {name: day for name, day in versions if day is not None}
