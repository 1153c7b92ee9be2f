import shlex

import pytest
from click.testing import CliRunner

from bayes_srgm._spelling import Ambiguous, as_flags
from bayes_srgm.app import choices, work
from bayes_srgm.app.uploads import Upload
from bayes_srgm.app.views import view
from bayes_srgm.cli.main import main
from bayes_srgm.errors import InputError
from bayes_srgm.reading.read import read
from bayes_srgm.report.brief import text

THIN = b"Created,Resolved\n2025-01-20,2025-01-22\n2025-02-20,\n"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs a request's own command, in the folder of its files."""
    monkeypatch.chdir(tmp_path)

    def run(request, form, name="analyze"):
        for upload in request.source:
            (tmp_path / upload.name).write_bytes(upload.content)
        return CliRunner().invoke(main, [name, *shlex.split(request.command(form))[2:]])

    return run


def test_the_command_reads_what_the_page_read(export, command):
    form = {"where": ["", '["Version", "2.0"]'], "columns": ['["fixed_at", ""]'], "end": ["2025-06-30"], "start": [""]}
    request = choices.Order((Upload("-it's.csv", export),), choices.reading_options({"date_order": "dmy"}, form))
    history, result = read(request.files(), **request.reading), command(request, {}, "inspect")
    assert history.corrected is None and 20 < history.detected.sum() < 30
    assert f"{history.detected.sum()} faults found; fixes were not recorded" in result.stdout


def test_a_selection_too_thin_to_fit_is_judged_on_its_open_bugs(command):
    request = choices.Order((Upload("thin.csv", THIN),))
    done, form = work.fitted(read(request.files()), {}, print), {"open_faults": ["0"]}
    with as_flags():
        assert command(request, form).stdout.startswith(text(work.asked(done, request, form).decision))


@pytest.mark.parametrize(
    "form", [{}, {"residual_faults": ["-1"]}, {"mtbf": ["0"]}, {"confidence": ["90"]}, {"date": ["2020-01-01"]}]
)
def test_an_error_is_that_of_the_command(command, form):
    request = choices.Order((Upload("thin.csv", THIN),))
    with as_flags(), pytest.raises(InputError) as caught:
        work.asked(work.fitted(read(request.files()), {}, print), request, form)
    assert command(request, form).stderr.endswith(f"Error: {caught.value}\n")


def test_a_model_file_cannot_be_named():
    with pytest.raises(InputError, match="Unknown model"):
        choices.fit_options({"model": ["models/template.toml"]})


def test_users_text_stays_text():
    name = '"><script>\x1b\u202e'
    shown = view("selection", form={"start": [name]}, number=1, columns={name: {name: 2}})
    shown += view("reading", history=Ambiguous(name, "sheet", {name: name}), settled={"sheet": name})
    assert "&lt;script&gt;\\x1b\\u202e" in shown and not any(part in shown for part in ("<script", "\x1b", "\u202e"))


@pytest.fixture(scope="module")
def with_effort():
    table = b"week,found,hours\n1,40,40\n2,12,20\n3,24,60\n4,9,40\n5,3,20\n6,5,40\n"
    reading = choices.reading_options({}, {"columns": ['["effort", "hours"]']})
    request = choices.Order((Upload("lab.csv", table),), reading, {"model": "goel-okumoto"})
    return request, work.fitted(read(request.files(), **reading), request.fitting, print)


def test_a_moved_plan_refits_nothing_and_gives_the_commands_numbers(with_effort, command, monkeypatch):
    request, done = with_effort
    forms = [
        {"activity": ['["", "hours"]'], "plan": [plan], "residual_faults": ["3"]} for plan in ("80, 0, 80", "10", "")
    ]
    with monkeypatch.context() as patch, as_flags():
        patch.setattr("bayes_srgm.analysis.fitting.sample_all", None)
        patch.setattr("bayes_srgm.analysis.backtest.sample_all", None)
        busy, slow, unplanned = (work.asked(done, request, form).analysis for form in forms)
        ours = text(busy.decision)
    assert busy.decision.promise.time < slow.decision.promise.time and unplanned.fit.history.plan is None
    assert command(request, forms[0]).stdout.startswith(ours)


def test_a_plan_is_never_the_name_of_a_file(with_effort, tmp_path):
    (tmp_path / "plan.csv").write_text("week,hours\n7,40\n")
    with pytest.raises(InputError, match="Give numbers"):
        work.asked(with_effort[1], with_effort[0], {"plan": [str(tmp_path / "plan.csv")]})
