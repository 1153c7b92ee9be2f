"""The text of the page's fields as values. Text that cannot be read is an error at its field, and is never dropped."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from bayes_srgm.app.controls import quoted
from bayes_srgm.errors import InputError, number

Form = Mapping[str, Sequence[str]]  # each control's name and values
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def text(form: Form, name: str) -> str:
    return str((form.get(name) or [""])[0]).strip()


def listed(form: Form, name: str) -> list[str]:
    """The parts of a text with commas between them."""
    return [part.strip() for part in re.split("[,;]", text(form, name)) if part.strip()]


def picked(form: Form, name: str) -> list[Any]:
    """What is picked in menus and ticked in lists. It travels as JSON, so that any name comes back unchanged."""
    return [json.loads(value) for value in form.get(name, ()) if value]


def as_number(typed: str, field: str, label: str = "", **limits: float) -> float:
    try:
        return number(float(typed) if _NUMBER.fullmatch(typed) else typed, label or quoted(field), **limits)
    except InputError as error:
        raise InputError(str(error), option=field) from None


def amount(form: Form, name: str, label: str = "", **limits: float) -> float | None:
    """The number in a field, or None if it is empty."""
    return as_number(text(form, name), name, label, **limits) if text(form, name) else None


def share(form: Form, name: str, *, may_be_all: bool) -> float | None:
    """A percentage as a share of 1. One of 1 or less is refused, since 0.9 was most likely meant as 90%."""
    typed = text(form, name)
    if not typed:
        return None
    digits = typed.removesuffix("%").strip()
    if _NUMBER.fullmatch(digits) and (1 < float(digits) < 100 or (may_be_all and float(digits) == 100)):
        return round(float(digits) / 100, 10)
    highest = "at most" if may_be_all else "below"
    message = f"{quoted(name)} must be a percentage above 1 and {highest} 100, such as 90, not {typed!r}."
    raise InputError(message, option=name)


def moment(typed: str, field: str, *, dated: bool) -> str:
    """A date on a history that has dates, where a half-typed one would pass for a number of days; or else a time."""
    if not dated:
        as_number(typed, field)
        return typed
    try:
        return datetime.date.fromisoformat(typed).isoformat()
    except ValueError:
        raise InputError(f"{quoted(field)} must be a date as YYYY-MM-DD, not {typed!r}.", option=field) from None
