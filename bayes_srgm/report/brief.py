"""The short answer, which the terminal, the Markdown, the report and the page all lead with."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from bayes_srgm.decisions.decision import Decision, Headline
from bayes_srgm.report import bugs, cautions, criteria, effort, quantities, shipping, steps, stream, verdict, words


@dataclass(frozen=True, eq=False)
class Brief:
    """The parts of the short answer, in the order in which they are read. Any but the first two may be empty.

    Attributes:
        subject: What this is about.
        outlook: What goes with the verdict: one date with its range, or what is to come.
        shipping: What a release would mean, which stands in the place of criteria that nobody set.
        notes: What the verdict must not be read without, such as waivers.
    """

    subject: str
    verdict: str
    outlook: list[str]
    criteria: list[criteria.Row]
    shipping: pd.DataFrame
    notes: list[str]
    next_step: str
    caution: str


def _subject(decision: Decision) -> str:
    history = decision.history
    in_a_lab = decision.basis is not None and decision.basis.setting == "lab"
    counts = f"{int(history.detected.sum()):,} found"
    if history.open_now is not None:
        counts += f", {history.open_now:,} open"
    return f"{words.subject(history)}, {'tested to' if in_a_lab else 'as of'} {words.today(history)}: {counts}."


def outlook(decision: Decision) -> list[str]:
    """What is to come for a stream or a version that is out, apart from what the headline has said of it."""
    judged = verdict.has_target(decision)
    if decision.headline is Headline.STREAM:
        first = [stream.backlog(decision)] if judged else []
        return [*first, *stream.throughput(decision), *stream.under_limit(decision), *stream.last_sprint(decision)]
    if decision.headline is Headline.SHIPPED:
        first = [shipping.still_to_come(decision)] if judged else []
        return [*first, shipping.escaped(decision)]
    if decision.headline is Headline.STREAM_LIKE and judged:
        return [verdict.STREAM_LIKE]
    return []


def _notes(decision: Decision) -> list[str]:
    """What the escapes mean and rest on, what is left if the answer is not yes, and the waivers."""
    notes = []
    shown = decision.headline is Headline.NO_TARGET and any(release.escapes for release in decision.shipping)
    if shown:
        notes += [shipping.escapes_are(decision), *shipping.without_surge(decision)]
    judged = any(criterion.target.escapes is not None and not criterion.holds for criterion in decision.criteria)
    if decision.release_modelled and decision.shipped is None and (shown or judged):
        notes.append(shipping.GAIN_IN_BRIEF)
    if decision.headline is Headline.NO_TARGET or verdict.waits_for_testing(decision):
        notes += [*effort.plan_end(decision), *quantities.readings(decision)]
    return [*notes, *bugs.waivers(decision), *cautions.single_model(decision)]


def brief(decision: Decision) -> Brief:
    table = shipping.table(decision) if decision.headline is Headline.NO_TARGET else pd.DataFrame()
    said = [*verdict.date(decision), *outlook(decision)]
    if decision.headline in (Headline.NO_TARGET, Headline.STREAM_LIKE) and table.empty and decision.forecast:
        said.append(quantities.coming(decision.history, decision.forecast))
    if decision.headline is Headline.CHEAPEST:
        said += quantities.costs(decision)
    return Brief(
        subject=_subject(decision),
        verdict=verdict.headline(decision),
        outlook=said,
        criteria=criteria.rows(decision),
        shipping=table,
        notes=_notes(decision),
        next_step=steps.next_step(decision),
        caution=cautions.briefly(decision),
    )


def text(decision: Decision) -> str:
    """The short answer for a terminal."""
    short = brief(decision)
    advice = {"Next": short.next_step, "Caution": short.caution}
    blocks = [
        [words.one_line(short.subject)],
        list(map(words.one_line, [short.verdict, *short.outlook])),
        words.aligned((row.mark, row.title, row.quantity) for row in short.criteria),
        words.table_lines(short.shipping),
        list(map(words.one_line, short.notes)),
        [f"{name}: {words.one_line(line)}" for name, line in advice.items() if line],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
