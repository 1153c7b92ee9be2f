"""Columns of numbers, with either decimal mark and any grouping of thousands."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache, partial

import numpy as np

from bayes_srgm._spelling import option
from bayes_srgm.cells.column import Column
from bayes_srgm.cells.text import is_blank

_SPACING = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_REMARK = re.compile(r"(?<=[0-9]) ?(?:[(\[][^()\[\]]*[)\]]|[件个個건])$")  # 8 (estimated), 40 [h]
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{2,3}})*\{mark}[0-9]{{3}}") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def _bare(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip().removeprefix("'")
    return _SPACING.sub("", _REMARK.sub("", text[2:-1] if text.startswith('="') else text))


def _value(text: str, decimal: str) -> float:
    """NaN for a blank, and infinity for anything else that is not a number with this decimal mark."""
    if text.isascii() and text.replace(decimal, "", 1).isdigit():
        return float(text.replace(",", "."))
    if is_blank(text):
        return np.nan
    whole, point, fraction = _bare(text).partition(decimal)
    if _GROUPED[_OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(_OTHER[decimal], "")
    plain = f"{whole}.{fraction}" if point else whole
    return float(plain) if _PLAIN.fullmatch(plain) and _OTHER[decimal] not in whole + fraction else np.inf


@lru_cache(maxsize=4096)
def rough_number(text: str) -> float:
    """One cell's number under whichever decimal mark fits, or NaN: enough to tell what a column is."""
    return next((value for mark in ".," if math.isfinite(value := _value(text, mark))), math.nan)


def looks_like_number(text: str) -> bool:
    return not math.isnan(rough_number(text))


def parse_numbers(
    column: Column, decimal: str | None = None, *, usual: str | None = None, whole: bool = False
) -> np.ndarray:
    """A column's numbers, NaN where blank.

    Without `decimal`, the mark is the one that fits every cell. If both do, as in 1.234, the `usual` mark of the
    file's format decides, or else that `whole` numbers are expected; otherwise the column is refused.
    """
    readings = {mark: column.map(partial(_value, decimal=mark), float) for mark in decimal or ".,"}
    misfits = {mark: int(np.isinf(values).sum()) for mark, values in readings.items()}
    fitting = [mark for mark in readings if misfits[mark] == min(misfits.values())]
    values = readings[fitting[0]]
    column.refuse(np.isinf(values), "is not a number", "Correct it, or remove the row.")
    if len(fitting) == 1:
        return values
    differ = np.isfinite(values) & (values != readings[","])
    if usual or not differ.any():
        return readings[usual or "."]
    if whole and (np.isfinite(values) & ~differ).any():
        return np.maximum(values, readings[","])
    remedy = f"Give {option('decimal', '.')} or {option('decimal', ',')}"
    marks = {"1,234.5": ".", "1.234,5": ","}
    column.refuse(differ, "could have a decimal mark or a thousands separator", remedy, "decimal", marks)
    return values
