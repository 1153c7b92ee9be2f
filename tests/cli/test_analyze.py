import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis import storage
from bayes_srgm.report import page


def test_the_default_run_answers_as_its_saved_fit_does(facts):
    answer = facts("analyze", "xie2007", "--draws", 1000)
    fit = srgm.load("srgm-results/fit.nc")
    limits = np.quantile(fit.residual_faults()["total"], [0.05, 0.5, 0.95], method="inverted_cdf")
    assert answer["residual_faults"] == dict(zip(("lower", "median", "upper"), limits, strict=True))
    assert set(fit.warnings) <= set(answer["warnings"])
    assert [f"{own['cause']} {own['remedy']}".strip() for own in answer["cautions"]] == answer["warnings"]
    assert answer["setting"] == "lab" and any("--setting tracker" in line for line in answer["answer"])
    assert answer["weights"] == fit.weights
    assert answer["release"]["default_target"] and answer["release"]["target"]["residual_faults"] == 144 // 10
    assert any("--max-" in line for line in answer["answer"])
    assert answer["backtest"]["forecasts"] == 6
    assert "weight in the answer" in Path("srgm-results/report.html").read_text()
    assert set(answer) == {
        *("answer", "residual_faults", "release", "unit", "bounded", "converged", "warnings"),
        *("detected", "corrected", "intensity", "forecast", "backtest", "weights", "seed"),
        *("change", "mtbf", "selection", "setting", "since", "earlier", "trust", "cautions"),
        *("escapes", "removal_efficiency", "shipping", "stream", "open_bugs", "waived", "severities"),
    }


def test_a_seed_or_a_saved_fit_gives_the_same_answer_again(facts, files, quick):
    first = facts("analyze", files / "weeks.csv", *quick, "--out", "one")
    assert facts("analyze", files / "weeks.csv", *quick) == first
    assert facts("analyze", "one/fit.nc", "--out", "one") == first
    assert facts("analyze", files / "weeks.csv", *quick, "--seed", 1)["intensity"] != first["intensity"]


def test_no_growth_is_said_first_and_gets_only_a_lower_bound_and_a_forecast(run, facts, files):
    result = run("analyze", files / "flat.nc", "--max-faults", 100_000, "--details")
    assert result.stdout.startswith("No verdict yet: faults are not being found more slowly")
    assert "At least" in result.stdout and "taken as fixed" in result.stdout
    assert "Warning: The data show no reliability growth" in result.stderr
    answer = facts("analyze", files / "flat.nc", "--max-faults", 100_000, "--date", 50)
    left, release = answer["residual_faults"], answer["release"]
    assert left["lower"] > 0 and left["median"] is left["upper"] is None
    assert release["time"] is release["now"]["probability"] is release["planned"]["probability"] is None
    assert answer["forecast"]["detected"]["median"] > 0 and answer["forecast"]["backlog"] is None


def test_a_curve_without_a_total_gives_intensity_and_a_forecast(facts):
    answer = facts("analyze", "ntds", "--model", "musa-okumoto", "--draws", 1000, "--periods", 2)
    assert set(answer["residual_faults"].values()) == {None}
    assert any("no finite total" in line for line in answer["answer"])
    assert answer["intensity"]["actual"]["median"] > 0
    assert answer["release"]["target"]["intensity"] == pytest.approx(34 / 849 / 10, rel=0.02)
    assert answer["forecast"]["time"] == pytest.approx(849 + 2 * srgm.datasets.load("ntds").period)


def test_a_failed_diagnostic_leads_the_answer_and_the_page(run, files):
    result = run("analyze", files / "diverged.nc", "--max-faults", 60)
    assert "\nNo verdict yet: " in result.stdout and "--sampler nuts" in result.stdout
    assert "40 divergent" in result.stderr
    assert "40 divergent" in Path("srgm-results/report.html").read_text()


def test_a_short_history_says_that_it_has_no_backtest(facts, quick):
    Path("short.csv").write_text("week,found\n1,40\n2,9\n3,1\n")
    answer = facts("analyze", "short.csv", *quick)
    assert answer["backtest"] is None and "The history is too short for a backtest." in answer["answer"]


@pytest.mark.parametrize("step", [(page, "render"), (storage, "image")])
def test_a_failed_run_leaves_the_earlier_result(run, files, monkeypatch, step):
    def fail(*arguments, **options):
        raise srgm.InputError("The disk is full.")

    folder, before = Path("srgm-results"), {"report.html": "old page", "fit.nc": "old fit"}
    folder.mkdir()
    for name, text in before.items():
        (folder / name).write_text(text)
    monkeypatch.setattr(*step, fail)
    assert "Report:" not in run("analyze", files / "flat.nc", code=2).stdout
    assert {path.name: path.read_text() for path in folder.glob("[!.]*")} == before


def test_a_unit_cannot_redraw_the_terminal_or_forge_a_line(run, quick):
    Path("times.csv").write_text("failure_time\n1\n2\n4\n5\n9\n14\n30\n80\n")
    result = run("analyze", "times.csv", *quick, "--unit", "h\x1b[2J\n::error::")
    assert "\\x1b[2J" in result.stdout
    assert "\x1b" not in result.output and "\n::error" not in result.output


def _imported_by(folder, *commands):
    script = (
        "import sys; from bayes_srgm.cli.main import main\n"
        f"for command in {commands!r}: main(command.split(), standalone_mode=False)\n"
        "print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True)
    return set(done.stdout.splitlines()[-1].split())


def test_help_and_models_import_nothing_slow(tmp_path):
    helps = [f"{name} --help" for name in ("", "analyze", "fit", "compare", "forecast", "release", "backtest")]
    assert not _imported_by(tmp_path, "models", *helps) & {"pandas", "pymc", "scipy", "matplotlib", "jinja2"}


@pytest.mark.skipif(version("pymc").startswith("5."), reason="PyMC 5 itself imports them")
def test_analyze_imports_no_plotting_or_diagnostics_library(tmp_path):
    imported = _imported_by(tmp_path, "analyze ntds --model goel-okumoto --noise poisson --draws 400")
    assert not imported & {"arviz", "scipy.stats", "matplotlib"}
