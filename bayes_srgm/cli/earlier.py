"""The earlier releases that --earlier names: files of their own, or other versions in the same export."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayes_srgm.cli.reading import Source
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.history.history import History

# The options that say how to read any file of this team. The others say which part of FILE is meant.
GENERAL = ("count_as", "unit", "date_order", "decimal", "encoding")
OF_THE_RELEASE = ("start", "period", "effort", "covariates", "plan", "passed")

_DATED = re.compile(r"(?P<name>.+)@(?P<released>[0-9]{4}-[0-9]{1,2}-[0-9]{1,2})")


def _without_the_release(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in OF_THE_RELEASE}


def _release(text: str, source: Source, history: History) -> History:
    if Path(text).is_file():
        return Source((text,), {name: source.options[name] for name in GENERAL if name in source.options}).history()
    where = source.options.get("where", {})
    column, named, value = text.partition("=") if "=" in text else (next(iter(where), ""), "", text)
    if not named and (len(where) != 1 or column.endswith("!")):
        raise InputError(
            f"There is no file {text}. For another version in the same export, write --earlier COLUMN={text}."
        )
    options = _without_the_release(source.options)
    options["columns"] = _without_the_release(options.get("columns", {}))
    options["where"] = where | {column.strip(): [value.strip()]}
    if history.kind == "records" and history.start is not None:  # its silence since the last report is data too
        options["end"] = str(history.date_at(history.end))
    return replace(source, options=options).history()


def _dated_release(text: str, source: Source, history: History) -> History:
    """The release that `NAME` or `NAME@DATE` stands for."""
    dated = None if Path(text).is_file() else _DATED.fullmatch(text)
    if dated is None:
        return _release(text, source, history)
    return _release(dated["name"], source, history).with_milestones(released=dated["released"])


def releases(texts: Sequence[str], source: Source, history: History) -> list[History]:
    """The histories of the earlier releases, each with its release date if that is given or its tracker knows it."""
    found = []
    for text in texts:
        try:
            found.append(_dated_release(text, source, history))
        except InputError as error:
            raise InputError(f"--earlier {text}: {error}", option="earlier") from None
    return found
