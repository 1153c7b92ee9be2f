import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from bayes_srgm.cli.main import main


def run(line, text=None):
    return CliRunner().invoke(main, ["estimate", *line.split()], input=text)


def test_json_holds_the_estimate_and_its_warnings():
    result = run("xie2007 --model gamma-lag --method lse --set k=3 --json")
    answer = json.loads(result.stdout)
    assert answer["parameters"]["k"] == 3 and answer["sse_corrected"] == pytest.approx(216.24, abs=0.01)
    assert {"log_likelihood", "aic", "bic", "sse_detected", "standard_errors", "optimum"} <= answer.keys()
    assert answer["warnings"][0] in result.stderr


def test_text_shows_parameters_scores_and_the_holdout():
    result = run("musa-t1-times --holdout 14")
    assert all(part in result.stdout for part in ("goel-okumoto", "139.367", "AIC", "7996.17", "held-out SSE"))
    assert not result.stderr


def test_no_growth_prints_no_total():
    rising = "week,found\n" + "".join(f"{week},{week % 3 + week // 2}\n" for week in range(1, 13))
    text, answer = run("-", rising), json.loads(run("- --json", rising).stdout)
    assert "no finite estimate" in text.stdout and "unbounded" in text.stdout and "nan" not in text.stdout
    assert answer["optimum"] == "none" and answer["parameters"]["a"] is None


@pytest.mark.parametrize(("flags", "message"), [("--set k", "NAME=NUMBER"), ("--model lo2", "Did you mean 'lo'")])
def test_bad_input_exits_2(flags, message):
    result = run(f"xie2007 {flags}")
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


def test_pymc_is_not_imported():
    code = (
        "import sys; from bayes_srgm.cli.main import main; main(['estimate', 'xie2007', '--model', 'lo'], "
        "standalone_mode=False); print('loaded:', *{'pymc', 'pytensor', 'arviz'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("loaded:\n")
