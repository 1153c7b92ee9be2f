"""The choices that a user can make about reading, checked once for Python and the command line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from bayes_srgm._spelling import column_as, option
from bayes_srgm.cells.shapes import ORDERS
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.history.periods import parse_period
from bayes_srgm.history.work import check_activities

RECORD_ROLES = ("found_at", "fixed_at", "changed_at", "id", "type", "status", "resolution", "severity", "fixed_by")
COUNT_ROLES = ("detected", "corrected", "open", "period_start", "period_end", "period_length")
TIME_ROLES = ("failure_time", "gap")
WORK_ROLES = ("effort", "plan", "passed")
ROLES = RECORD_ROLES + COUNT_ROLES + TIME_ROLES + WORK_ROLES
ACTIVITY = "covariate "  # with a number, the role of an activity's column
STEADY = "steady"  # in place of a table of effort, it tells a fit that testing did not slacken
CLASSES = ("fixed", "open", "ignored", "bug")

_YEAR = re.compile(r"(19[7-9]|20[0-9])[0-9]")


@dataclass(frozen=True)
class ReadingOptions:
    """See `read` for their meaning. In `columns`, "" means no column."""

    where: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    count_as: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    start: Any = None
    end: Any = None
    period: float | str | None = None
    unit: str | None = None
    cumulative: bool | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    covariates: tuple[str, ...] = ()
    effort: Any = None
    plan: Any = None
    tracker: str | None = None
    skip_rows: tuple[str, ...] = ()

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> ReadingOptions:
        chosen = {name: value for name, value in given.items() if value is not None}
        for name in given:
            _among("reading option", name, [each.name for each in fields(cls)])
        for name in ("where", "columns", "count_as"):
            if not isinstance(chosen.setdefault(name, {}), Mapping):
                raise InputError(f"{name} must be a dict, not {chosen[name]!r}.")
        for name in chosen.keys() & {"sheet", "unit", "encoding"}:
            chosen[name] = str(chosen[name])
        if "unit" in chosen:
            chosen["unit"] = chosen["unit"].removesuffix("s") if len(chosen["unit"]) > 3 else chosen["unit"]
        if "period" in chosen:
            parse_period(chosen["period"])
        for name, choices in (("date_order", ORDERS), ("decimal", (".", ",")), ("cumulative", (True, False))):
            if name in chosen and chosen[name] not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(map(repr, choices))}, not {chosen[name]!r}.", option=name
                )
        chosen["where"] = {str(column): _texts(values) for column, values in chosen["where"].items()}
        chosen["columns"] = {
            _among("column role", role, ROLES): "" if name is None else str(name)
            for role, name in chosen["columns"].items()
        }
        chosen["count_as"] = {
            str(value): _among("way to count", meaning, CLASSES) for value, meaning in chosen["count_as"].items()
        }
        chosen["covariates"] = tuple(dict.fromkeys(_texts(chosen.get("covariates", ()))))
        chosen["skip_rows"] = tuple(_texts(chosen.get("skip_rows", ())))
        if isinstance(chosen.get("end"), str) and chosen["end"].strip().lower() == "today":
            chosen["end"] = date.today().isoformat()
        check_activities(list(chosen["covariates"]))
        _check_effort(chosen.get("effort"), chosen["columns"])
        return cls(**chosen)

    def refuse_year_as_end(self) -> None:
        """For a history with dates, where a number as the end counts days. Typed as 2024, it was meant as a year."""
        if isinstance(self.end, str) and _YEAR.fullmatch(self.end.strip()):
            raise InputError(
                f"Cannot read {self.end!r} as a date. Write it as YYYY-MM-DD, such as {self.end.strip()}-12-31.",
                option="end",
            )


def _check_effort(table: Any, columns: dict[str, str]) -> None:
    if isinstance(table, str) and table == STEADY:
        raise InputError(
            f"{option('effort', STEADY)} is an option of a fit, and does not change how a file is read. Leave it out "
            f"here; for a file of that name, write ./{STEADY}.",
            option="effort",
        )
    for role, what in (("plan", "planned effort"), ("passed", "tests passed")):
        if columns.get(role) and not columns.get("effort") and table is None:
            raise InputError(
                f"A column of {what} goes with a column of the effort spent, in the same table. Name that with "
                f"{column_as('effort')}, or give the table as {option('effort', 'FILE')}.",
                option="columns",
            )


def _among(what: str, name: Any, known: Iterable[str]) -> str:
    if name not in known:
        raise unknown(what, name, known)
    return name


def _texts(values: Any) -> list[str]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return ["" if value is None else str(value) for value in (values if several else [values])]
