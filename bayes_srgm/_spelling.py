"""Options as messages name them: as Python's keywords, as the command line's flags, or as a page's controls."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from bayes_srgm.errors import Choices, InputError

Speller = Callable[[str, Any], str]
"""Names an option, given its keyword and a value for it or None."""

# The flags that are not spelled as their keywords are.
_FLAGS = {
    "after": "after-release",
    "columns": "column",
    "covariates": "covariate",
    "drops": "drop",
    "escapes": "max-escapes",
    "intensity": "max-intensity",
    "mtbf": "min-mtbf",
    "open_faults": "max-open",
    "priors": "prior",
    "residual_faults": "max-faults",
    "skip_rows": "skip-row",
    "successors": "successor",
    "undetected_faults": "max-undetected",
    "waivers": "waive",
}


class Ambiguous(InputError):
    """Input that one option would settle. `choices` maps a label for each reading to that option's value."""

    def __init__(self, message: str, option: str = "", choices: Choices = ()) -> None:
        super().__init__(message, option=option, choices=choices)


def _as_keyword(name: str, value: Any) -> str:
    shown = value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
    return f"`{name}`" if value is None else f"{name}={shown}"


def _as_flag(name: str, value: Any) -> str:
    word = _FLAGS.get(name, name.replace("_", "-"))
    flag = f"--no-{word}" if value is False else f"--{word}"
    if isinstance(value, list):
        return " ".join(f"{flag} {shlex.quote(each)}" for each in value)
    if not isinstance(value, dict):
        return flag if value is None or isinstance(value, bool) else f"{flag} {value}"
    pair = "=".join(*value.items())
    if re.fullmatch(r"[\w.]+=[\w.]*" if name == "where" else r"\w+=(NAME)?|TYPE=\w+", pair):
        return f"{flag} {pair}"
    return f"{flag} {shlex.quote(pair)}" if re.search(r'["$`\\!]', pair) else f'{flag} "{pair}"'


_SPELLER: ContextVar[Speller] = ContextVar("speller", default=_as_keyword)


@contextmanager
def spelled_by(speller: Speller) -> Iterator[None]:
    """Messages made inside name options as `speller` does. A page passes one that names its controls."""
    token = _SPELLER.set(speller)
    try:
        yield
    finally:
        _SPELLER.reset(token)


def as_flags() -> AbstractContextManager[None]:
    """Messages made inside name options as the command line does."""
    return spelled_by(_as_flag)


def option(name: str, value: Any = None) -> str:
    """A keyword, alone or with a value. NAME and TYPE in a pair stand for the user's own words."""
    return _SPELLER.get()(name, value)


def column_as(role: str, name: str = "NAME") -> str:
    """The option that gives a column a role; an empty name leaves the role unused."""
    return option("columns", {role: name})
