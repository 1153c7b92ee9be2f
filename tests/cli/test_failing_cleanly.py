"""A full disk, an output that takes nothing, a killed run and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import pytest

from bayes_srgm.cli import output

resource = pytest.importorskip("resource")
COMMAND = [sys.executable, "-m", "bayes_srgm"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "PYTHONDONTWRITEBYTECODE": "1"}
LIMITED = """
import resource, sys
import matplotlib.font_manager
from bayes_srgm.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for line in sys.argv[1:]:
    assert main(line.split(), standalone_mode=False) == 2, line
"""


def shell(line, *arguments, **variables):
    command = ["sh", "-c", line, "sh", *COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT | variables, check=False)


def test_a_full_disk_gives_one_message_and_keeps_earlier_results(files, tmp_path):
    fit, policy = files / "dated.nc", "policy --model gokhale2004.toml --until 9 --plot"
    commands = {
        "report.html": f"analyze {fit} --out .",
        "fit.nc": f"fit {fit} --out fit.nc",
        "table.csv": f"forecast {fit} --csv table.csv",
        "gate.md": f"release {fit} --max-faults 500 --gate --markdown gate.md",
        **{f"plot.{kind}": f"{policy} plot.{kind}" for kind in ("png", "pdf")},
    }
    for name in commands:
        (tmp_path / name).write_text("earlier")
    script = [sys.executable, "-c", LIMITED, *commands.values()]
    result = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, env=ENVIRONMENT, check=False)
    errors = [line for line in result.stderr.splitlines() if not line.endswith("...")]
    assert (result.returncode, len(errors)) == (0, len(commands)), result.stderr
    assert "Report:" not in result.stdout and "Gate passed" not in result.stdout
    assert all(line.startswith("Error: Cannot write") and "partial" not in line for line in errors)
    left = {path.name: path.read_text() for path in tmp_path.rglob("*") if path.is_file() and path.name != ".lock"}
    assert left == dict.fromkeys(commands, "earlier")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ['"$@" models >/dev/full', '"$@" --help >/dev/full', '"$@" models >&-'])
def test_an_output_that_takes_nothing_gives_one_message(line):
    result = shell(line, PYTHONUNBUFFERED="")
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert "Cannot write to standard output" in result.stderr


def test_output_that_is_cut_short_is_an_error_even_unbuffered(tmp_path):
    result = shell('ulimit -f 1; "$@" models --json >"$OUT"', OUT=str(tmp_path / "out"), PYTHONUNBUFFERED="1")
    assert result.returncode == 2 and "Cannot write to standard output" in result.stderr


def test_a_gate_whose_answer_nobody_reads_does_not_pass(run, files):
    gate = ["release", str(files / "dated.nc"), "--max-faults", "500", "--gate"]
    run(*gate)
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, *gate], stdout=writer, stderr=subprocess.PIPE, env=ENVIRONMENT, check=False)
    os.close(writer)
    assert result.returncode == 2 and result.stderr.count(b"Error") == 1 and b"Traceback" not in result.stderr


@contextmanager
def as_another_error(_):
    with suppress(KeyboardInterrupt):
        yield
    raise RuntimeError("a library's own error")


@pytest.mark.parametrize("library", [nullcontext, suppress, as_another_error])
def test_ctrl_c_ends_a_command_whatever_a_library_does_with_it(run, monkeypatch, library):
    def fit(*arguments, **options):
        with library(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("bayes_srgm.analysis.fitting.fit_with", fit)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = run("fit", "xie2007", "--out", "fit.nc", code=130)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.stdout, result.stderr.splitlines()[-1], os.listdir()) == ("", "Interrupted.", [])


def test_a_log_thins_a_fast_count_and_breaks_a_long_silence(monkeypatch):
    lines, repeated = [], threading.Event()
    monkeypatch.setattr(output, "SHORTEST_GAP", 1e9)
    monkeypatch.setattr(output, "say", lambda text, err: repeated.set() if "so far" in text else lines.append(text))
    with output.progress("Fitting") as report:
        for name in ("v1", "v2"):
            for done in range(1, 500):
                report(f"{name}: {done} of 1,000 draws")
    assert lines == ["Fitting...", "v1: 1 of 1,000 draws...", "v2: 1 of 1,000 draws..."]
    monkeypatch.setattr(output, "LONGEST_GAP", 0.01)
    with output.progress("Solving", brief=True):
        assert repeated.wait(60) and len(lines) == 3


def test_control_characters_reach_no_terminal_or_plot(run):
    name = "a\x1b[2J\u202eb"
    team = ["--model", "heterogeneous-debuggers.toml", "--debugger", f"{name}=2,fix_time=1,detection=0.1"]
    drawn = run("staffing", *team, "--until", 5, "--runs", 20, "--plot", "team.svg")
    for text in (drawn.output, Path("team.svg").read_text("utf-8"), run("models", name, code=2).stderr):
        assert r"a\x1b[2J\u202eb" in text and "\x1b" not in text and "\u202e" not in text
