"""Warnings about code drops: a wave of faults that nobody declared, and a planned drop of unknown size."""

from __future__ import annotations

from collections.abc import Iterator

from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.families.drops import size_name
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Span
from bayes_srgm.history.shape import second_wave
from bayes_srgm.inference.spec import Spec


def drop_warnings(history: History, spec: Spec) -> Iterator[Caution]:
    """Those that apply to a set of models, of which `spec` is any."""
    if spec.setting == "stream":
        return
    if _expects_one_wave(history, spec) and (start := second_wave(history)) is not None:
        yield _undeclared(history, spec, start)
    for number, drop in enumerate(history.milestones.drops, 1):
        if drop.at >= history.end:
            yield _planned(history, drop.at, sized=drop.size is not None or size_name(number) in spec.stated)


def _expects_one_wave(history: History, spec: Spec) -> bool:
    """A release brings a wave of its own, and a named model may be meant for one, unless this is a logged campaign."""
    released = history.milestones.released
    if released is not None and released < history.end:
        return False
    curve = spec.model.curve
    return spec.setting is not None or (history.effort is not None and curve.takes_drops and not curve.moment)


def _label(history: History, time: float) -> str:
    return Span(history.start, history.end, history.unit).label(time)


def _undeclared(history: History, spec: Spec, start: float) -> Caution:
    when = _label(history, start)
    cause = f"A second wave of faults began around {when}, and no code drop is declared there."
    remedy = "If new code arrived then, give that as a drop, so that its faults are counted apart."
    if history.effort is not None or spec.steady:
        return Caution("second-wave", cause, remedy, effect=Effect.OF_GROWTH | Effect.BESIDE_ANY, option="drops")
    other = (
        "the version came out, give its release date" if spec.setting == "tracker" else "testing grew, give the effort"
    )
    return Caution("second-wave", cause, f"{remedy} If {other}.", effect=Effect.OF_GROWTH, option="drops")


def _planned(history: History, time: float, sized: bool) -> Caution:
    cause = f"The faults not yet found include those of the code drop planned for {_label(history, time)}"
    if sized:
        return Caution("planned-drop", f"{cause}.", gravity=Gravity.NOTE, effect=Effect.OF_GROWTH)
    return Caution(
        "planned-drop",
        f"{cause}, whose size is a guess.",
        "State it as a multiple of the first build's, as in the drop 'DATE=0.5'.",
        effect=Effect.OF_GROWTH | Effect.BESIDE_ANY,
        option="drops",
    )
