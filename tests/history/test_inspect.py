import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from bayes_srgm.cli.main import main

BUGS = """id,status,part,logged,ended
1,Fixed,ui,01/02/2025,03/02/2025
2,Duplicate,ui,02/02/2025,03/02/2025
3,Parked,db,05/02/2025,06/03/2025
4,Open,net,07/02/2025,
"""


def inspect(*arguments, stdin=None):
    return CliRunner().invoke(main, ["inspect", *arguments], input=stdin)


def test_json_of_a_data_set():
    result = json.loads(inspect("musa-t1-times", "--json").stdout)
    assert (result["kind"], result["detected"], result["corrected"], result["end"]) == ("times", 136, None, 88_682)
    assert result["laplace"] == pytest.approx(-9.1067, abs=1e-4)
    assert sum(result["periods"]["detected"]) == 136


def test_options_reach_the_reader():
    options = "--date-order dmy --where part=ui --where part=db --column fixed_at=ended --count-as Parked=open"
    result = json.loads(inspect("-", *options.split(), "--period", "week", "--json", stdin=BUGS).stdout)
    assert (result["detected"], result["corrected"], result["start"]) == (2, 1, "2025-02-01T00:00:00")
    assert result["left_out"] == {
        "Duplicate": {"count": 1, "rows": ["row 3"]},
        "not selected by --where": {"count": 1, "rows": ["row 5"]},
    }
    assert result["warnings"] == []


def test_text_goes_to_stdout_and_warnings_to_stderr():
    result = inspect("-", "--date-order", "dmy", "--where", "part!=net", stdin=BUGS)
    assert "2 faults found, 2 fixed" in result.stdout
    assert "Duplicate: row 3" in result.stdout
    assert "Laplace factor" in result.stdout
    assert "Warning: Unknown status: 'Parked'" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"), [(["-"], "--date-order"), ([], "Give a FILE"), (["-", "--where", "ui"], "COLUMN=VALUE")]
)
def test_bad_input_exits_2(arguments, message):
    result = inspect(*arguments, stdin=BUGS)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_no_heavy_library_is_imported(write):
    command = [sys.executable, "-X", "importtime", "-m", "bayes_srgm", "inspect", write(BUGS), "--date-order", "dmy"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert not {"pandas", "scipy", "pymc", "babel", "openpyxl"} & set(imported)
