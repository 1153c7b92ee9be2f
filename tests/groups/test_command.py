import csv
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from html.parser import HTMLParser

import pandas as pd
import pytest
from click.testing import CliRunner

import bayes_srgm as srgm
from bayes_srgm.cli.main import main

QUICK = ["--model", "goel-okumoto+exponential-fix", "--noise", "poisson", "--draws", "400"]
MARKUP, FORMULA, CONTROL = "<script>alert(1)</script>", "=1+1", "../a\x1b[2J\u202eb"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def analyze(export, tmp_path, monkeypatch):
    """Runs the command on components of these sizes, with threads for its workers."""
    monkeypatch.setattr("bayes_srgm.groups.run.LocalProcesses", ThreadPoolExecutor)
    monkeypatch.chdir(tmp_path)

    def run(sizes, *options):
        export(sizes).to_csv("bugs.csv", index=False)
        return CliRunner().invoke(main, ["analyze", "bugs.csv", "--out", "out", *QUICK, *options])

    return run


def test_a_group_gets_the_answer_of_where_and_the_whole_that_of_the_file(analyze, tmp_path):
    sizes, asked = {"UI": 12, "Storage": 200, "Docs": 2}, ("--json", "--max-faults", "5")
    first = analyze(sizes, "--by", "Component", *asked)
    answer = json.loads(first.stdout)
    storage, ui, docs = answer["groups"]
    assert (storage["name"], storage["detected"], ui["name"]) == ("Storage", 200, "UI")
    assert "Too little data" in docs["failure"] and docs["file"] is None and answer["bounded"]
    again = analyze(sizes, "--by", "Component", *asked, "--jobs", "1")
    assert again.stdout == first.stdout and again.stderr.count("Reused") == 3

    alone = json.loads(analyze(sizes, "--where", "Component=UI", *asked).stdout)
    ours, theirs = (srgm.load(tmp_path / "out" / file) for file in (ui["file"], "fit.nc"))
    assert ours.history.start == theirs.history.start != srgm.read("bugs.csv").start
    assert ours.residual_faults().equals(theirs.residual_faults()) and ui["residual_faults"] == alone["residual_faults"]
    assert all(ui["release"][key] == alone["release"][key] for key in ("time", "date", "sign_off", "sign_off_date"))
    assert answer["residual_faults"] == json.loads(analyze(sizes, *asked).stdout)["residual_faults"]


GATE_EXITS = {"met": 0, "not-met": 3, "untrusted": 4}


@pytest.mark.parametrize(
    ("sizes", "target", "statuses"),
    [
        ({"UI": 12, "Storage": 200, "Docs": 2}, "--max-open=5", ["not-met", "met", "met"]),
        ({"UI": 400, "Storage": 598, "Docs": 2}, "--max-open=100", ["not-met", "untrusted", "untrusted"]),
    ],
    ids=["whole", "cut at a tracker's limit"],
)
def test_each_group_has_the_status_of_its_own_gate(analyze, sizes, target, statuses, tmp_path):
    groups = json.loads(analyze(sizes, "--by", "Component", "--json", target).stdout)["groups"]
    assert [group["status"] for group in groups] == statuses
    for group in groups:
        gate = ["release", "bugs.csv", "--gate", target, "--where", f"Component={group['name']}", *QUICK]
        assert CliRunner().invoke(main, gate).exit_code == GATE_EXITS[group["status"]]
    with (tmp_path / "out/ranking.csv").open(encoding="utf-8") as stream:
        assert [row["status"] for row in csv.DictReader(stream)] == statuses


def test_a_limit_on_escapes_plans_a_release_today_as_the_gate_does(export, analyze):
    export({"UI": 40}).to_csv("one.csv", index=False)
    command = ["analyze", "one.csv", "--by", "Component", "--draws=400", "--json", "--max-escapes", "500"]
    assert json.loads(CliRunner().invoke(main, command).stdout)["groups"][0]["status"] == "met"


def test_no_verdict_is_no_pass(analyze):
    result = analyze({"UI": 400, "Storage": 598, "Docs": 2}, "--by", "Component", "--max-faults", "900")
    headline, table = result.stdout.split("\n\n")[:2]
    assert headline.startswith("No verdict for any group") and table.count("no verdict") == 3


