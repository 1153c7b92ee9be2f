"""A history as arrays of numbers and JSON, and back. It lists no fields, so it cannot forget one."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from datetime import datetime
from typing import Any, get_args, get_type_hints

import numpy as np

from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.history import History
from bayes_srgm.history.work import Work

CORE = ""  # the place of the history's own arrays; those of a part lie under the part's name
# Format 2 did not save what a warning does to the verdict. These are the kinds that it saved and that do something.
_FORMAT_2_EFFECTS = {
    "many-versions": Effect.BESIDE_ANY,
    "stated-total": Effect.OF_GROWTH,
    **dict.fromkeys(("prior-conflict", "unseen-value", "only-closed", "open-not-selected"), Effect.BESIDE_A_PASS),
}


@dataclass(frozen=True)
class SavedHistory:
    """`arrays` holds the numbers by place and name. `settings` holds all else, and is fit for JSON."""

    arrays: dict[str, dict[str, np.ndarray]]
    settings: dict[str, Any]


def warnings_as_json(warnings: Sequence[str]) -> list[Any]:
    return [
        [text.code, text.cause, text.remedy, int(text.gravity), text.effect.value, text.brief, text.option]
        if isinstance(text, Caution)
        else text
        for text in warnings
    ]


def warnings_from_json(saved: Sequence[Any]) -> tuple[str, ...]:
    """Format 1 kept only the text of a warning, and format 2 nothing after its gravity."""

    def caution(code: str, cause: str, remedy: str, gravity: int, effect: int | None = None, *rest: str) -> Caution:
        stated = _FORMAT_2_EFFECTS.get(code, Effect.NONE) if effect is None else Effect(effect)
        return Caution(code, cause, remedy, Gravity(gravity), stated, *rest)

    return tuple(entry if isinstance(entry, str) else caution(*entry) for entry in saved)


def _values(part: Any) -> dict[str, Any]:
    return (
        part._asdict() if isinstance(part, Work) else {field.name: getattr(part, field.name) for field in fields(part)}
    )


def _is_numbers(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "biuf"


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, default=lambda array: array.tolist()))


def _part_types() -> dict[str, type]:
    """The class of each field of `History` that has fields of its own."""
    hints = get_type_hints(History).items()
    choices = ((name, kind) for name, hint in hints for kind in get_args(hint) or [hint])
    return {name: kind for name, kind in choices if isinstance(kind, type) and (is_dataclass(kind) or kind is Work)}


_PART_TYPES = _part_types()


def saved(history: History) -> SavedHistory:
    core = _values(history)
    places = {name: _values(part) for name in _PART_TYPES if (part := core.pop(name)) is not None}
    places[CORE] = core | {
        "start": history.start and history.start.isoformat(),
        "notes": warnings_as_json(history.notes),
        "warnings": warnings_as_json(history.warnings),
    }
    arrays = {}
    settings = {}
    for place, values in places.items():
        if numbers := {name: value for name, value in values.items() if _is_numbers(value)}:
            arrays[place] = numbers
        settings[place] = _as_json({name: value for name, value in values.items() if name not in numbers})
    return SavedHistory(arrays, settings.pop(CORE) | settings)


def restored(history: SavedHistory) -> History:
    """The inverse of `saved`. It takes the flat keywords of `History` too."""
    values: dict[str, Any] = history.settings | history.arrays[CORE]
    for name in values.keys() & _PART_TYPES:
        values[name] = _PART_TYPES[name](**values[name], **history.arrays.get(name, {}))
    values["start"] = values["start"] and datetime.fromisoformat(values["start"])
    values["notes"] = warnings_from_json(values["notes"])
    values["warnings"] = warnings_from_json(values["warnings"])
    return History(**values)


def migrated(settings: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> SavedHistory:
    """A history of format 1 or 2, which had flat fields, and a plan as its edges and its amounts by name."""
    flat = {name: value for name, value in settings.items() if name != "plan"}
    if not settings.get("plan"):
        return SavedHistory({CORE: dict(arrays)}, flat)
    edges, amounts = settings["plan"]
    plan = Work.of(np.array(edges, float), {name: np.array(values, float) for name, values in amounts.items()})
    return SavedHistory({CORE: dict(arrays)}, flat | {"plan": plan._asdict()})
