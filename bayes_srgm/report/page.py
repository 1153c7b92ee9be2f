"""The report: one HTML file that needs nothing else."""

from __future__ import annotations

from html import escape

from bayes_srgm.report.answer import Analysis


def render(analysis: Analysis, command: str) -> str:
    paragraphs = [" ".join(lines) for lines in analysis.paragraphs() if lines] + analysis.warnings + [command]
    body = "".join(f"<p>{escape(text)}</p>" for text in paragraphs)
    return f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Release readiness</title>{body}</html>'
