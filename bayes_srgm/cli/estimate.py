"""`bayes-srgm estimate`: point estimates, as the papers and older tools give them. It does not import PyMC."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import click

from bayes_srgm.cli.fitting import assignments
from bayes_srgm.cli.output import json_option, print_json, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.values import number_or_date

if TYPE_CHECKING:
    from bayes_srgm.estimation.estimate import Estimate

_METHODS = {"mle": "maximum likelihood", "lse": "least squares", "backlog": "least squares on the backlog alone"}
_OPTIMA = {"interior": "", "boundary": ": on a boundary", "flat": ": not unique", "none": ": no finite estimate"}


def _cell(value: float | None, digits: int = 6) -> str:
    if value is None:
        return "-"
    if math.isinf(value):
        return "-unbounded" if value < 0 else "unbounded"
    return f"{value:.{digits}g}"


def _table(rows: list[list[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["", *("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)]


def _lines(result: Estimate) -> list[str]:
    series = ["detected"] if result.sse_corrected is None else ["detected", "corrected"]
    parameters = [[name, _cell(x), _cell(result.standard_errors[name], 3)] for name, x in result.parameters.items()]
    scores = {"log-likelihood": result.log_likelihood, "AIC": result.aic, "BIC": result.bic}
    measures = [
        [label, *(_cell(source[f"{key}_{name}"], digits) for name in series)]
        for label, source, key, digits in (
            ("SSE", vars(result), "sse", 6),
            ("MSE", vars(result), "mse", 4),
            ("mean relative error", vars(result), "mre", 4),
            ("Kolmogorov distance", vars(result), "kolmogorov", 3),
            ("held-out SSE", result.holdout, "sse", 6),
            ("held-out mean relative error", result.holdout, "mre", 4),
        )
        if source
    ]
    backlog = [] if result.sse_backlog is None else ["", f"SSE of the backlog: {_cell(result.sse_backlog)}"]
    on_ridge = any(getattr(warning, "code", "") == "ridge" for warning in result.warnings)
    kind = ": on a flat ridge" if on_ridge else _OPTIMA[result.optimum]
    return [
        f"{result.model} by {_METHODS[result.method]}{kind}",
        *_table([["parameter", "estimate", "standard error"], *parameters]),
        *(
            ["", "No log-likelihood: these curves could not have produced the history."]
            if result.log_likelihood is None
            else _table([[name, f"{value:.4f}"] for name, value in scores.items()])
        ),
        *_table([["", *series], *measures]),
        *backlog,
    ]


@click.command("estimate")
@click.option(
    "--model", default="goel-okumoto", show_default=True, metavar="NAME|FILE", help="A model, or a model file (.toml)."
)
@click.option(
    "--method",
    type=click.Choice(list(_METHODS), case_sensitive=False),
    default="mle",
    show_default=True,
    help="Maximum likelihood, least squares on the running totals, or on a lag model's backlog alone.",
)
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Fix a parameter. Repeatable.")
@click.option(
    "--holdout", type=int, default=0, metavar="N", help="Leave out the last N periods or failures, and predict them."
)
@reading_options
@json_option
def command(
    source: Source,
    model: str,
    method: Literal["mle", "lse", "backlog"],
    values: tuple[str, ...],
    holdout: int,
    as_json: bool,
) -> None:
    """Estimate a model's parameters from FILE, with standard errors and measures of fit.

    A bare curve such as weibull is estimated on detections alone. A joint model, such as lo or
    weibull+exponential-fix, uses the corrections too.

    Example: bayes-srgm estimate musa-t1-times --model jelinski-moranda
    """
    from bayes_srgm.estimation.estimate import estimate

    fixed = assignments(values, "--set", "NAME=NUMBER, such as k=3", number_or_date)
    result = estimate(source.history(), model, method, fixed=fixed, holdout=holdout)
    if as_json:
        print_json({key: value for key, value in vars(result).items() if key not in ("curve", "_basis")})
    else:
        say("\n".join(_lines(result)))
    warn(result.warnings)