def test_a_model_file_gives_each_group_the_calendar_and_its_own_waivers(export, analyze, tmp_path):
    bugs = export({"UI": 30, "Storage": 60})
    bugs.loc[bugs["Component"] == "UI", ["Created", "Resolved"]] += pd.Timedelta(days=20)
    bugs.assign(ID=[f"B-{row}" for row in bugs.index]).to_csv("late.csv", index=False)
    job = '[milestones]\nreleased = 2025-06-02\ndrops = [2025-01-20]\n[waivers]\nB-5 = "Rare"\n'
    (tmp_path / "job.toml").write_text(f'curve = "goel-okumoto"\n{job}')
    command = ["analyze", "late.csv", "--by", "Component", "--model", "job.toml", "--draws=400", "--json"]
    groups = json.loads(CliRunner().invoke(main, [*command, "--max-open", "5"]).stdout)["groups"]
    files = {group["name"]: tmp_path / "srgm-results" / group["file"] for group in groups}
    storage, ui = (srgm.load(files[name]).history for name in ("Storage", "UI"))
    assert {str(history.date_at(history.milestones.released).date()) for history in (storage, ui)} == {"2025-06-02"}
    assert (len(storage.milestones.drops), len(ui.milestones.drops)) == (1, 0)  # UI began after it
    assert (storage.waived_now, ui.waived_now) == (0, 1)
    (tmp_path / "job.toml").write_text(job.replace("B-5", "B-500"))
    assert "Cannot waive 'B-500'" in CliRunner().invoke(main, command).stderr


def test_names_stay_text_everywhere(analyze, tmp_path):
    result = analyze({MARKUP: 120, FORMULA: 30, CONTROL: 1}, "--by", "Component", "--max-faults", "20")
    assert result.exit_code == 0 and "meets the target now" in result.stdout.splitlines()[0]
    table = result.stdout.split("\n\n")[1]
    assert table.index(MARKUP) < table.index(FORMULA) < table.index("../a\\x1b[2J\\u202eb")
    assert not {"\x1b", "\u202e"} & set(result.output) and not {"nan", "NaN", "<NA>", "None"} & {*result.stdout.split()}
    page = Page(tmp_path / "out/report.html")
    assert not {"\x1b", "\u202e"} & set("".join(page.texts))
    assert MARKUP in page.texts and "script" not in page.tags and all(link[0] == "#" for link in page.links)
    with (tmp_path / "out/ranking.csv").open(encoding="utf-8") as stream:
        assert [row["group"] for row in csv.DictReader(stream)][:2] == [MARKUP, "'=1+1"]
    assert len(list((tmp_path / "out/groups").glob("*.nc"))) == 2


def test_the_page_names_the_selection_and_opens_with_the_ranking(analyze, tmp_path):
    analyze({"UI": 60, "Storage": 90, "Docs": 9}, "--by", "Component", "--where", "Component!=Docs")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    title = page.split("<title>")[1].split("</title>")[0]
    assert "bugs.csv" in title and "Docs" in title and page.index("<table") < page.index("<h2")


def test_the_scheduler_gets_the_work(analyze, monkeypatch):
    with ThreadPoolExecutor(1) as threads:
        monkeypatch.setattr("bayes_srgm.groups.cluster.dask_executor", {"there": nullcontext(threads)}.get)
        monkeypatch.setattr("bayes_srgm.groups.run.LocalProcesses", None)
        result = analyze({"UI": 60}, "--by", "Component", "--scheduler", "there")
    assert result.exit_code == 0 and "left in the whole" in result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--jobs", "2"], "Add --by"),
        (["--scheduler", "there"], "Add --by"),
        (["--by", "Component", "--jobs", "2", "--scheduler", "there"], "one or the other"),
        (["--by", "Componnet"], "'Component'"),
        (["--by", "Created"], "No group could be fitted"),
        (["--by", "Component", "--periods", "99999"], "periods"),
        (["--by", "Component", "--out", "bugs.csv"], "Cannot write"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(analyze, options, message, tmp_path):
    result = analyze({"UI": 20}, *options)
    assert result.exit_code == 2 and message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bugs.csv"]
