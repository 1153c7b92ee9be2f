"""Histories from the files and tables that people have."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from bayes_srgm.errors import InputError, ReliabilityWarning
from bayes_srgm.history.history import History
from bayes_srgm.reading.layouts.groups import Groups
from bayes_srgm.reading.layouts.reader import Reader
from bayes_srgm.reading.layouts.sheet import Reading
from bayes_srgm.reading.options import ReadingOptions


def read(source: Any, **options: Any) -> History:
    """Read a tracker, its export, a spreadsheet or an older tool's file.

    Args:
        source: A path, a tracker's address, a file opened in binary mode, a list of those to join, `"-"` for standard
            input, a DataFrame, or a bundled data set's name.
        **options: The keywords below.

    Keyword Args:
        where (dict): Keep the rows in which each column has this value, or one of a list. A name that ends in `!`
            keeps the other rows.
        sheet (str): The sheet of a workbook, by name or number.
        columns (dict): Columns by role, where their names are not recognised: `{"found_at": "Logged"}`. None as the
            name leaves a role unused.
        count_as (dict): How a resolution, status, type or label counts: `"fixed"`, `"open"`, `"ignored"` or `"bug"`.
        start (date or float): The start of observation. Earlier bugs that were still open are the opening backlog.
        end (date or float): The end of observation; a date, or `"today"`, includes its day. A bug fixed later is
            still open.
        period (str or float): The length of a period, such as `"week"`, `"2 months"` or a number.
        unit (str): The unit of times that are not dates.
        cumulative (bool): Whether counts are running totals.
        date_order (str): `"dmy"`, `"mdy"` or `"ymd"`.
        decimal (str): `"."` or `","`.
        encoding (str): The encoding of a text file.
        covariates (list): The columns of activities that speed detection. `columns={"effort": NAME}` names the effort.
        effort (path or DataFrame): A second table, of effort by date. Effort and covariates are then its columns.
        plan (list, dict, path or DataFrame): The effort planned for the coming periods, as `Fit.forecast` takes it.
        tracker (str): The kind of tracker, where its address does not show it: `"jira"`, `"github"`, `"gitlab"`,
            `"azure"`, `"redmine"` or `"bugzilla"`.
        skip_rows (list): Rows to leave out, by their numbers in the file; with several files, as `"bugs.csv:15"`.

    Returns:
        The history. Its `notes` say how the source was read, and its `warnings` what is unsure.

    Raises:
        InputError: If the source cannot be read, or could be read in two ways.

    Warns:
        ReliabilityWarning: For each of the history's `warnings`.

    Examples:
        >>> import io
        >>> import bayes_srgm as srgm
        >>> file = io.BytesIO(b"week,found,fixed\\n1,5,1\\n2,3,4\\n")
        >>> srgm.read(file)
        History(counts: 8 found, 5 fixed, over 2 weeks)
    """
    return _announced(account(source, options).history)


def read_groups(source: Any, by: str, **options: Any) -> dict[str, History | InputError]:
    """One history for each value of a column, all with the same start, end and periods.

    Args:
        source: As for `read`.
        by: The column's name. Rows without a value form the group `"(none)"`.
        **options: Those of `read`.

    Returns:
        The histories by value. A group that cannot be read holds its error.

    Examples:
        >>> import io
        >>> import bayes_srgm as srgm
        >>> file = io.BytesIO(b"part,week,found\\nui,1,5\\nui,2,3\\ndb,1,2\\ndb,2,0\\n")
        >>> srgm.read_groups(file, "part")["ui"].detected.tolist()
        [5, 3]
    """
    return Groups(Reader(source, ReadingOptions.checked(options), str(by)), str(by))


def read_parts(source: Any, parts: Sequence[Mapping[str, Any]], **options: Any) -> tuple[History, list[History]]:
    """What `read` gives, and on its periods the rows that also meet each `where` in `parts`. A part may be empty."""
    wheres = [ReadingOptions.checked({"where": part}).where for part in parts]
    reader = Reader(source, ReadingOptions.checked(options), *(name for where in wheres for name in where))
    whole = _announced(_whole(reader).history)
    return whole, [reader.part(reader.whole.narrowed(reader.values, where, unseen=True)) for where in wheres]


def account(source: Any, options: Mapping[str, Any]) -> Reading:
    """The history that `read` gives, with the rows that it leaves out."""
    return _whole(Reader(source, ReadingOptions.checked(options)))


def _whole(reader: Reader) -> Reading:
    return reader.reading(reader.whole, may_be_empty=bool(reader.whole.conditions))


def _announced(history: History) -> History:
    for warning in history.warnings:
        warnings.warn(warning, ReliabilityWarning, stacklevel=3)
    return history
