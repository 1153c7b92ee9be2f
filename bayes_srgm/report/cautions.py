"""What could change a decision, and how far to trust it."""

from __future__ import annotations

from bayes_srgm.decisions.decision import Decision
from bayes_srgm.errors import Caution
from bayes_srgm.report import words

# What to add to the command, for a caution that another fit would settle, by the option that it names or by its code.
_REFITS = {
    "diagnostics": ("To settle it", "--sampler nuts --draws 8000"),
    "total": ("If you know the total from elsewhere", "--prior total=LOW:HIGH"),
}
TRUST = {
    "good": "Trust: good. No check found a reason for doubt.",
    "with-care": "Trust: use the figures with care.",
    "low": "Trust: low. Do not decide on these figures.",
}
MOST_WORDS = 35  # a longer caution leaves its remedy to the details, unless it stops the verdict


def at_length(decision: Decision, command: str = "") -> list[str]:
    """`command` is the one that made the fit, if it can be given further options."""
    lines = []
    for caution in decision.leading:
        if refit := _REFITS.get(caution.code) or _REFITS.get(caution.option):
            purpose, flags = refit
            how = f"run: {command}" if command else "fit again with"
            lines.append(f"{caution.cause} {purpose}, {how} {flags}")
        else:
            lines.append(str(caution))
    return lines


def single_model(decision: Decision) -> list[str]:
    if decision.basis is None or not decision.basis.single_model:
        return []
    return [f"This is by {decision.basis.single_model} alone, and one curve is surer than it should be."]


def _in_plain_words(caution: Caution) -> str:
    """The sampler's diagnostics mean nothing to most readers, so the short answer gives only their upshot."""
    if caution.code == "diagnostics":
        return f"The computation did not settle. Fit again with {_REFITS['diagnostics'][1]}."
    return words.one_line(caution)


def briefly(decision: Decision) -> str:
    """The one caution of the short answer, or nothing."""
    caution = decision.caution
    if caution is None:
        return ""
    text = _in_plain_words(caution)
    return text if caution == decision.doubt or len(text.split()) <= MOST_WORDS else words.one_line(caution.cause)
