"""The report on many groups: one HTML file that needs nothing else."""

from __future__ import annotations

from html import escape

from bayes_srgm.report.groups import GroupAnswer


def render(answer: GroupAnswer, command: str) -> str:
    lines = [*answer.sentences(), *answer.warnings, *answer.legend(), command]
    rows = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in answer.table())
    body = "".join(f"<p>{escape(line)}</p>" for line in lines)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Groups</title>{body}<table>{rows}</table></html>'
    )
