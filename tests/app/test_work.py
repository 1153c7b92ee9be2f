"""What the page does behind its controls."""

import shlex
from datetime import date, datetime

import pytest
from click.testing import CliRunner

from bayes_srgm._spelling import _FLAGS, Ambiguous, as_flags
from bayes_srgm.app import choices, controls, work
from bayes_srgm.app.listing import FileListing, listing_of
from bayes_srgm.app.uploads import ChosenFiles, Upload
from bayes_srgm.app.views import view
from bayes_srgm.cli.main import main
from bayes_srgm.errors import InputError
from bayes_srgm.reading.options import ROLES
from bayes_srgm.report.brief import text
from bayes_srgm.trackers.snapshot import Snapshot

THIN = b"Key,Created,Resolved\nA-1,2025-01-20,2025-01-22\nA-2,2025-02-20,\n"
LAB = b"week,found,hours\n1,40,40\n2,12,20\n3,24,60\n4,9,40\n5,3,20\n6,5,40\n"


def order_of(name, content, reading=None, **method):
    return choices.Order(ChosenFiles((Upload(name, content),)), reading or {}, form_of(method))


def form_of(fields):
    return {name: [value] for name, value in fields.items()}


def answer(order, fields, workbench=None):
    history = work.history_of(order.source, order.reading)
    with as_flags():
        return (workbench or work.Workbench()).answer(order, history, form_of(fields), lambda step: None)


@pytest.fixture
def agrees(tmp_path, monkeypatch):
    """Whether the command prints the same short answer from the model file, in the folder of the files."""
    monkeypatch.chdir(tmp_path)

    def check(order, answered):
        for upload in order.source.uploads:
            (tmp_path / upload.name).write_bytes(upload.content)
        (tmp_path / choices.MODEL_FILE).write_bytes(answered.download(choices.MODEL_FILE))
        printed = CliRunner().invoke(main, ["release", *shlex.split(answered.command)[2:]])
        with as_flags():
            assert printed.stdout.startswith(text(answered.decision)), printed.output

    return check


def test_a_selection_too_thin_to_fit_is_judged_on_its_open_bugs(agrees):
    order = order_of("-it's.csv", THIN, {"end": "2025-03-31"})
    answered = answer(order, {"open_faults": "0"})
    assert answered.decision.status == "not-met" and b"<html" in answered.download("report.html")
    agrees(order, answered)


def test_a_moved_plan_or_date_refits_nothing_and_gives_the_commands_numbers(agrees, monkeypatch):
    order = order_of("lab.csv", LAB, {"columns": {"effort": "hours"}}, model="goel-okumoto", total="95 to 130")
    workbench = work.Workbench()
    unplanned = answer(order, {"residual_faults": "3"}, workbench)
    with monkeypatch.context() as patch:
        patch.setattr("bayes_srgm.analysis.fitting.sample_all", None)
        patch.setattr("bayes_srgm.analysis.backtest.sample_all", None)
        busy, slow = (
            answer(order, {choices.plan_field("hours"): plan, "residual_faults": "3", "date": when}, workbench)
            for plan, when in [("80, 0, 80", "9"), ("10", "12")]
        )
    assert busy.decision.promise.time < slow.decision.promise.time and unplanned.analysis.fit.history.plan is None
    agrees(order, busy)


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        *(("residual_faults", typed) for typed in ("-1", "1-0", "1,5", "1_0", "nan", "1e999")),
        *(("confidence", typed) for typed in ("0.9", "100", "ninety")),
        ("mtbf", "0"),
        ("tests_passed", "101"),
        ("date", "2025"),
        ("date", "2020-01-01"),
        ("waive", "A-9"),
        (choices.severity_field("open_faults", "Blocker"), "0"),
    ],
)
def test_an_error_names_its_field(field, typed):
    with pytest.raises(InputError) as caught:
        answer(order_of("thin.csv", THIN), {"open_faults": "5", field: typed})
    assert caught.value.option == field


