"""Whether a report counts as a fault found, and as one fixed."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, Literal

from bayes_srgm.cells.text import is_blank, key, words
from bayes_srgm.reading import vocabulary
from bayes_srgm.reading.layouts.selection import split
from bayes_srgm.reading.vocabulary import Tracker

Counts = Literal["fixed", "open", "ignored", "by date"]

# Columns that say something by being filled in; for some, the resolution that they stand for.
_LINKS = {"duplicate_of": "Duplicate", "moved_to": "Moved"}
FLAGS = ("pull_request", "cancelled_at", *_LINKS)
# Columns that say how far a bug has come.
STATES = ("status", "resolution", "category", "is_open", "is_fixed")

_PREFIX = re.compile(r".*[:/]|^[A-Z]-|^(?i:type|kind|category)[-_ ]")  # kind/bug, C-bug, type-bug, "type: bug"
_AREA = re.compile(r"(?i:area|component|module|team|scope|sig|topic)\W|A-")  # area/documentation can have bugs
_PARTS = re.compile(r" [-–] |[(（\[【:/]")
_NUMBERED = re.compile(r"^\W*\d+\s*[-–.:)_\] ]\s*(?=\D)")  # 3 - Resolved
_MOVED_ON = re.compile("moved(to|outof)state")  # the reason that Azure DevOps gives for a state of the team's own
_CODE = re.compile(r"#|.*\d")
_ENDED = ("closed", "resolved", "verified")  # unlike Done, these do not say that any work was done
Unknown = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Judgement:
    """How a report counts, why if it is ignored, and each (role, value) on which the rules had to guess.

    It is `vouched` for if the tracker itself says that the bug is done, and `shelved` if it was closed unfixed.
    """

    counts: Counts
    reason: str = ""
    unknown: Unknown = ()
    called_bug: bool = False
    vouched: bool = False
    shelved: bool = False


def label_name(label: str) -> str:
    """A label without its prefix; "" if it names a part of the product."""
    return "" if _AREA.match(label) else _PREFIX.sub("", label[:200])


class Rules:
    """The built-in meanings of values with the user's on top, for a file that has these types."""

    def __init__(self, count_as: dict[str, str], types: set[str], tracker: Tracker | None) -> None:
        self.count_as = {key(value): counts for value, counts in count_as.items()}
        self.tracker = tracker or Tracker("", {})
        self.lists_kinds = False
        kinds = {value: self.kind(value) for value in types}
        self.classifies = 2 * list(kinds.values()).count(None) > len(kinds)  # Logic, Interface: all kinds of fault
        bugs = [value for value, kind in kinds.items() if kind == "bug" and key(value) not in self.count_as]
        other_work = [v for v, kind in kinds.items() if kind == "other" and key(v) not in vocabulary.meanings("kinds")]
        # Beside Security and Usability, Logic Error is one kind of defect among others, and not the type of all bugs.
        self.lists_kinds = (
            bool(bugs) and not other_work and not any(map(self._plain_kind, bugs)) and not self.tracker.name
        )
        self.names_bugs = bool(bugs) and not self.lists_kinds

    @staticmethod
    def _plain_kind(value: str) -> str | None:
        """The kind that a value has as a whole, but for a number or a code beside it."""
        known = vocabulary.meanings("types")
        outer, codes = vocabulary.bracketed(_NUMBERED.sub("", value))
        return next((known[key(text)] for text in (value, outer, *codes) if key(text) in known), None)

    def kind(self, value: str) -> str | None:
        """bug, fault (a bug by another name), other, "" (says nothing), or None if it is not known."""
        known = vocabulary.meanings("types")
        if stated := {"bug": "bug", "ignored": "other"}.get(self.count_as.get(key(value), "")):
            return stated
        if is_blank(value):
            return ""
        if self.lists_kinds and key(value) in vocabulary.meanings("kinds"):
            return None
        meaning = self._plain_kind(value)
        return "bug" if meaning is None and "bug" in map(known.get, words(value).split()) else meaning

    def meaning(self, value: str) -> str | None:
        """fixed, open, ignored, "" (says nothing), or None if it is not known."""
        known = vocabulary.meanings("outcomes")
        bare = _NUMBERED.sub("", value[:200])
        outer, remarks = vocabulary.bracketed(bare)
        if self.count_as.get(key(value), "bug") != "bug":
            return self.count_as[key(value)]
        if is_blank(value) or _MOVED_ON.match(key(value)):
            return ""
        if key(bare) in known:
            return None if "?" in bare else known[key(bare)]
        if remarks:  # Closed (duplicate), 已解决(#fixed), Fixed (build 12)
            said = [self.meaning(outer), *(known.get(key(remark)) for remark in remarks)]
            if said[0] == "open" and key(outer) != "wontfix":  # Google says Won't fix (Obsolete)
                return "open"
            if least := next((meaning for meaning in ("ignored", "open") if meaning in said), None):
                return least
            coded = [
                meaning for meaning, remark in zip(said[1:], remarks, strict=True) if meaning or not _CODE.match(remark)
            ]
            return None if None in coded else said[0] or next(iter(coded), said[0])
        lead = known.get(key(_PARTS.split(bare)[0]))
        if lead in ("ignored", "open"):  # Rejected - see notes
            return lead
        first, _, rest = words(bare).partition(" ")
        return known.get(key(rest)) if known.get(first) == "fixed" else None  # RESOLVED WONTFIX

    def _least(self, resolutions: str) -> str:
        """Of a row's resolutions, the one that claims least. Azure's Resolved Reason can stay Fixed on a duplicate."""
        each = [line for line in resolutions.split("\n", 2) if not is_blank(line)] or [""]
        return next((line for line in each if self.meaning(line) in ("ignored", "open")), each[0])

    def judge(self, row: dict[str, Any]) -> Judgement:
        """The outcome of a row with these cells, by role."""
        status, resolution, kind, labels = (row.get(role, "") for role in ("status", "resolution", "type", "labels"))
        if row.get("pull_request") and self.count_as.get("pullrequest") != "bug":
            return Judgement("ignored", "pull request")
        resolution = next((name for role, name in _LINKS.items() if row.get(role)), self._least(resolution))
        meaning = self.kind(kind)
        tags = split(labels)
        if self.names_bugs and key(kind) in self.tracker.not_bugs and key(kind) not in self.count_as:
            meaning = "other"
        if meaning == "other" or (meaning is None and self.names_bugs):
            sure = meaning and (self.names_bugs or not self.classifies or key(kind) in self.count_as)
            return Judgement("ignored", f"not a bug ({kind.strip()[:50]})", () if sure else (("type", kind),))
        tagged = {self.kind(tag if key(tag) in self.count_as else label_name(tag)): tag for tag in tags}
        called_bug = bool({meaning, *tagged} & {"bug", "fault"})
        if "other" in tagged and not called_bug:
            return Judgement("ignored", f"not a bug ({tagged['other'][:50]})")
        outcome = self._progress(row, status, resolution, tags)
        odd = (("type", kind),) if meaning is None and outcome.counts != "ignored" else ()
        return replace(outcome, unknown=outcome.unknown + odd, called_bug=called_bug)

    def _stage(self, row: dict[str, Any], status: str) -> str | None:
        """Whether the tracker itself calls the status open or done, unless the user says how it counts."""
        if key(status) in self.count_as:
            return None
        if self.tracker.closes_late and self.meaning(status) == "fixed":
            return None
        answer = vocabulary.meanings("answers").get(key(row.get("is_open", "")), "")
        return self.meaning(row.get("category", "")) or {"yes": "open", "no": "fixed"}.get(answer)

    def _progress(self, row: dict[str, Any], status: str, resolution: str, tags: list[str]) -> Judgement:
        """An open status holds whatever else the row says. Otherwise the meaning that claims least does."""
        by_resolution = self.meaning(resolution)
        by_status = self.meaning(status)
        stage = self._stage(row, status)
        if stage == "open" or (stage == "fixed" and key(status) in vocabulary.meanings("stages")):
            by_status = stage
        said = [(self.meaning(tag), tag) for tag in tags if key(tag) in self.count_as]
        if by_status != "open" or (key(status) == key(resolution) and stage != "open"):
            cancelled = row.get("cancelled_at") and not by_status
            said += [(by_resolution, resolution), ("ignored" if cancelled else "", "Canceled"), (stage, status)]
            if "is_fixed" in row:
                said += [("fixed" if vocabulary.meanings("answers").get(key(row["is_fixed"])) == "yes" else "open", "")]
            if by_resolution in ("", "fixed"):  # trackers without resolutions say it with a label
                labels = [(self.meaning(tag), tag) for tag in map(label_name, tags)]
                said += [(meaning, tag) for meaning, tag in labels if meaning == "ignored" or key(tag) == "wontfix"]
        meanings = dict([*said, (by_status, status)][::-1])
        if "ignored" in meanings:
            return Judgement("ignored", meanings["ignored"].strip()[:50])
        unresolved = (
            self.tracker.reason and "resolution" in row and by_resolution == "" and "moved" not in key(resolution)
        )
        if "open" in meanings or (unresolved and by_status == "" and "fixed" not in meanings):
            last_word = status if by_status == "open" else resolution  # a reopened bug may keep its resolution
            return Judgement("open", shelved=key(last_word) in vocabulary.meanings("shelved"))
        if by_resolution is None:
            return Judgement("by date", unknown=(("resolution", resolution),))
        unknown: Unknown = (("status", status),) if by_status is None and not (stage and by_resolution) else ()
        missing = "resolution" not in row or "resolution" in self.tracker.private  # Azure has a second column
        merely_ended = key(status) in _ENDED and key(status) not in self.count_as
        unexplained = self.tracker.reason and missing and is_blank(resolution)
        hides_duplicates = "duplicate_of" in self.tracker.private and "duplicate_of" not in row
        if merely_ended and (unexplained or hides_duplicates):
            unknown += (("reason", status),)
        return Judgement("fixed" if "fixed" in meanings else "by date", unknown=unknown, vouched=bool(stage))
