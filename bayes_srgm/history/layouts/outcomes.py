"""Whether a report counts as a fault found, and as one fixed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, Literal

from bayes_srgm.history import vocabulary
from bayes_srgm.history.cells.text import is_blank, key, words
from bayes_srgm.history.layouts.selection import split

Counts = Literal["fixed", "open", "ignored", "by date"]

_PREFIX = re.compile(r".*[:/]|^[A-Z]-")  # type: bug, kind/bug, C-bug


@dataclass(frozen=True)
class Outcome:
    """How a report counts, why if it is ignored, and any (role, value) on which the rules had to guess."""

    counts: Counts
    reason: str = ""
    unknown: tuple[str, str] | None = None
    called_bug: bool = False


def _label(label: str) -> str:
    return _PREFIX.sub("", label[:200])


class Rules:
    """The built-in meanings of values with the user's on top, for a file that has these types."""

    def __init__(self, count_as: dict[str, str], types: set[str]) -> None:
        self.own = count_as
        self.names_bugs = any(self._type(value) == "bug" and key(value) not in count_as for value in types)

    def _type(self, value: str) -> str | None:
        """bug, fault (a bug by another name), other, "" (says nothing), or None if it is not known."""
        known = vocabulary.meanings("types")
        if own := {"bug": "bug", "ignored": "other"}.get(self.own.get(key(value), "")):
            return own
        if is_blank(value):
            return ""
        return known.get(key(value), "bug" if "bug" in map(known.get, words(value).split()) else None)

    def _outcome(self, value: str) -> str | None:
        if self.own.get(key(value), "bug") != "bug":
            return self.own[key(value)]
        return "" if is_blank(value) else vocabulary.meanings("outcomes").get(key(value))

    def judge(self, row: dict[str, Any]) -> Outcome:
        """The outcome of a row with these cells, by role."""
        status, resolution, kind, labels = (row.get(role, "") for role in ("status", "resolution", "type", "labels"))
        if row.get("pull_request") and self.own.get("pullrequest") != "bug":
            return Outcome("ignored", "pull request")
        meaning, tags = self._type(kind), split(labels)
        if meaning == "other" or (meaning is None and self.names_bugs):
            return Outcome("ignored", f"not a bug ({kind.strip()[:50]})", None if meaning else ("type", kind))
        tagged = {self._type(tag if key(tag) in self.own else _label(tag)): tag for tag in tags}
        called_bug = bool({meaning, *tagged} & {"bug", "fault"})
        if "other" in tagged and not called_bug:
            return Outcome("ignored", f"not a bug ({tagged['other'][:50]})")
        counts, reason, unknown = self._progress(status, resolution, tags, row.get("cancelled_at", False))
        return Outcome(
            counts, reason.strip()[:50], unknown or (None if meaning is not None else ("type", kind)), called_bug
        )

    def _progress(
        self, status: str, resolution: str, tags: list[str], cancelled: bool
    ) -> tuple[Counts, str, tuple[str, str] | None]:
        """The user's word comes first. Then an open status, whatever else the row holds; then the most cautious."""
        said = [(self._outcome(value), value) for value in (resolution, status)]
        own = [(self._outcome(value), value) for value in (resolution, status, *tags) if key(value) in self.own]
        if not own and said[1][0] == "open" and key(status) != key(resolution):
            return "open", "", None
        for tag in map(_label, tags):
            if said[0][0] in ("", "fixed") and (self._outcome(tag) == "ignored" or key(tag) == "wontfix"):
                said.append((self._outcome(tag), tag))
        said += [("ignored", "Canceled")] * cancelled
        for candidates in (own, said):
            for counts in ("ignored", "open"):
                for meaning, value in candidates:
                    if meaning == counts:
                        return counts, value, None
            if any(meaning == "fixed" for meaning, _ in candidates) and (candidates is own or said[0][0] is not None):
                return "fixed", "", None
        unknown = (
            ("resolution", resolution) if said[0][0] is None else ("status", status) if said[1][0] is None else None
        )
        return "by date", "", unknown
