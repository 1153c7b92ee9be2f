"""Bug records: for each bug, when it was found and fixed, and what the tracker calls it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_srgm.cells.column import cell_text
from bayes_srgm.cells.text import quote
from bayes_srgm.errors import InputError
from bayes_srgm.history.part import HistoryPart, Window

ROUNDING = 1e-12  # an event this little past an edge, as a share of the time, is taken to be on it
COLUMNS = ("found", "fixed", "closed", "fixed_by", "ids", "severities", "shelved")


@dataclass(frozen=True, eq=False)
class BugRecords(HistoryPart):
    """One row for each bug, in the order of finding. A column that was not recorded is None.

    Attributes:
        found: When each was found. It is negative for a bug that was carried into the history from before time 0.
        fixed: When each was fixed; NaN if it is open or `closed`.
        closed: Which are known to be fixed by the end, but not when. None if there are no such bugs.
        fixed_by: The type of debugger; "" if none.
        ids: The tracker's id; "" if none.
        severities: The severity or priority, in the tracker's words; "" if none.
        severity_name: The column that the severities came from.
        severity_order: Severities from the most serious to the least, as far as their order is known.
        waivers: By id, the reason for which a bug is let through; "" if none was given.
        uncounted_ids: Ids that the source holds and this history does not. To waive one is no mistake.
        shelved: Which were closed without a fix, as Deferred or Won't Fix. None if there are no such bugs.
    """

    found: np.ndarray
    fixed: np.ndarray | None = None
    closed: np.ndarray | None = None
    fixed_by: np.ndarray | None = None
    ids: np.ndarray | None = None
    severities: np.ndarray | None = None
    severity_name: str = ""
    severity_order: tuple[str, ...] = ()
    waivers: Mapping[str, str] = field(default_factory=dict)
    uncounted_ids: np.ndarray | None = None
    shelved: np.ndarray | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        texts = {name: getattr(self, name) for name in ("fixed_by", "ids", "severities", "uncounted_ids")}
        self._set(**{name: np.asarray(values, str) for name, values in texts.items() if values is not None})
        for name in ("closed", "shelved"):
            flags = getattr(self, name)
            self._set(**{name: flags.astype(bool) if flags is not None and flags.any() else None})
        self._set(severity_order=tuple(self.severity_order))

    @property
    def carried(self) -> int:
        """How many rows, the first ones, were found before time 0."""
        return int(np.searchsorted(self.found, 0.0))

    @property
    def is_closed(self) -> np.ndarray:
        return np.zeros(len(self.found), bool) if self.closed is None else self.closed

    @property
    def is_open(self) -> np.ndarray:
        """Which are open at the end. None is, if fixes were not recorded."""
        if self.fixed is None:
            return np.zeros(len(self.found), bool)
        return np.isnan(self.fixed) & ~self.is_closed

    @property
    def is_waived(self) -> np.ndarray:
        if self.ids is None or not self.waivers:
            return np.zeros(len(self.found), bool)
        return np.isin(self.ids, list(self.waivers))

    @property
    def is_stuck(self) -> np.ndarray:
        """Which are shelved and not waived: they count against the criteria, and no fix is to come."""
        if self.shelved is None:
            return np.zeros(len(self.found), bool)
        return self.shelved & self.is_open & ~self.is_waived

    @property
    def ranked_severities(self) -> tuple[str, ...]:
        """The severities that occur: first those of known order, then the others, and last the blank one."""
        present = set() if self.severities is None else set(self.severities.tolist())
        known = [severity for severity in dict.fromkeys(self.severity_order) if severity in present]
        return (*known, *sorted(present - set(known), key=lambda severity: (not severity, severity)))

    def take(self, rows: np.ndarray) -> BugRecords:
        """The records of these rows, given as a mask or as indices. The other rows' ids become uncounted."""
        taken = {name: values[rows] for name in COLUMNS if (values := getattr(self, name)) is not None}
        if self.ids is not None and len(taken["ids"]) < len(self.ids):
            left_out = np.delete(self.ids, rows)
            taken["uncounted_ids"] = left_out if self.uncounted_ids is None else np.r_[self.uncounted_ids, left_out]
        return replace(self, **taken)

    def without_fixes(self) -> BugRecords:
        return replace(self.take(self.found >= 0), fixed=None, closed=None, shelved=None)

    def within(self, window: Window) -> BugRecords:
        assert not window.origin, "records get a later start when they are read"
        end = window.end * (1 + ROUNDING)
        seen = self.take(self.found <= end)
        if seen.fixed is None:
            return seen
        is_cut = end < window.edges[-1]
        shelved = None if is_cut else seen.shelved  # when they were shelved is not known
        return replace(seen, fixed=np.where(seen.fixed <= end, seen.fixed, np.nan), shelved=shelved)

    def waiving(self, reasons: Mapping[str, str]) -> BugRecords:
        """These records with further waivers. An id that the source does not hold is refused."""
        assert self.ids is not None
        every = self.ids.tolist() + ([] if self.uncounted_ids is None else self.uncounted_ids.tolist())
        wanted = {id_key(given): reason for given, reason in reasons.items()}
        waivers = {bug: wanted[key] for bug in every if (key := id_key(bug)) in wanted}
        matched = set(map(id_key, waivers))
        for given in reasons:
            if id_key(given) not in matched:
                raise _unknown_id(given, self.ids[self.is_open].tolist())
        kept = {bug: reason or self.waivers.get(bug, "") for bug, reason in waivers.items()}
        return replace(self, waivers={**self.waivers, **kept})


def id_key(text: str) -> str:
    """What two spellings of one id share: `#12` is `12`, and `pay-7` is `PAY-7`."""
    return text.strip().removeprefix("#").casefold()


def waiver_reasons(waivers: Any) -> dict[str, str]:
    """A user's waivers, which may be one id, several, or reasons by id."""
    if not isinstance(waivers, Mapping):
        is_one = isinstance(waivers, str) or not isinstance(waivers, Iterable)
        waivers = dict.fromkeys([waivers] if is_one else waivers, "")
    reasons = {cell_text(bug): cell_text(reason).strip() for bug, reason in waivers.items()}
    if not all(map(id_key, reasons)):
        raise InputError("A waiver has no id. Give the id of the bug that it lets through.", option="waive")
    return reasons


def _unknown_id(given: str, open_ids: list[str]) -> InputError:
    if "," in given:
        return InputError(f"Cannot waive {quote(given)}: no bug has that id. Give each id separately.", option="waive")
    example = next((f" Ids here look like {quote(bug)}." for bug in reversed(open_ids) if bug), "")
    return InputError(
        f"Cannot waive {quote(given)}: no bug has that id.{example} Correct it, or remove the waiver.", option="waive"
    )
