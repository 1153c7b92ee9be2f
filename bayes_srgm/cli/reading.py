"""The FILE argument and the reading options that every command on a history shares."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm._spelling import as_flags
from bayes_srgm.cli.output import progress
from bayes_srgm.errors import InputError
from bayes_srgm.trackers.address import TRACKERS, is_address

if TYPE_CHECKING:
    from bayes_srgm.history.history import History
    from bayes_srgm.trackers.snapshot import Snapshot


@dataclass(frozen=True)
class Source:
    """The files or addresses on the command line, and the options given for reading them, as `read` takes them.

    An address is read once, however many histories are taken from it or from a `replace`d copy of this source.
    """

    paths: tuple[str, ...]
    options: dict[str, Any]
    _fetched: dict[str, Snapshot] = field(default_factory=dict, repr=False, compare=False)

    def history(self) -> History:
        from bayes_srgm.reading.read import read

        return read(self.inputs(), **self.options)

    def parts(self, wheres: Sequence[Mapping[str, Any]]) -> tuple[History, list[History]]:
        """The history, and on its periods the rows that also meet each `where`."""
        from bayes_srgm.reading.read import read_parts

        return read_parts(self.inputs(), wheres, **self.options)

    def groups(self, by: str) -> dict[str, History | InputError]:
        from bayes_srgm.reading.read import read_groups

        return read_groups(self.inputs(), by, **self.options)

    def files(self) -> list[str]:
        """The paths and addresses as they were typed, of which there must be at least one."""
        if not self.paths:
            raise InputError(
                "Give a FILE to read, a tracker's address, - for standard input, or a bundled data set such as xie2007."
            )
        return list(self.paths)

    def inputs(self) -> list[str | Snapshot]:
        """The files, with what each address lists in its place."""
        return [self._snapshot(path) if is_address(path) else path for path in self.files()]

    def snapshots(self) -> list[Snapshot]:
        """What was read from each address, for the results folder to keep."""
        return [self._snapshot(path) for path in dict.fromkeys(self.paths) if is_address(path)]

    def _snapshot(self, address: str) -> Snapshot:
        if address not in self._fetched:
            from bayes_srgm.reading.options import ReadingOptions
            from bayes_srgm.trackers.fetch import fetch

            tracker = ReadingOptions.checked(self.options).tracker  # a mistyped option need not wait for the tracker
            with progress("Reading the tracker") as report:
                self._fetched[address] = fetch(address, tracker, report)
        return self._fetched[address]


def _pairs(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any] | None:
    """NAME=VALUE options as a dict. Only `where` can have several values for one name."""
    pairs: dict[str, Any] = {}
    for text in texts:
        name, equals, value = text.rpartition("=") if parameter.name == "count_as" else text.partition("=")
        if not (name and equals):
            raise InputError(f"Cannot read {parameter.opts[0]} {text!r}. Write it as {parameter.metavar}.")
        name = name.strip()
        value = value.strip()
        pairs[name] = [*pairs.get(name, []), value] if parameter.name == "where" else value
    return pairs or None


def _plan(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> Any:
    """A file's name, a list of numbers, or such lists by name."""
    if len(texts) == 1 and (os.path.exists(texts[0]) or re.fullmatch(r"[^=,]*[^\d\s.,=][^=,]*(?<!\d)", texts[0])):
        return texts[0]
    plan: dict[str, Any] = {}
    for text in texts:
        name, _, listed = text.rpartition("=")
        try:
            amounts = [float(each) for each in listed.split(",")]
        except ValueError:
            forms = "a file, as numbers such as 40,40,0, or as NAME=40,40,0"
            raise InputError(f"Cannot read --plan {text!r}. Give it as {forms}.") from None
        if name.strip() in plan or (len(texts) > 1 and not name):
            raise InputError("Give --plan once, or once for each activity as NAME=40,40,0.")
        plan[name.strip()] = amounts if amounts[1:] else amounts[0]
    return plan.get("", plan) if texts else None


