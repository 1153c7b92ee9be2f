"""Options as messages name them: in Python's spelling, or in that of the command line while a command runs."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from bayes_srgm.errors import InputError

_AS_FLAGS = ContextVar("as_flags", default=False)


class Ambiguous(InputError):
    """Input that one option would settle. `choices` maps a label for each reading to that option's value."""

    def __init__(self, message: str, option: str = "", choices: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices or {}


@contextmanager
def as_flags() -> Iterator[None]:
    """Messages made inside name options as the command line does."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def option(name: str, value: Any = None) -> str:
    """A keyword, alone or with a value. NAME and TYPE in a pair stand for the user's own words."""
    if not _AS_FLAGS.get():
        shown = value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)
        return f"`{name}`" if value is None else f"{name}={shown}"
    flag = "--" + "no-" * (value is False) + ("column" if name == "columns" else name.replace("_", "-"))
    flag = flag.replace("covariates", "covariate")
    if isinstance(value, list):
        return " ".join(f"{flag} {shlex.quote(each)}" for each in value)
    if not isinstance(value, dict):
        return flag if value is None or isinstance(value, bool) else f"{flag} {value}"
    pair = "=".join(*value.items())
    bare = re.fullmatch(r"[\w.]+=[\w.]*" if name == "where" else r"\w+=(NAME)?|TYPE=\w+", pair)
    return f"{flag} " + (pair if bare else shlex.quote(pair) if re.search(r'["$`\\!]', pair) else f'"{pair}"')


def column_as(role: str, name: str = "NAME") -> str:
    """The option that gives a column a role; an empty name leaves the role unused."""
    return option("columns", {role: name})
