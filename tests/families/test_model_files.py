import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.config.document import MAX_BYTES, bundled_model_files
from bayes_srgm.config.modelfile import load_model_file

CURVE = 'curve = "weibull"\n'


@pytest.fixture
def written(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "own.toml").write_text(text, encoding=encoding)
        return tmp_path / "own.toml"

    return write


@pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")
@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("shu2009.toml", "xie2007"),
        ("lo-unified-scheme.toml", "xie2007"),
        ("varying-delay.toml", "musa-t1-times"),
        ("template.toml", "xie2007"),
    ],
)
def test_bundled_files_can_be_fitted_and_estimated(name, data):
    history, stated = srgm.datasets.load(data), load_model_file(name)
    fit, estimate = srgm.fit(history, name, draws=400, seed=1), srgm.estimate(history, name)
    assert not stated.fixed.keys() & set(fit.summary().index)
    assert stated.fixed.items() <= estimate.parameters.items() and np.isfinite(estimate.aic)
    release = fit.release_time(stated.costs or stated.target)
    assert release.reason or release.time >= history.end


def test_the_template_works_with_every_line_switched_on(written):
    text = next(path for path in bundled_model_files() if path.name == "template.toml").read_text(encoding="utf-8")
    lines = [
        line[2:] if line.startswith("# [") or line[:2] + "".join(line.split()[2:3]) == "# =" else line
        for line in text.splitlines()
    ]
    stated = load_model_file(written("\n".join(lines)))
    assert stated.priors == {"a": srgm.between(120, 250), "fix_median": srgm.between(2, 10, 0.8)}
    assert stated.fixed == {"p": 1} and stated.target.mission == 7 and stated.costs.warranty == 180


def test_a_byte_order_mark_is_ignored(written):
    assert load_model_file(written(CURVE, "utf-8-sig")).model.name == "weibull"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "No curve is stated"),
        ('curv = "weibull"', "Did you mean 'curve'"),
        ("curve = 3", "curve must be text"),
        ("curve = weibull", "not valid TOML"),
        ("curve = \"__import__('os')\"", "Unknown model"),
        (CURVE + 'correction = "lognormal"', "Did you mean 'lognormal-fix'"),
        (CURVE + 'noise = "poison"', "Did you mean 'poisson'"),
        (CURVE + "priors = 3", "a table"),
        (CURVE + "[prior]", "Did you mean 'priors'"),
        (CURVE + "[priors]\na = 3", r"as \[low, high\]"),
        (CURVE + "[priors]\na = [9, 3]", "low end first"),
        (CURVE + "[priors]\na = [-1, 3]", "above 0"),
        (CURVE + "[priors]\na = { between = [1, 3], probabilty = 0.5 }", "Did you mean 'probability'"),
        (CURVE + "[priors]\nfix_media = [1, 3]", "Did you mean 'fix_median'"),
        (CURVE + '[fixed]\nc = "2"', "fixed.c must be a number"),
        (CURVE + "[fixed]\nc = nan", "fixed.c must be a number"),
        (CURVE + "[target]\nresidual_fault = 3", "Did you mean 'residual_faults'"),
        (CURVE + "[costs]\ntesting = 3", "needs field_fix, warranty"),
        pytest.param("#" * (MAX_BYTES + 1), "no model file needs", id="huge"),
    ],
)
def test_mistakes_are_named(written, text, message):
    with pytest.raises(srgm.InputError, match=message):
        srgm.fit(srgm.datasets.load("xie2007"), written(text))


def test_a_missing_file_suggests_a_bundled_one():
    with pytest.raises(srgm.InputError, match=r"Did you mean 'shu2009\.toml'"):
        load_model_file("shu.toml")