_REPEATED: dict[str, Any] = {"multiple": True, "callback": _pairs}
_LISTED: dict[str, Any] = {"multiple": True, "callback": lambda context, parameter, texts: list(texts) or None}
_OPTIONS: dict[str, tuple[str, dict[str, Any], str]] = {
    "where": ("--where", {"metavar": "COLUMN=VALUE", **_REPEATED}, "Keep only these rows; != drops them. Repeatable."),
    "tracker": (
        "--tracker",
        {"type": click.Choice(TRACKERS, case_sensitive=False)},
        "The kind of tracker, if its address does not show it.",
    ),
    "skip_rows": (
        "--skip-row",
        {"metavar": "NUMBER", **_LISTED},
        "Leave out a row; FILE:NUMBER among several files. Repeatable.",
    ),
    "sheet": ("--sheet", {"metavar": "NAME"}, "The sheet of a workbook."),
    "columns": (
        "--column",
        {"metavar": "ROLE=NAME", **_REPEATED},
        "Name a column: found_at, fixed_at, changed_at, id, type, status, resolution, severity, fixed_by; detected, "
        "corrected, open, period_start, period_end, period_length; failure_time, gap; effort, plan, passed. "
        "Repeatable.",
    ),
    "covariates": (
        "--covariate",
        {"metavar": "NAME", **_LISTED},
        "The column of an activity that speeds detection. Repeatable.",
    ),
    "effort": (
        "--effort",
        {"metavar": "FILE|steady"},
        "A second table, of test effort by date; or steady, if none was logged but testing did not slacken.",
    ),
    "plan": (
        "--plan",
        {"metavar": "LIST|FILE", "multiple": True, "callback": _plan},
        "The effort planned for the coming periods, as 40,40,0; then its average goes on. NAME=LIST for each activity.",
    ),
    "count_as": (
        "--count-as",
        {"metavar": "VALUE=HOW", **_REPEATED},
        "Count a resolution, status, type or label as fixed, open, ignored or bug. Repeatable.",
    ),
    "start": ("--start", {"metavar": "WHEN"}, "Start of observation: a date or a time."),
    "end": (
        "--end",
        {"metavar": "WHEN"},
        "End of observation: a date, today, or a time. A bug fixed later is still open.",
    ),
    "period": ("--period", {"metavar": "LENGTH"}, "day, week, month, '2 weeks', or a number."),
    "unit": ("--unit", {"metavar": "NAME"}, "The unit of times that are not dates."),
    "cumulative": ("--cumulative/--no-cumulative", {"default": None}, "Whether counts are running totals."),
    "date_order": ("--date-order", {"type": click.Choice(["dmy", "mdy", "ymd"])}, "Order of day, month and year."),
    "decimal": ("--decimal", {"type": click.Choice([".", ","])}, "The decimal mark."),
    "encoding": ("--encoding", {"metavar": "NAME"}, "The encoding of a text file."),
}


def reading_options(command: Callable[..., Any], *, without: Sequence[str] = ()) -> Callable[..., Any]:
    """Add FILE... and the reading options to a command, which receives them as one keyword, `source`.

    FILE may be left out, for commands that can work without a history; reading then raises. The options
    named in `without` are not added, for a command that has its own of that name.
    """
    names = [name for name in _OPTIONS if name not in without]

    @functools.wraps(command)
    def with_source(*args: Any, paths: tuple[str, ...], **given: Any) -> Any:
        options = {name: value for name in names if (value := given.pop(name)) is not None}
        with as_flags():
            return command(*args, source=Source(paths, options), **given)

    decorated: Callable[..., Any] = with_source
    for name in reversed(names):
        flag, settings, text = _OPTIONS[name]
        decorated = click.option(flag, name, help=text, **settings)(decorated)
    return click.argument("paths", nargs=-1, metavar="FILE...")(decorated)
