"""What is stated once for all the groups, put on each: the team's calendar, the waivers and the model files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from bayes_srgm.config.document import is_model_file
from bayes_srgm.config.modelfile import load_model_file
from bayes_srgm.config.options import Options
from bayes_srgm.errors import InputError
from bayes_srgm.history.history import History
from bayes_srgm.history.milestones import Milestones, shifted
from bayes_srgm.history.records import id_key


@dataclass(frozen=True)
class Shared:
    milestones: Milestones
    waivers: Mapping[str, str]

    def check(self, histories: Sequence[History]) -> None:
        """Refuse a waiver of a bug that no group's source holds."""
        for bug, reason in self.waivers.items():
            refusal = None
            for history in histories:
                try:
                    history.with_waivers({bug: reason})
                    break
                except InputError as error:
                    refusal = refusal or error
            else:
                raise refusal or InputError(f"Cannot waive {bug}: no group could be read.")

    def put_on(self, history: History, axis: History) -> History:
        """A group's history with these. A milestone's time counts on the shared `axis`, which may start earlier."""
        if self.milestones:
            placed = replace(axis, milestones=Milestones()).with_milestones(self.milestones).milestones
            later = (history.start - axis.start) / timedelta(days=1) if history.start and axis.start else 0.0
            history = history.with_milestones(shifted(placed, later))
        if history.records is None or history.records.ids is None:
            return history
        ids = set(map(id_key, history.records.ids.tolist())) if self.waivers else set()
        # The other groups' ids would only weigh on each task and each file.
        history = replace(history, records=replace(history.records, uncounted_ids=None))
        return history.with_waivers({bug: reason for bug, reason in self.waivers.items() if id_key(bug) in ids})


def portable(options: Options) -> Options:
    """The options with each model file read, for a worker that cannot see it."""

    def read(model: Any) -> Any:
        return load_model_file(model) if is_model_file(model) else model

    models = options.model
    return replace(options, model=[*map(read, models)] if isinstance(models, list | tuple) else read(models))
