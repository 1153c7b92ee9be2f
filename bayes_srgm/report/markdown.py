"""The short answer in Markdown, for a pipeline."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from bayes_srgm._text import printable
from bayes_srgm._version import __version__
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.report import answer, verdict, words
from bayes_srgm.report.brief import brief

# Markup, and what code hosts make links, emoji and formulas of.
_MARKUP = re.compile(r"[\\`*_\[\]<>&#|~$@]|:(?=\S)|(?<=www)\.", re.I)


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(words.one_line(text)))


def _table(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    body = [list(map(escape, row)) for row in rows]
    lines = [list(map(escape, header)), ["---"] * len(header), *body]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines) if body else ""


def _details(decision: Decision, command: str) -> list[str]:
    said = answer.details(decision, command=command)
    lists = {
        "The verdict": said.verdict + said.cautions,
        "Why": said.reasons,
        "What must happen": said.steps,
        "What to expect": said.outlook,
        "Warnings": list(map(str, decision.warnings)),
        "What it rests on": said.basis,
    }
    return [
        f"**{name}**\n\n" + "\n".join(f"- {escape(line)}" for line in lines) for name, lines in lists.items() if lines
    ]


def summary(decision: Decision, *, gate: bool, details: bool = False, command: str = "") -> str:
    """Under a `gate`, the heading says whether it passed."""
    short = brief(decision)
    title, *lines = [verdict.gate(decision), short.verdict] if gate else [short.verdict]
    made_by = f"bayes-srgm {__version__}"
    if decision.basis is not None:
        made_by += f", seed {decision.basis.seed}"
    blocks = [
        f"## {escape(title.removesuffix('.'))} — {escape(words.subject(decision.history))}",
        escape(short.subject),
        escape(" ".join([*lines, *short.outlook])),
        _table(("Met", "Criterion", "Stands at"), ((row.mark, row.title, row.quantity) for row in short.criteria)),
        _table(list(short.shipping.columns), short.shipping.to_numpy()),
        escape(" ".join(short.notes)),
        short.next_step and f"**Next:** {escape(short.next_step)}",
        short.caution and f"> **Caution:** {escape(short.caution)}",
        *(_details(decision, command) if details else []),
        escape(f"By {made_by}."),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"