@pytest.mark.parametrize(
    ("field", "typed"),
    [("released", "2025-3"), ("successors", "2025-09-01, x"), ("drops", "2025-02-01=no"), ("total", "9 to 5")],
)
def test_an_error_in_how_to_fit_names_its_field(field, typed):
    with pytest.raises(InputError) as caught:
        answer(order_of("thin.csv", THIN, **{field: typed}), {"open_faults": "5"})
    assert caught.value.option == field


def test_the_calendar_and_the_setting_reach_the_fit_and_the_model_file():
    method = {"setting": "stream", "steady": "on", "released": "2025-03-01", "drops": "2025-02-01=0.5, 2025-02-10"}
    order = order_of("thin.csv", THIN, **method, sampler="nuts")
    history = work.history_of(order.source, {})
    options = order.options(history)
    assert (options.setting, options.effort, options.sampler) == ("stream", "steady", "nuts")
    assert options.milestones.drops == (("2025-02-01", 0.5), ("2025-02-10", None))
    job = order.job(history, form_of({"confidence": "95%", "open_faults": "3"}))
    assert job.fitting == {"setting": "stream", "effort": "steady"} and job.milestones == options.milestones
    assert job.target.confidence == 0.95 and order.command().endswith("--sampler nuts --draws 8000")


def test_nothing_from_the_browser_names_a_file_or_an_address():
    with pytest.raises(InputError, match="Unknown model"):
        answer(order_of("thin.csv", THIN, model="models/template.toml"), {})
    for name in ("effort", "plan", "tracker"):
        with pytest.raises(InputError, match="Unknown option"):
            choices.with_choice({}, name, "effort.csv")
    assert not choices.reading_options(form_of({"effort": "effort.csv", "plan": "plan.csv"}))
    with pytest.raises(InputError, match="must be a number"):
        answer(order_of("lab.csv", LAB, {"columns": {"effort": "hours"}}), {choices.plan_field("hours"): "plan.csv"})


def test_every_option_and_role_has_a_control():
    assert set(ROLES) == controls.ROLES.keys()
    for name in _FLAGS.keys() - {"waivers", "priors"}:
        assert controls.spelled(name) == f"“{controls.LABELS[name]}”"
    assert controls.spelled("cumulative", False) == "“Counts are: Per period”"
    assert controls.spelled("columns", {"status": ""}) == "“Status: No column”"


def test_a_saved_reading_of_a_tracker_is_read_with_its_dates_and_labels():
    issue = {"state": "open", "state_reason": None, "labels": ["bug", "ui"], "milestone": "1.0", "closed_at": None}
    rows = tuple(issue | {"number": day, "created_at": f"2025-01-{day}T10:00:00"} for day in (10, 20))
    snapshot = Snapshot(
        "github", "https://example.invalid/a/b", "a/b", datetime(2025, 2, 1), rows, {"1.0": date(2025, 3, 3)}
    )
    source = ChosenFiles((Upload("tracker.json", snapshot.to_json().encode()),))
    history = work.history_of(source, {"where": {"milestone": ["1.0"]}})
    assert history.open_now == 2 and history.date_at(history.milestones.released) == datetime(2025, 3, 3)
    assert listing_of(source, {}).states == {"state": ["open"], "labels": ["bug", "ui"]}


def test_users_text_stays_text():
    name = '"><script>\x1b\u202e'
    reading = {"start": name, "sheet": name, "where": {name: [name]}, "count_as": {name: "open"}}
    order = choices.Order(ChosenFiles(effort=Upload(name, b"")), reading, form_of({"drops": name}))
    listing = FileListing([name], {name: {name: 2}}, {name: [name]}, [name])
    shown = view("selection", order=order, edition=1, listing=listing) + view("method", order=order, edition=1)
    shown += view("reading", history=Ambiguous(name, "sheet", {name: name}), edition=1)
    assert "&lt;script&gt;\\x1b\\u202e" in shown and not any(part in shown for part in ("<script", "\x1b", "\u202e"))
