"""The answer for many groups as JSON and as CSV."""

from __future__ import annotations

import math
import re
from dataclasses import asdict
from typing import Any

import pandas as pd

from bayes_srgm.groups.fits import sign_off_times
from bayes_srgm.groups.summary import GroupRow, GroupsSummary
from bayes_srgm.groups.warnings import members
from bayes_srgm.prediction.ranges import Range
from bayes_srgm.report import groups, quantities, words

FITS = "groups"  # the folder of the fit files


def file_of(row: GroupRow) -> str | None:
    return row.file and f"{FITS}/{row.file}"


def _left(left: Range | None, bounded: bool) -> dict[str, int | None]:
    known = {} if left is None else left.whole()
    return {limit: known.get(limit) if bounded or limit == "lower" else None for limit in Range._fields}


def _release(row: GroupRow) -> dict[str, Any] | None:
    """Times are on the group's own axis. A limit of the sign-off that may never come is None."""
    decision = row.decision
    if decision is None or decision.main is None:
        return None
    history = decision.history
    times = sign_off_times(decision)
    sign_off = times and {limit: time if math.isfinite(time) else None for limit, time in times._asdict().items()}
    dates = sign_off and {limit: words.date_of(history, time, closing=True) for limit, time in sign_off.items()}
    return {
        "probability": decision.main.chance_now.value,
        "time": decision.promise.time,
        "date": words.date_of(history, decision.promise.time),
        "sign_off": sign_off,
        "sign_off_date": dates,
    }


def _row_facts(row: GroupRow) -> dict[str, Any]:
    return {
        "status": row.status,
        "risk": row.risk,
        "detected": row.history and int(row.history.detected.sum()),
        "open": row.history and row.history.open_now,
        "residual_faults": _left(row.left, row.bounded),
        "release": _release(row),
        "waived": [bug.id for bug in row.decision.waived] if row.decision else [],
        "bounded": row.bounded,
        "converged": row.converged,
        "file": file_of(row),
        "failure": row.failure,
        "warnings": list(row.warnings),
    }


def facts(summary: GroupsSummary) -> dict[str, Any]:
    return {
        "answer": [*groups.whole(summary), groups.headline(summary)],
        "residual_faults": _left(summary.left, summary.bounded),
        "unit": summary.axis.unit,
        "bounded": summary.bounded,
        "converged": all(row.converged is not False for row in [*summary.groups.values(), *summary.pools.values()]),
        "forecast": quantities.forecast_facts(summary.axis, summary.forecast),
        "target": None if summary.target is None else asdict(summary.target),
        "groups": [{"name": name, **_row_facts(row)} for name, row in summary.groups.items()],
        "seed": summary.seed,
        "warnings": list(summary.warnings),
        "pools": [{"groups": list(members(key)), **_row_facts(row)} for key, row in summary.pools.items()],
        "setting": summary.setting,
    }


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    cell = groups.shown(cell)
    return f"'{cell}" if re.match(r"\s*[=+\-@＝＋－＠]", cell) else cell


def csv(summary: GroupsSummary, ranking: pd.DataFrame) -> str:
    """The `ranking` of the same groups, with its dates as they are printed and with each group's file."""
    rows = summary.groups.values()
    table = ranking.reset_index()
    table["group"] = [_as_text(name) for name in summary.groups]
    table["failure"] = [_as_text(row.failure or "") for row in rows]
    if "release_date" in table:
        releases = [_release(row) or {} for row in rows]
        table["release_date"] = [release.get("date") for release in releases]
        table["sign_off_date"] = [(release.get("sign_off_date") or {}).get("median") for release in releases]
    table["file"] = [file_of(row) for row in rows]
    return table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
