"""What could change a decision, and how far to trust it."""

from __future__ import annotations

import re

from bayes_srgm._spelling import option
from bayes_srgm.analysis.doubts import ONE_MODEL
from bayes_srgm.decisions.decision import Decision, Headline
from bayes_srgm.errors import Caution
from bayes_srgm.report import words
from bayes_srgm.report.verdict import has_target

_TRUST = {
    "good": "Trust: good. No warning could change the decision.",
    "with-care": "Trust: use the figures with care. The reasons are below.",
    "low": "Trust: low. Do not decide on these figures.",
}
# The short answer's words for the warnings about what the priors decide, by their codes.
_UPSHOTS = {
    "no-growth": "The data set no upper limit on the faults left. Test on before you set a date.",
    "weak-growth": "Finds have slowed only a little, and that may not last. Test on before you rely on a date.",
    "not-bent": "Reports have not clearly slowed yet, so the forecast rests on other projects.",
    "prior-sensitive": "The answer rests partly on assumptions that the data do not settle. Test on to be sure.",
}
MOST_WORDS = 35  # a longer caution has only the gist of its cause, unless it stops the verdict
_GIST = re.compile(r".{40,}?(?=: |\. [A-Z])")  # up to the first colon or full stop that leaves a whole thought


def trust(decision: Decision) -> str:
    if decision.trust == "low" and decision.status == "not-met" and has_target(decision):
        return "Trust: low in the figures, but the target clearly fails."
    return _TRUST[decision.trust]


def _longer_sampling() -> str:
    return f"{option('sampler', 'nuts')} {option('draws', 8000)}"


def at_length(decision: Decision, command: str = "") -> list[str]:
    """`command` is the one that made the fit, if it can be given further options."""
    refit = f"run: {command}" if command else "fit again with"
    lines = []
    for caution in decision.leading:
        if caution.code == "diagnostics":
            lines.append(f"{caution.cause} To settle it, {refit} {_longer_sampling()}")
        elif caution.option == "total":
            total = option("priors", {"total": "LOW:HIGH"})
            lines.append(f"{caution.cause} If you know the total from elsewhere, {refit} {total}")
        else:
            lines.append(str(caution))
    return lines


def single_model(decision: Decision) -> list[str]:
    """The warning that names a lone model, if a graver one has taken its place as the caution."""
    return [warning.cause for warning in decision.warnings if warning.code == ONE_MODEL and warning != decision.caution]


def _in_plain_words(caution: Caution) -> str:
    if caution.code == "diagnostics":
        return f"The computation did not settle. Fit again with {_longer_sampling()}."
    return _UPSHOTS.get(caution.code) or words.one_line(caution)


def briefly(decision: Decision) -> str:
    """The one caution of the short answer, or nothing."""
    caution = decision.caution
    if caution is None or (decision.headline is Headline.STREAM_LIKE and caution.option == "setting"):
        return ""  # the verdict has said it
    text = _in_plain_words(caution)
    gist = _GIST.match(caution.cause)
    if gist is None or caution == decision.doubt or len(text.split()) <= MOST_WORDS:
        return text
    return words.one_line(f"{gist[0]}. {caution.remedy}")
