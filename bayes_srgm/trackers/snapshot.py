"""What was read from a tracker, as a value and as a file that gives the same answer offline."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Self

from bayes_srgm.errors import InputError

Row = dict[str, Any]

FORMAT = 1
_MARK = "bayes_srgm_tracker"  # the key that tells this file from a tracker's own JSON, and holds the format
_VERSION_FIELDS = ("versions", "version", "FoundIn", "fixVersions", "milestone", "target version")  # found-in first


@dataclass(frozen=True)
class Snapshot:
    """Every bug that an address listed at one moment. One is made only when nothing is missing.

    Attributes:
        tracker: The kind of tracker, as `--tracker` names it.
        address: The address as given.
        name: A short name of the project or search.
        read_at: The moment of reading in UTC, without a zone. The history ends there.
        rows: One flat record for each bug, under the tracker's own field names.
        releases: The date of each version, past or planned, where the tracker knows it.
        notes: How the address was understood.
    """

    tracker: str
    address: str
    name: str
    read_at: datetime
    rows: tuple[Row, ...] = field(repr=False)
    releases: dict[str, date] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def version(self) -> str | None:
        """The version that the address selects: the only one that every row has."""
        for name in _VERSION_FIELDS:
            cells = [row.get(name) for row in self.rows]
            versions = [set(cell) if isinstance(cell, list) else {cell} for cell in cells]
            shared = set.intersection(*versions) - {None, ""} if versions else set()
            if len(shared) == 1:
                return str(shared.pop())
        return None

    @property
    def released(self) -> date | None:
        """The release date of `version`, if the tracker knows it."""
        return self.releases.get(self.version or "")

    def to_json(self) -> str:
        """The file's text, with a bug on each line so that two nights can be compared."""
        head = {
            _MARK: FORMAT,
            "tracker": self.tracker,
            "address": self.address,
            "name": self.name,
            "read_at": self.read_at.isoformat(),
            "releases": {version: day.isoformat() for version, day in self.releases.items()},
            "notes": list(self.notes),
            "count": len(self.rows),
        }
        fields = "".join(f"{json.dumps(name)}: {json.dumps(value)},\n" for name, value in head.items())
        rows = ",\n".join(json.dumps(row) for row in self.rows)
        return f'{{\n{fields}"rows": [\n{rows}\n]\n}}\n'

    @classmethod
    def from_json(cls, text: str) -> Self:
        damaged = InputError("The saved reading of the tracker is damaged. Read the tracker's address again.")
        try:
            saved = json.loads(text)
            if saved[_MARK] > FORMAT:
                raise InputError("This reading of a tracker was saved by a later bayes-srgm. Upgrade to open it.")
            if len(saved["rows"]) != saved["count"]:
                raise damaged
            return cls(
                tracker=saved["tracker"],
                address=saved["address"],
                name=saved["name"],
                read_at=datetime.fromisoformat(saved["read_at"]),
                rows=tuple(dict(row) for row in saved["rows"]),
                releases={version: date.fromisoformat(day) for version, day in saved["releases"].items()},
                notes=tuple(saved["notes"]),
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError):
            raise damaged from None
