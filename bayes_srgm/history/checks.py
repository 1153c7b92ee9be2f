"""What a history must satisfy. Each refusal names the row and the remedy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_srgm.cells.column import Place, bad_rows, cell_text, nth_row
from bayes_srgm.cells.text import is_blank, quote
from bayes_srgm.errors import InputError
from bayes_srgm.history import limits


def refuse(bad: np.ndarray, place: Place, message: Callable[[int], str]) -> None:
    """Raise for the first row marked `bad`, if there is one."""
    if bad.any():
        row = int(bad.argmax())
        raise bad_rows(f"In {place(row)}, {message(row)}", place, bad)


def sequence(values: Any, what: str) -> np.ndarray:
    """A user's values as a one-dimensional array."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(f"{what} must be a flat list with one value for each row.")
    return array


def floats(values: Any, what: str) -> np.ndarray:
    """A user's values as numbers, with NaN where one is missing."""
    array = sequence(values, what)
    if array.dtype.kind in "iufb":
        return array.astype(float)
    numbers = np.full(len(array), np.nan)
    for row, text in enumerate(map(cell_text, array)):
        try:
            numbers[row] = np.nan if is_blank(text) else float(text)
        except ValueError:
            raise InputError(f"In {nth_row(row)}, {what} holds {quote(text)}. Give a number.") from None
    return numbers


def texts(values: Any, what: str) -> np.ndarray | None:
    """A user's values as text, with "" where one is missing. None if there are none."""
    return None if values is None else np.array([cell_text(value) for value in sequence(values, what)], str)


def flags(values: Any, what: str) -> np.ndarray:
    """A user's values as booleans."""
    array = sequence(values, what)
    other = np.array([not isinstance(x, int | float | np.bool_) or x not in (0, 1) for x in array.tolist()], bool)
    refuse(other, nth_row, lambda i: f"{what} holds {quote(str(array[i]))}. Give True or False.")
    return array.astype(bool)


def same_length(rows: int, **others: np.ndarray | None) -> None:
    for what, values in others.items():
        if values is not None and len(values) != rows:
            raise InputError(f"{what} has {len(values):,} values for {rows:,} rows. Give one value for each row.")


def counts(values: np.ndarray, what: str, place: Place = nth_row) -> np.ndarray:
    """Whole numbers from zero up."""
    refuse(np.isnan(values), place, lambda i: f"the count of {what} is missing. Write 0 if there were none.")
    refuse(values < 0, place, lambda i: f"the count of {what} is negative ({values[i]:g}). Give 0 or more.")
    most = limits.FAULTS_PER_PERIOD
    refuse(values > most, place, lambda i: f"the count of {what} is past the limit of {most:,}. Correct it.")
    fractional = np.abs(values - np.round(values)) > 1e-9
    refuse(fractional, place, lambda i: f"the count of {what} is fractional ({values[i]:g}). Give a whole number.")
    return np.round(values).astype(np.int64)


def no_more_fixed_than_found(detected: np.ndarray, corrected: np.ndarray, place: Place = nth_row) -> None:
    found, fixed = np.cumsum(detected), np.cumsum(corrected)
    refuse(
        fixed > found,
        place,
        lambda i: (
            f"more faults are fixed ({fixed[i]:,}) than found ({found[i]:,}) so far. Check for swapped columns, "
            "and count faults that were open at the start as found in the first period."
        ),
    )


def times(values: np.ndarray, what: str, place: Place = nth_row) -> None:
    """Finite times from zero up."""
    refuse(np.isnan(values), place, lambda i: f"the {what} is missing. Fill it in or remove the row.")
    unusable = (values < 0) | (values > 1e100)
    refuse(unusable, place, lambda i: f"the {what} is {values[i]:g}. Give a finite time that is not negative.")


def ordered(values: np.ndarray, what: str, remedy: str, place: Place = nth_row, *, ties: bool = True) -> None:
    """Times that never fall; without `ties`, times that rise from zero."""
    before = np.r_[0.0, values[:-1]][: len(values)]
    refuse(
        values < before if ties else values <= before,
        place,
        lambda i: f"the {what} is out of order: {values[i]:.10g} follows {before[i]:.10g}. {remedy}",
    )


def fixed_after_found(found: np.ndarray, fixed: np.ndarray, place: Place = nth_row) -> None:
    refuse(fixed > 1e100, place, lambda i: "the time of the fix is not finite. Leave it empty if the bug is open.")
    early = fixed < found
    more = f" ({early.sum() - 1:,} more like it)" if early.sum() > 1 else ""
    refuse(early, place, lambda i: f"the bug is fixed before it was found{more}. Correct the row or leave it out.")


def period_count(n: float) -> None:
    if n > limits.PERIODS:
        raise limits.exceeded("The history", limits.PERIODS, "periods", "Use longer periods or a shorter span.")
