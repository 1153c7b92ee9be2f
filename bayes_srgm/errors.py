"""The one error that bad input raises, and the one type of warning."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from enum import Flag, IntEnum, auto
from numbers import Real
from typing import Any, Self

Choices = Mapping[str, Any] | Iterable[str]


def _labelled(choices: Choices) -> dict[str, Any]:
    return dict(choices) if isinstance(choices, Mapping) else {name: name for name in choices}


class InputError(ValueError):
    """The data or the request cannot be used. The message names the cause and the remedy.

    Attributes:
        option: The keyword of the option that would settle it, such as `"sheet"`, or `""`.
        choices: The values that this option could take here, if they are few, each under a label to show.
    """

    def __init__(self, *args: object, option: str = "", choices: Choices = ()) -> None:
        super().__init__(*args)
        self.option = option
        self.choices = _labelled(choices)


class TooLittleData(InputError):
    """The history is too short for what was asked."""


class ReliabilityWarning(UserWarning):
    """An answer was given, but there is a reason to doubt it."""


class Gravity(IntEnum):
    NOTE = 0  # worth knowing
    CAUTION = 1  # could change a decision
    GRAVE = 2  # the numbers cannot be relied on


class Effect(Flag):
    """What a warning does to the verdict, beyond its gravity. Combine several with `|`.

    A grave warning with no effect stated means that bugs may be missing: it stops a pass, and leaves a failure
    standing. A lesser one with none is only listed.
    """

    NONE = 0
    EITHER_WAY = auto()  # if grave, it could turn a failure into a pass too, so it stops both
    OF_GROWTH = auto()  # it is about the faults still to be found, so it does not touch a limit on open ones
    BESIDE_A_PASS = auto()  # it could undo a pass, so it is shown beside one, but it does not stop the gate
    BESIDE_A_NARROW_PASS = auto()  # the same, for a pass with little to spare
    BESIDE_A_FAILURE = auto()  # it could move the date that is given with a failure
    BESIDE_ANY = BESIDE_A_PASS | BESIDE_A_FAILURE


class Caution(str):
    """A warning. It is the text that users read, cause and then remedy; logic reads its gravity and its effect.

    Attributes:
        code: A name for its kind, which the JSON gives.
        brief: For a grave one, the few words that complete "No verdict yet: ...".
        option, choices: The option that would settle it and its values, as for an `InputError`.
    """

    code: str
    cause: str
    remedy: str
    gravity: Gravity
    effect: Effect
    brief: str
    option: str
    choices: dict[str, Any]

    def __new__(
        cls,
        code: str,
        cause: str,
        remedy: str = "",
        gravity: Gravity = Gravity.CAUTION,
        effect: Effect = Effect.NONE,
        brief: str = "",
        option: str = "",
        choices: Choices = (),
    ) -> Self:
        self = super().__new__(cls, f"{cause} {remedy}".strip())
        self.code = code
        self.cause = cause
        self.remedy = remedy
        self.gravity = gravity
        self.effect = effect
        self.brief = brief
        self.option = option
        self.choices = _labelled(choices)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, self.cause, self.remedy, self.gravity, self.effect, self.brief, self.option, self.choices

    def about(self, subject: str) -> Caution:
        """The same warning, said of one selection or group among several."""
        cause = f"For {subject}: {self.cause[0].lower()}{self.cause[1:]}"
        return Caution(self.code, cause, self.remedy, self.gravity, self.effect, self.brief, self.option, self.choices)


def unknown(what: str, name: object, known: Iterable[str], *, option: str = "") -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).lower(), lowered, n=1, cutoff=0.5)
    hint = f" Did you mean {lowered[nearest[0]]!r}?" if nearest else ""
    message = f"Unknown {what} {name!r}.{hint} Choose from: {', '.join(choices) or '(none)'}."
    return InputError(message, option=option, choices=choices)


def number(
    value: object, what: str, *, above: float | None = None, least: float | None = None, below: float | None = None
) -> float:
    """`value` as a finite float within the given limits, or an error that names `what`."""
    limits = [
        f"{word} {limit:g}"
        for word, limit in (("above", above), ("at least", least), ("below", below))
        if limit is not None
    ]
    if isinstance(value, Real) and not isinstance(value, bool):
        x = float(value)
        fits = (above is None or x > above) and (least is None or x >= least) and (below is None or x < below)
        if math.isfinite(x) and fits:
            return x
    raise InputError(f"{what} must be a number{' ' if limits else ''}{' and '.join(limits)}, not {value!r}.")


def whole(value: object, what: str, *, least: int = 1, most: int | None = None) -> int:
    """`value` as an int within the given limits, or an error that names `what`."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        n = int(value)  # type: ignore[call-overload]
        if n == value and n >= least and (most is None or n <= most):
            return n
    span = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{what} must be a whole number {span}, not {value!r}.")
