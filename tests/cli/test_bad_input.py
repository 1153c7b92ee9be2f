import shutil
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyse xie2007", "Did you mean 'analyze'"),
        ("analyze", "Give a FILE"),
        ("analyze missing.nc", "no file missing.nc"),
        ("analyze junk.nc", "damaged"),
        ("analyze xie2007 --model weibul", "Did you mean 'weibull'"),
        ("analyze xie2007 --noise poison", "Did you mean 'poisson'"),
        ("analyze xie2007 --out weeks.csv", "not a folder"),
        ("analyze xie2007 --max-faults nan", "--max-faults must be a number"),
        ("analyze xie2007 --confidence 90", "--confidence must be"),
        ("analyze xie2007 --reliability 0.9", "--reliability and --mission go together"),
        ("analyze xie2007 --cost testing=1", "--cost field_fix=... --cost warranty=..."),
        ("analyze xie2007 --cost tessting=1", "Did you mean 'testing'"),
        ("analyze xie2007 --by week --date 30", "--by takes no"),
        ("analyze dated.nc --by week", "no columns"),
        ("fit xie2007 --prior a=120", "NAME=LOW:HIGH"),
        ("fit xie2007 --prior a=250:120", "low end first"),
        ("fit xie2007 --set b=fast", "NAME=NUMBER"),
        ("fit xie2007 --set b=1 --set b=2", "twice"),
        ("fit xie2007 --set zz=1", "Unknown parameter"),
        ("fit xie2007 --draws 10", "from 400"),
        ("fit weeks.csv --out weeks.csv", "it is the input"),
        ("forecast weeks.csv --csv .", "not a regular file"),
        ("forecast dated.nc --csv - --json", "would both print"),
        ("forecast dated.nc --noise poisson --seed 0", "Leave out --noise, --seed"),
        ("forecast dated.nc --end 5", "reading options"),
        ("forecast dated.nc weeks.csv", "cannot be joined"),
        ("forecast dated.nc dated.nc", "one saved fit"),
        ("release dated.nc --model weibull", "Leave out --model"),
        ("release dated.nc --gate", "needs a target"),
        ("release dated.nc --date 2020-01-01", "later"),
        ("release dated.nc --date 20250720 --max-faults 1 --gate", "YYYY-MM-DD"),
        ("fit xie2007 --out results/", "no file name"),
        ("forecast dated.nc --csv=", "no file name"),
        ("policy --model gokhale2004.toml --until 9 --plot weeks.csv/plot.png", "not a folder"),
        ("backtest dated.nc --periods 12", "Too little data"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(run, files, command, message):
    for name in ("weeks.csv", "dated.nc"):
        shutil.copy(files / name, name)
    Path("junk.nc").write_text("week,found\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(*command.split(), code=2)
    (error,) = [line for line in result.stderr.splitlines() if not line.endswith("...") or line.startswith("Error")]
    assert error.startswith("Error: ") and message in error and result.stdout == ""
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("command", ["analyze", "fit", "compare", "forecast", "release", "backtest"])
def test_a_wrong_model_is_refused_before_any_progress(run, command):
    (line,) = run(command, "xie2007", "--model", "weibul", code=2).stderr.splitlines()
    assert line.startswith("Error: Unknown model")
