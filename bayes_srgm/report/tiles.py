"""The few figures that head the report's details."""

from __future__ import annotations

from typing import NamedTuple

from bayes_srgm.decisions.decision import Decision
from bayes_srgm.report import verdict, words


class Tile(NamedTuple):
    name: str
    value: str
    detail: str


def _left(decision: Decision) -> list[Tile]:
    left = decision.left
    if left is None or left.total is None:
        return []
    waiting = f"; {left.open:,} open" if left.open else ""
    if not left.bounded:
        return [Tile("Faults left", f"{left.total.lower:,.0f} or more", f"the data set no upper limit{waiting}")]
    return [Tile("Faults left", words.middle(left.total), f"90% interval {words.limits(left.total)}{waiting}")]


def _escapes(decision: Decision) -> list[Tile]:
    escapes, efficiency = decision.escapes, decision.removal_efficiency
    release = "of this release" if decision.shipped else f"of a release {verdict.when(decision)}"
    drawn = []
    if escapes is not None:
        spread = "counted" if escapes.lower == escapes.upper and decision.shipped else words.limits(escapes)
        drawn.append(Tile("Escapes", words.middle(escapes), f"{release} ({spread})"))
    if efficiency is not None:
        lower, median, upper = map(words.share, efficiency)
        drawn.append(Tile("Removal efficiency", median, f"found before the release ({lower} to {upper})"))
    return drawn


def _rate(decision: Decision) -> list[Tile]:
    if decision.rate is None:
        return []
    actual = decision.rate.actual
    return [Tile(f"Failures per {decision.history.unit}", words.middle(actual), f"90% interval {words.limits(actual)}")]


def tiles(decision: Decision) -> list[Tile]:
    return [*_left(decision), *_escapes(decision), *_rate(decision)]
