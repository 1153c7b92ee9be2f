"""What the page calls its controls. Its labels and the library's messages both take the names from here."""

from __future__ import annotations

from typing import Any

from bayes_srgm.decisions.conditions import NO_TOTAL, OF_A_STREAM
from bayes_srgm.errors import InputError
from bayes_srgm.reading.layouts.recognise import ROLES_TO_NAME

# By the keyword of the option that each control sets.
LABELS = {
    "where": "Which rows count",
    "sheet": "Sheet",
    "start": "Start",
    "end": "End",
    "period": "Period",
    "unit": "Unit of time",
    "columns": "What the columns hold",
    "count_as": "How a status counts",
    "cumulative": "Counts are",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "skip_rows": "Rows to leave out",
    "effort": "Table of test effort",
    "covariates": "Activities",
    "setting": "Who finds the faults",
    "released": "Released on",
    "successors": "Later versions",
    "drops": "Code drops",
    "steady": "Testing was steady",
    "model": "Model",
    "total": "Total of faults",
    "sampler": "Sampling",
    "open_faults": "Most faults open",
    "escapes": "Most escapes",
    "residual_faults": "Most faults left",
    "undetected_faults": "Most faults not yet found",
    "intensity": "Highest failure intensity",
    "mtbf": "Least time between failures",
    "tests_executed": "Least tests executed",
    "tests_passed": "Least tests passed",
    "after": "Time for escapes",
    "confidence": "Confidence",
    "date": "Planned release",
    "plan": "Planned effort",
    "waive": "Waivers",
}
ROLES = {
    "found_at": "Date reported",
    "fixed_at": "Date fixed",
    "changed_at": "Date last changed",
    "id": "Key",
    "type": "Type",
    "status": "Status",
    "resolution": "Resolution",
    "severity": "Severity",
    "fixed_by": "Who fixed it",
    "detected": "Faults found",
    "corrected": "Faults fixed",
    "open": "Faults open",
    "period_start": "Start of the period",
    "period_end": "End of the period",
    "period_length": "Length of the period",
    "failure_time": "Time of the failure",
    "gap": "Time since the last failure",
    "effort": "Effort spent",
    "plan": "Effort to come",
    "passed": "Tests passed",
}
# The entries of each menu, by the value that they give its option.
MENUS: dict[str, dict[Any, str]] = {
    "cumulative": {False: "Per period", True: "Running totals"},
    "date_order": {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    "decimal": {".": "Point", ",": "Comma"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp932": "Japanese",
        "cp949": "Korean",
        "gb18030": "Simplified Chinese",
        "cp950": "Traditional Chinese",
    },
    "count_as": {"fixed": "Fixed", "open": "Open", "ignored": "Leave out", "bug": "A bug"},
    "setting": {"tracker": "A version's users", "lab": "A test campaign", "stream": "A stream of releases"},
    "sampler": {"nuts": "Long"},
}
NO_COLUMN = "No column"
_ANY_VALUE = (None, "FILE", "NAME")  # what a message gives where the user is to choose the value


def quoted(name: str) -> str:
    return f"“{LABELS[name]}”"


def spelled(name: str, value: Any = None) -> str:
    """An option as the page's control, with the value to give it. This is a `Speller`."""
    match name, value:
        case "effort", "steady":
            return quoted("steady")
        case "priors", _:
            return quoted("total")
        case "sampler", _:  # messages follow it with the draws, and one entry of the menu sets both
            return quoted("sampler")
        case "draws", _:
            return f"set to “{MENUS['sampler']['nuts']}”"
        case "by", _:
            return f"{quoted('where')}, one at a time"
        case "columns", dict():
            return _column(*next(iter(value.items())))
        case "count_as", dict():
            state, way = next(iter(value.items()))
            return quoted(name) if state == "TYPE" else f"“{state}: {MENUS[name][way]}” under {quoted(name)}"
        case "where", dict():
            column, held = next(iter(value.items()))
            return f"“{rows_title(column)}: {held}” under {quoted(name)}"
    label = LABELS.get(name, name.replace("_", " ").capitalize())
    if value in _ANY_VALUE:
        return f"“{label}”"
    shown = ", ".join(map(str, value)) if isinstance(value, list) else MENUS.get(name, {}).get(value, value)
    return f"“{label}: {shown}”"


def _column(role: str, column: str) -> str:
    if role not in ROLES:
        return quoted("columns")
    return f"a column as “{ROLES[role]}”" if column in _ANY_VALUE else f"“{ROLES[role]}: {column or NO_COLUMN}”"


def rows_title(column: str) -> str:
    """The title of a list of values to select by. A name that ends in ! selects the other rows."""
    return f"{column.removesuffix('!')} is not" if column.endswith("!") else column


_INSTEAD = f"limit {quoted('open_faults')} or {quoted('intensity')} instead"
_REWORDED = {
    ROLES_TO_NAME: "“{found_at}” for a list of bugs, “{detected}” for counts, or “{failure_time}”.".format(**ROLES),
    NO_TOTAL: f"This model expects faults without end, so it cannot count those left. Choose another {quoted('model')}"
    f", or clear the limit on them and {_INSTEAD}.",
    OF_A_STREAM: f"A stream has no faults left and no escapes. Clear the limits on those, and {_INSTEAD}.",
}


def for_the_page(error: InputError) -> InputError:
    """The error with the page's controls in its remedy, where the library names only the quantities."""
    message = str(error)
    for general, particular in _REWORDED.items():
        message = message.replace(general, particular)
    return InputError(message, option=error.option, choices=error.choices)
