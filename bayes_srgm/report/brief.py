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
    return []


def _shipping_notes(decision: Decision) -> list[str]:
    if not any(release.escapes for release in decision.shipping):
        return []
    notes = [shipping.escapes_are(decision)]
    if shipping.waits_on_a_tracker(decision):
        notes.append(shipping.GAIN_IN_BRIEF)
    return notes


def brief(decision: Decision) -> Brief:
    table = pd.DataFrame()
    notes = []
    said = [*verdict.date(decision), *outlook(decision)]
    if decision.headline is Headline.NO_TARGET:
        table = shipping.table(decision)
        notes += _shipping_notes(decision)
        if table.shape[1] < 2:  # times alone
            table = pd.DataFrame()
            said += [quantities.coming(decision.history, decision.forecast)] if decision.forecast else []
    if decision.headline is Headline.CHEAPEST:
        said += quantities.costs(decision)
    if not decision.ready:
        notes += [*effort.plan_end(decision), *quantities.readings(decision)]
    notes += [*bugs.waivers(decision), *cautions.single_model(decision)]
    return Brief(
        subject=_subject(decision),
        verdict=verdict.headline(decision),
        outlook=said,
        criteria=criteria.rows(decision),
        shipping=table,
        notes=notes,
        next_step=steps.next_step(decision),
        caution=cautions.briefly(decision),
    )


def findings(decision: Decision) -> str:
    """The short answer for a terminal, up to its caution, which has to wait for the backtest."""
    short = brief(decision)
    blocks = [
        [words.one_line(short.subject)],
        list(map(words.one_line, [short.verdict, *short.outlook])),
        words.aligned((row.mark, row.title, row.quantity) for row in short.criteria),
        words.table_lines(short.shipping),
        list(map(words.one_line, short.notes)),
        [f"Next: {words.one_line(short.next_step)}"] if short.next_step else [],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def caution_line(decision: Decision) -> list[str]:
    caution = cautions.briefly(decision)
    return [f"Caution: {caution}"] if caution else []


def text(decision: Decision) -> str:
    """The whole short answer for a terminal."""
    return "\n".join([findings(decision), *caution_line(decision)])
