"""`bayes-srgm fit`: the parameters of a model or a set, with their diagnostics and priors."""

from __future__ import annotations

import click

from bayes_srgm.cli.fitting import Fitting, fitting_options
from bayes_srgm.cli.output import json_option, print_columns, print_json, print_table, say, warn
from bayes_srgm.cli.reading import Source, reading_options
from bayes_srgm.cli.writing import check_writable

POSTERIOR_WEIGHTS = "The weights are posterior probabilities, from even odds."
DEFAULT_WEIGHTS = "A default set starts from learned weights, and tempers the evidence, since no curve is true."


@click.command("fit")
@click.option("--out", metavar="FILE", help="Save the fit here, such as fit.nc.")
@json_option
@reading_options
@fitting_options
def command(source: Source, fitting: Fitting, out: str | None, as_json: bool) -> None:
    """Fit a model to FILE, and show each parameter with its 90% interval, diagnostics and prior.

    Several --model options make a weighted set; with none, the default set is fitted.

    \b
    Example:
      bayes-srgm fit xie2007 --model weibull --prior total=150:250 --out fit.nc
    """
    check_writable(out, source)
    fit = fitting.fit(source)
    from bayes_srgm.analysis import summaries
    from bayes_srgm.report import quantities
    from bayes_srgm.report.parameters import PRIOR_NOTATION, members

    models = members(fit)
    warnings = fit.warnings
    if out is not None:
        fit.save(out)
        say(f"Wrote {out}.", err=True)
    if as_json:
        trust = {"bounded": fit.bounded, "converged": fit.converged, "warnings": warnings}
        rows = [
            model
            | {"parameters": model["parameters"].to_dict("index"), "log_evidence": fit.log_evidence[model["model"]]}
            for model in models
        ]
        print_json({"models": rows, "seed": fit.seed, **trust})
    else:
        for model in models:
            heading = f"{model['model']}, {model['noise']} noise"
            if len(models) > 1:
                heading += f", weight {model['weight']:.0%}"
            if (log_evidence := fit.log_evidence[model["model"]]) is not None:
                heading += f", log evidence {log_evidence:.2f}"
            say(heading)
            print_table(model["parameters"].drop(columns=["meaning", "prior"]).rename_axis(None))
            say("Priors:")
            print_columns(model["parameters"][["meaning", "prior"]].itertuples())
            say()
        for line in quantities.rate_change(fit.history, summaries.rate_change(fit)):
            say(line)
        if len(models) > 1:
            say(DEFAULT_WEIGHTS if fit.setting else POSTERIOR_WEIGHTS)
        say(f"lower and upper bound a 90% interval. {PRIOR_NOTATION}")
    warn(warnings)
