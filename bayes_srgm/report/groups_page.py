"""The report on many groups: one HTML file that needs nothing else."""

from __future__ import annotations

from dataclasses import replace

from bayes_srgm._text import printable
from bayes_srgm._version import __version__
from bayes_srgm.groups.summary import GroupsSummary
from bayes_srgm.groups.warnings import members
from bayes_srgm.reading.describe import describe
from bayes_srgm.report import groups, words
from bayes_srgm.report.groups_facts import file_of
from bayes_srgm.report.page import environment


def render(summary: GroupsSummary, name: str, column: str, command: str) -> str:
    """The page for the file of this `name`, grouped by `column`. `command` is what reproduces it."""
    headings, *cells = groups.table(summary)
    values = {
        "summary": summary,
        "column": column,
        "subject": words.subject(replace(summary.axis, name=name)),
        "now": words.today(summary.axis),
        "headline": groups.headline(summary),
        "goal": groups.goal(summary),
        "legend": groups.legend(summary),
        "whole": groups.whole(summary),
        "headings": headings,
        "rows": list(zip(summary.groups.values(), cells, strict=True)),
        "highest": max(row.risk or 1 for row in summary.groups.values()),
        "command": command,
        "version": __version__,
    }
    helpers = {
        function.__name__: function for function in (groups.shown, groups.faults_left, describe, file_of, members)
    }
    return printable(environment().get_template("groups.html").render(values | helpers))
