"""What the files hold, for the page's lists and menus."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bayes_srgm.app.uploads import ChosenFiles
from bayes_srgm.cells.numbers import looks_like_number
from bayes_srgm.errors import InputError
from bayes_srgm.reading.columns import overview, states
from bayes_srgm.reading.files.workbook import sheet_titles

OPENING = ("sheet", "encoding", "columns")  # the options of `read` that a listing depends on
USUAL = ("version", "milestone", "release", "component", "area", "label", "severity", "priority")  # in this order
MOST_UNUSUAL = 3  # lists that fit side by side


@dataclass
class FileListing:
    """Whatever cannot be read is left empty. The reading itself gives the error.

    Attributes:
        columns: By name, the rows that have each value; None for a column that is no use for a selection.
        states: By column, the statuses, resolutions, types and labels.
        effort_columns: Those of the table of effort, or else those of the history.
    """

    sheets: list[str] = field(default_factory=list)
    columns: dict[str, dict[str, int] | None] = field(default_factory=dict)
    states: dict[str, list[str]] = field(default_factory=dict)
    effort_columns: list[str] = field(default_factory=list)

    @property
    def selectable(self) -> dict[str, dict[str, int]]:
        return {name: values for name, values in self.columns.items() if values}

    @property
    def usual(self) -> list[str]:
        """The columns to offer for a selection at once: those named as usual, or else a few that hold words."""
        worded = [name for name, values in self.selectable.items() if not all(map(looks_like_number, values))]
        named = [name for word in USUAL for name in self.selectable if word in name.lower()]
        return list(dict.fromkeys(named)) or worded[:MOST_UNUSUAL]


def listing_of(source: ChosenFiles, options: Mapping[str, Any]) -> FileListing:
    listing = FileListing()
    with suppress(InputError):
        listing.sheets = [title for upload in source.uploads[:1] for title in sheet_titles(upload.name, upload.content)]
    opening = {name: value for name, value in options.items() if name != "columns"}
    with suppress(InputError):
        listing.columns = overview(source.files(), **opening)
    with suppress(InputError):
        listing.states = states(source.files(), **options, **source.second_table())
    with suppress(InputError):
        listing.effort_columns = list(overview(source.effort.opened()) if source.effort else listing.columns)
    return listing
