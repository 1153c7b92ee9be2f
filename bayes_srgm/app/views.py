"""The parts of the page as HTML. Every text passes through Jinja's escaping."""

from __future__ import annotations

import json
from typing import Any

import jinja2

from bayes_srgm._text import printable
from bayes_srgm.app import choices, controls, fields
from bayes_srgm.app.uploads import too_large
from bayes_srgm.errors import InputError
from bayes_srgm.history import limits
from bayes_srgm.reading import datasets, options
from bayes_srgm.reading.describe import describe
from bayes_srgm.report import ranking, words

ROLES_BY_ROW = {"bug": options.RECORD_ROLES, "period": options.COUNT_ROLES, "failure": options.TIME_ROLES}


def _offers(message: object) -> bool:
    """Whether an error, a warning or a note comes with choices that the page can apply."""
    return bool(getattr(message, "choices", None)) and getattr(message, "option", "") in choices.READING


_environment = jinja2.Environment(
    loader=jinja2.ChoiceLoader([jinja2.PackageLoader("bayes_srgm.app"), jinja2.PackageLoader("bayes_srgm.report")]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters.update(describe=describe, json=json.dumps)
_environment.tests.update(error=lambda value: isinstance(value, InputError), offering=_offers)
_environment.globals.update(
    choices=choices,
    controls=controls,
    labels=controls.LABELS,
    menus=controls.MENUS,
    text=fields.text,
    zip=zip,
    moment=words.moment,
    too_large=too_large,
    most_bytes=limits.FILE_BYTES,
    datasets=datasets.names(),
    curves=ranking.CURVES,
    roles_by_row=ROLES_BY_ROW,
    work_roles=options.WORK_ROLES,
)


def view(name: str, **values: Any) -> str:
    return printable(_environment.get_template(f"{name}.html").render(**values))
