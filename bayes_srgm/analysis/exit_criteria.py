"""What the groups read until they have moved to `Decision`."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import check_target as check_target


class Answer:
    def __init__(self, fit: Any, question: Any) -> None:
        self.verdict = decide(fit, question, brief=True)
        self.time, self.reason = self.verdict.promise.time, self.verdict.promise.reason
        self.sign_off = self.verdict.sign_off and np.array(self.verdict.sign_off.times)

    def probability(self, _: float) -> float | None:
        return self.verdict.criteria[0].chance_now.value
