"""A model file that holds the whole job."""

import tomllib

import pytest

import bayes_srgm as srgm
from bayes_srgm.config.job import Criterion, Job, load_job, split_models, with_files
from bayes_srgm.config.job_text import job_text
from bayes_srgm.config.options import Options
from bayes_srgm.history.milestones import Milestones

NIGHTLY = """
setting = "tracker"
seed = 1
date = 2025-10-27
after_release = 91

[source]
files = ["exports/bugs.csv", "xie2007"]
where = { "Affects Version/s" = "5.10", Build = [7, 8] }
columns = { fixed_at = "Done", fixed_by = "" }
start = 2025-08-04
cumulative = false

[milestones]
released = 2025-10-27
successors = [2026-01-12]
drops = [2025-09-01, { date = 2025-09-29, size = 0.5 }]

[priors]
total = [200, 300]

[target]
residual_faults = 25

[[criteria]]
name = "No open blockers"
where = { Priority = ["Blocker", "Critical"] }
open_faults = 0

[costs]
testing = 700
field_fix = 3600
warranty = 100
count_backlog = false

[waivers]
PAY-198 = "Only on \\"Solaris\\"\\n[target]"
"#12" = ""
"""


@pytest.fixture
def written(tmp_path):
    def write(text, name="job.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_every_part_of_the_job_is_read(written, tmp_path):
    assert load_job(written(NIGHTLY)) == Job(
        sources=(str(tmp_path / "exports/bugs.csv"), "xie2007"),
        reading={
            "where": {"Affects Version/s": ["5.10"], "Build": ["7", "8"]},
            "columns": {"fixed_at": "Done", "fixed_by": ""},
            "start": "2025-08-04",
            "cumulative": False,
        },
        fitting={"setting": "tracker", "seed": 1, "priors": {"total": srgm.between(200, 300)}},
        milestones=Milestones("2025-10-27", ["2026-01-12"], ["2025-09-01", ("2025-09-29", 0.5)]),
        target=srgm.Target(residual_faults=25),
        costs=srgm.Costs(testing=700, field_fix=3600, warranty=100, count_backlog=False),
        criteria=(Criterion(srgm.Target(open_faults=0), "No open blockers", {"Priority": ["Blocker", "Critical"]}),),
        date="2025-10-27",
        after=91,
        waivers={"PAY-198": 'Only on "Solaris"\n[target]', "#12": ""},
    )


@pytest.mark.parametrize(
    "text", [NIGHTLY, "date = 30\n[milestones]\nreleased = 0", '[source]\naddress = "https://x.test/a"']
)
def test_a_written_job_reads_back_the_same(written, text):
    job = load_job(written(text))
    assert load_job(written(job_text(job), "again.toml")) == job


def test_a_written_file_holds_the_model_and_nothing_unsaid():
    text = job_text(Job(target=srgm.Target(open_faults=0), reading={"sheet": None}), "weibull+exponential-fix")
    assert tomllib.loads(text) == {"curve": "weibull", "correction": "exponential-fix", "target": {"open_faults": 0}}


def test_several_files_make_one_job_unless_they_differ(written):
    goals = written("[target]\nopen_faults = 3", "goals.toml")
    curve = written('curve = "weibull"\n[milestones]\nreleased = 9', "curve.toml")
    models, job = split_models([goals, "lo", curve])
    assert (models, job.target.open_faults, job.milestones.released) == (["lo", curve], 3, 9)
    with pytest.raises(srgm.InputError, match=r"differ in their \[target\]"):
        split_models([goals, written("[target]\nopen_faults = 4")])


def test_a_file_adds_to_a_fit_what_the_caller_did_not_give(written):
    history = srgm.History.from_records([1, 2, 4], [3, None, None], ids=["a", "b", "c"], end=5)
    text = 'setting = "lab"\nseed = 1\n[milestones]\nreleased = 9\n[priors]\ntotal = [5, 9]\n[waivers]\nb = "Rare"'
    history, options = with_files(history, Options(model=written(text), seed=2, fixed={"total": 7}))
    assert (history.milestones.released, history.waived_now) == (9, 1)
    assert (options.model, options.setting, options.seed, options.priors) == (None, "lab", 2, {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[source]\nfile = "a.csv"', "Did you mean 'files'"),
        ('[source]\ntoken = "abc"', "Unknown key of"),
        ('[source]\nfiles = "a.csv"\naddress = "https://x.test"', "both files and an address"),
        ('[source]\naddress = "x.test"', "in full"),
        ("[source]\nfiles = [3]", "Write the files"),
        ("[source]\nwhere = { Version = 2.10 }", "in quotes"),
        ('[source]\ncolumns = { found = "A" }', "Did you mean 'found_at'"),
        ("[source]\nend = [1]", "must be a date"),
        ("[milestones]\nrelease = 2025-01-01", "Did you mean 'released'"),
        ('[milestones]\nreleased = "soon"', "YYYY-MM-DD"),
        ("[milestones]\ndrops = [{ size = 2 }]", "date must be a date"),
        ("[milestones]\ndrops = [{ date = 3, size = -2 }]", "cannot have the size"),
        ("[waivers]\nPAY-1 = true", "the reason"),
        ('[waivers]\n"" = "why"', "has no id"),
        ('waivers = ["PAY-1"]', "must be a table"),
        ('setting = "labs"', "Did you mean 'lab'"),
        ("after_release = 0", "above 0"),
    ],
)
def test_mistakes_are_named_with_their_file(written, text, message):
    with pytest.raises(srgm.InputError, match=rf"job\.toml: .*{message}"):
        load_job(written(text))
