"""How `analyze` and `release` show a decision: in the terminal, as JSON, in files for a pipeline, and as a gate."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from bayes_srgm.cli.goals import Goals, refit_command
from bayes_srgm.cli.output import json_option, on_a_terminal, print_json, say, warn
from bayes_srgm.cli.reading import Source
from bayes_srgm.cli.writing import STDOUT, check_text_output, write_text
from bayes_srgm.errors import Gravity, InputError

if TYPE_CHECKING:
    from bayes_srgm.analysis.analyze import Analysis
    from bayes_srgm.decisions.decision import Decision

EXIT_CODES = {"met": 0, "not-met": 3, "untrusted": 4}
_OPTIONS = (
    click.option("--details", is_flag=True, help="Give the long answer: the reasons, every step and every warning."),
    click.option(
        "--gate",
        is_flag=True,
        help="Exit 3 if the target is not met now (or at --date), and 4 if a doubt could change the verdict.",
    ),
    click.option("--markdown", metavar="FILE", help="Write the answer in Markdown; - prints it."),
    click.option("--junit", metavar="FILE", help="Write a JUnit test case for each criterion; - prints them."),
    json_option,
)


def exit_by(status: str | None) -> None:
    """End as a gate does. Without a status there is no pass."""
    click.get_current_context().exit(EXIT_CODES[status or "untrusted"])


@dataclass(frozen=True)
class Showing:
    """The forms in which the answer is wanted."""

    details: bool
    gate: bool
    markdown: str | None
    junit: str | None
    as_json: bool

    @property
    def in_words(self) -> bool:
        """Whether standard output is free for the answer in words."""
        return not self.as_json and STDOUT not in (self.markdown, self.junit)

    def check(self, source: Source, goals: Goals) -> None:
        """Refuse, before the fit, what could not be shown after it."""
        if (self.gate or self.junit is not None) and not (goals.target or goals.criteria):
            flag = "--gate" if self.gate else "--junit"
            raise InputError(f"{flag} needs a target. Add one such as --max-faults or --max-open, or a model file.")
        if self.markdown is not None and self.markdown == self.junit:
            raise InputError("--markdown and --junit would write to the same place. Give each a file of its own.")
        check_text_output(self.markdown, "--markdown", source, self.as_json)
        check_text_output(self.junit, "--junit", source, self.as_json)

    def verdict(self, decision: Decision) -> None:
        """Print the short answer, which need not wait for the backtest and the report."""
        from bayes_srgm.report import brief

        if self.in_words and not self.details:
            say(brief.text(decision))

    def rest(self, decision: Decision, source: Source, analysis: Analysis | None = None, written: str = "") -> None:
        """All that follows `verdict`, down to the gate's exit. `written` tells what became of the report."""
        from bayes_srgm.report import answer, facts, junit, markdown, verdict

        refit = refit_command(source)
        if self.markdown is not None:
            write_text(self.markdown, markdown.summary(decision, gate=self.gate, details=self.details, command=refit))
        if self.junit is not None:
            write_text(self.junit, junit.junit(decision))
        warnings = self._warnings(decision)
        if self.as_json:
            print_json(facts.facts(decision, analysis))
        elif self.in_words:
            if self.details:
                say(answer.text(decision, analysis, refit))
            gate = verdict.gate(decision) if self.gate else ""
            if closing := [line for line in (gate, self._pointer(decision, written)) if line]:
                say("\n".join(["", *closing]))
        warn(warnings)
        if self.gate:
            exit_by(decision.status)

    def _warnings(self, decision: Decision) -> list[str]:
        """A log gets them all. On a terminal the short answer has its one caution, and only grave ones follow it."""
        if self.details or not self.in_words or not on_a_terminal():
            return list(decision.warnings)
        return [each for each in decision.warnings if each.gravity == Gravity.GRAVE and each != decision.caution]

    def _pointer(self, decision: Decision, written: str) -> str:
        if self.details:
            return written
        others = sum(warning != decision.caution for warning in decision.warnings)
        more = "More" if not others else "More, with 1 warning" if others == 1 else f"More, with {others} warnings"
        return f"{written} {more}: --details".strip()


def showing_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for the forms of the answer to a command, which receives them as one keyword, `showing`."""

    @functools.wraps(command)
    def with_showing(
        *args: Any, details: bool, gate: bool, markdown: str | None, junit: str | None, as_json: bool, **given: Any
    ) -> Any:
        return command(*args, showing=Showing(details, gate, markdown, junit, as_json), **given)

    return functools.reduce(lambda function, option: option(function), reversed(_OPTIONS), with_showing)
