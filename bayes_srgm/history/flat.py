"""The flat keywords of `History`, such as `found_at=` and `effort=`, turned into its parts.

Releases promised them, for the constructor and for `dataclasses.replace`. A new part adds nothing here.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.history.opening import OpeningBacklog
from bayes_srgm.history.records import BugRecords
from bayes_srgm.history.work import Effort

RECORDS = ("found_at", "fixed_at", "fixed_by", "closed", "carried_found_at", "carried_fixed_at", "carried_closed")
OPENING = ("opening", "before_edges", "before_detected")
EFFORT = ("effort", "covariates", "effort_name")
KEYWORDS = (*RECORDS, *OPENING, *EFFORT)
# The constructor's arguments after `corrected`, in their order.
POSITIONS = (
    *("found_at", "fixed_at", "fixed_by", "unit", "start", "name", "notes", "warnings", "selection", "undated"),
    *("closed", *OPENING, "carried_found_at", "carried_fixed_at", "carried_closed", *EFFORT, "plan"),
)


def parts(given: Mapping[str, Any], present: Callable[[str], Any]) -> dict[str, Any]:
    """The parts that the `given` keywords change. `present(name)` is the value of a keyword or part so far."""

    def values(names: tuple[str, ...]) -> list[Any]:
        return [given[name] if name in given else present(name) for name in names]

    changed: dict[str, Any] = {}
    if given.keys() & RECORDS:
        changed["records"] = _records(dict(zip(RECORDS, values(RECORDS), strict=True)), present("records"))
    if given.keys() & OPENING:
        count, edges, detected = values(OPENING)
        changed["opening_backlog"] = OpeningBacklog(count, edges, detected) if count or edges is not None else None
    if given.keys() & EFFORT:
        spent, covariates, name = values(EFFORT)
        changed["work_done"] = Effort(spent, covariates or {}, name) if spent is not None or covariates else None
    return changed


def _records(flat: Mapping[str, Any], present: BugRecords | None) -> BugRecords | None:
    if flat["found_at"] is None:
        return None
    detected = len(flat["found_at"])
    carried = 0 if flat["carried_found_at"] is None else len(flat["carried_found_at"])

    def column(name: str, blank: object) -> np.ndarray:
        earlier = flat.get(f"carried_{name}")
        later = flat[name]
        return np.r_[
            np.full(carried, blank) if earlier is None else earlier,
            np.full(detected, blank) if later is None else later,
        ]

    columns: dict[str, Any] = {
        "found": column("found_at", np.nan),
        "fixed": None if flat["fixed_at"] is None else column("fixed_at", np.nan),
        "closed": column("closed", False),
        "fixed_by": None if flat["fixed_by"] is None else column("fixed_by", ""),
    }
    same_rows = present is not None and len(present.found) == carried + detected
    return replace(present, **columns) if present is not None and same_rows else BugRecords(**columns)
