"""The page in headless Chromium, used as people use it."""

import io
import os
import re
import shlex
import signal
import subprocess
import sys
import threading

import pandas as pd
import pytest
from click.testing import CliRunner
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

import bayes_srgm as srgm
from bayes_srgm.cli.main import main

MARKUP = "<img src=x onerror=alert(1)>"
COUNTS = b"week,found\n1,30\n2,21\n3,12\n4,9\n5,4\n6,3\n7,1\n8,1\n"
THIN = b"Key,Created,Resolved,Version\nA-1,2025-01-20,2025-01-22,1.0\nA-2,2025-02-20,,\n"


def csv(table):
    return table.to_csv(index=False).encode()


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


def analyze_thin(page):
    """Two bugs are judged on their count, which spares the test a fit."""
    page.open("thin.csv", THIN)
    page.press("Analyze")
    page.type("Most faults open", "2")
    page.shows("#answer", "At most 2 faults open")


def test_the_downloaded_choices_give_the_same_numbers_with_the_command(page, bugs, monkeypatch):
    page.open("bugs.csv", csv(bugs))
    page.pick("Closed, elsewhere", "Fixed")
    page.type("Later versions", "2025-12-01")
    page.press("Analyze")
    page.shows("#answer", "No target is set")
    assert not page.all("#answer .criteria")

    page.type("Bugs let through", "APP-20: not in this edition")
    page.type("Planned release", "2025-05-12")
    page.type("Most escapes", "25")
    page.shows("#answer", "25 escapes")
    page.type("Planned release", "2025-06-02")
    page.type("Confidence (%)", "80")
    page.type("Most open", "1", within="Blocker")
    choices = page.download("Download your choices", "choices.toml")  # at once, so before the answer is there
    shown = page.shows("#answer", "Priority is Blocker")
    assert "2025-06-02" in shown and "APP-20" in shown and "confidence = 0.8" in choices.read_text()

    monkeypatch.chdir(page.folder)
    choices.rename("choices.toml")
    command = shlex.split(page.one("#command").get_property("textContent"))
    result = CliRunner().invoke(main, command[1:])
    assert result.exit_code == 0, result.output
    criteria = [line for line in result.stdout.splitlines() if re.match(r"\s+(yes|no)\s", line)]
    assert len(criteria) == 2 and all(" ".join(line.split()) in shown for line in criteria)
    ours = srgm.load(page.download("Download the fit", "fit.nc"))
    assert ours.residual_faults().equals(srgm.load("srgm-results/fit.nc").residual_faults())
    assert "APP-20" in page.download("Download the report", "report.html").read_text(encoding="utf-8")
    assert " --" not in page.one("#answer").get_property("textContent").split("Get the same numbers")[0]

    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert loaded and all(name.startswith(page.address) for name in loaded)


def test_another_file_is_a_fresh_start(page):
    analyze_thin(page)
    page.pick("Who finds the faults", "A test campaign")
    page.pick("Model", "weibull")
    page.type("Code drops", "2025-02-01")
    page.tick("Testing was steady")
    page.type("End", "2025-03-31")
    page.shows("#reading", "2025-03-31")
    assert page.text("#fold-method .in-force") == "Code drops: 2025-02-01; Model: weibull; Testing was steady"

    page.open("other.csv", THIN)
    assert "2025-03-31" not in page.shows("#reading", "other.csv") and not page.text("#answer")
    page.press("Analyze")
    page.type("Most faults open", "3")
    page.shows("#answer", "At most 3 faults open")
    stated = " ".join(page.one("#model-file").get_property("textContent").splitlines()[1:]).split()
    assert stated == ["[source]", "files", "=", "[", '"other.csv",', "]", "[target]", "open_faults", "=", "3.0"]


def test_each_sheet_can_be_chosen_and_starts_afresh(page, bugs):
    page.open("book.xlsx", workbook(First=bugs, Second=bugs[:40]))
    page.use("First")
    page.shows("#reading", "60 faults found")
    page.type("End", "2025-01-31")
    page.shows("#reading", "to 2025-01-31")
    assert page.text("#fold-window .in-force") == "End: 2025-01-31"
    page.pick("Sheet", "Second")
    page.shows("#reading", "40 faults found")
    page.until(lambda: page.value("End") == "")


def test_a_sheet_that_we_pick_can_be_changed(page, bugs):
    page.open("book.xlsx", workbook(Notes=pd.DataFrame({"Remark": ["none"]}), Bugs=bugs))
    page.shows("#reading", "choose it with “Sheet”")
    page.pick("Sheet", "Notes")
    page.shows("#reading .error", "sheet Notes")
    page.pick("Sheet", "Bugs")
    page.shows("#reading", "60 faults found")


def test_what_cannot_be_read_is_an_error_at_its_field(page):
    analyze_thin(page)
    slips = {"Most faults open": "1-0", "Confidence (%)": "0.9", "Planned release": "2025-6", "Bugs let through": "A-9"}
    for label, slip in slips.items():
        before = page.value(label)
        page.type(label, slip)
        page.shows("#question .at-field", slip)
        page.shows("#answer .error", slip)
        assert page.control(label).get_attribute("aria-invalid") and not page.all("#answer h1")
        page.type(label, before)
        page.shows("#answer", "At most 2 faults open")
    assert not page.all(".at-field")


def test_a_year_is_refused_as_the_end_and_as_the_start(page):
    page.open("thin.csv", THIN)
    for label in ("End", "Start"):
        page.type(label, "2024")
        page.shows("#fold-window .at-field", "2024")
        assert page.control(label).get_attribute("aria-invalid") and "faults found" not in page.shows(
            "#reading", "2024"
        )
        page.type(label, "")
        page.shows("#reading", "2 faults found")


def test_a_status_is_picked_from_the_files_own(page, bugs):
    page.open("bugs.csv", csv(bugs))
    page.pick("Closed, elsewhere", "Leave out")
    page.shows("#reading", "54 faults found")
    page.pick("Resolution", "No column")
    page.pick("Status", "No column")
    page.shows("#fold-states .at-field", "Closed, elsewhere")
    page.pick("Closed, elsewhere", "As recognised")
    page.shows("#reading", "60 faults found")


def test_counts_that_were_taken_for_running_totals_can_be_set_right(page):
    page.open("counts.csv", b"week,found\n1,2\n2,5\n3,9\n4,14\n5,17\n6,19\n7,20\n8,21\n")
    page.shows("#reading", "“Counts are: Per period”")
    page.pick("Counts are", "Per period")
    page.shows("#reading", "107 faults found")


def test_a_wrong_encoding_can_be_set_right(page):
    page.open("thin.csv", THIN.replace(b"1.0", "Très".encode("cp1252")))
    page.pick("Encoding", "Cyrillic")
    page.shows("#selection", "Trиs")
    page.pick("Encoding", "UTF-8")
    page.shows("#reading", "Give another “Encoding”")
    page.use("Très")
    page.shows("#selection", "Très")


def test_one_bad_row_can_be_left_out(page, bugs):
    page.open("bugs.csv", csv(bugs).replace(b"APP-6,Fixed,Major,2025-01", b"APP-6,Fixed,Major,2025-41"))
    page.use("Leave out APP-6")
    page.shows("#reading", "59 faults found")
    assert page.browser.switch_to.active_element.get_attribute("id") == "reading"
    page.shows("#fold-format .in-force", "Rows to leave out: 7")


def test_the_file_that_was_picked_last_is_the_one_read(page):
    """The first upload is held back until the second is read, as a large one would be."""
    page.browser.execute_script("""
        const post = fetch;
        const held = new Promise((resolve) => { window.letGo = resolve; });
        window.fetch = (address, options) => address.includes("large")
            ? (window.first = held.then(() => post(address, options))) : post(address, options);
    """)
    page.upload("large.csv", COUNTS)
    page.until(lambda: page.browser.execute_script("return Boolean(window.first)"))
    page.open("small.csv", THIN)
    page.browser.execute_async_script("letGo(); first.catch(() => {}).then(() => setTimeout(arguments[0]))")
    page.type("End", "2025-03-31")
    assert "small.csv" in page.shows("#reading", "2025-03-31")


def test_a_double_click_answers_one_question(page, export):
    table = pd.read_csv(io.BytesIO(export), dtype=str)
    page.open("book.xlsx", workbook(First=table, Second=table))
    sheet_form = page.browser.execute_script("return values(document.querySelector('.settle'))")
    ActionChains(page.browser).double_click(page.one(".settle button")).perform()
    page.shows("#reading", "“Order of dates")
    assert page.browser.switch_to.active_element.tag_name != "select"

    # However late the second click or the first form's message comes, the next question stays open.
    second_click = "arguments[0].dispatchEvent(new MouseEvent('click', {detail: 2, bubbles: true, cancelable: true}))"
    page.browser.execute_script(second_click, page.one(".settle button"))
    page.browser.execute_script("send('settle', arguments[0])", sheet_form | {"choice": ['["date_order", "mdy"]']})
    page.browser.switch_to.active_element.send_keys("t", Keys.DOWN)
    page.type("Period", "fortnights")
    page.shows("#reading", "fortnights")
    assert page.value("Order of dates") == "" and page.value("Sheet") == '"First"'


def test_a_version_and_then_all(page):
    analyze_thin(page)
    page.tick("1.0", within="Version")
    page.shows("#reading", "1 fault found, 1 fixed")
    assert not page.text("#answer")
    page.tick("All", within="Version")
    page.shows("#answer", "2 found, 1 open")
    page.tick("(none)", within="Version")
    page.shows("#reading", "1 fault found, 0 fixed")
    assert not page.all(".shiny-output-error")


def test_long_values_and_markup_are_read_in_full_as_text(page, export):
    long = "Release candidate for the northern customers with the old billing interface"
    page.open("bugs.csv", export.replace(b"2.0", long.encode()))
    page.use("")
    page.tick(MARKUP, within="Version")
    page.shows("#reading", "90 faults found")
    assert long in page.text(".list") and not page.all("img")
    page.browser.set_window_size(375, 800)
    try:
        for box in page.all("html, .list > div"):
            assert box.get_property("scrollWidth") <= box.get_property("clientWidth")
    finally:
        page.browser.set_window_size(1280, 1000)


def test_a_table_of_effort_can_be_added_and_removed(page, bugs):
    days = pd.date_range("2025-01-06", "2025-04-30")
    page.open("bugs.csv", csv(bugs))
    page.upload("tests.csv", csv(pd.DataFrame({"Date": days, "Hours": 8})), "[data-upload=effort]")
    page.shows("#reading", "tests.csv")
    page.shows("#fold-effort .in-force", "tests.csv")
    page.control("Effort spent")
    page.press("Remove it")
    page.until(lambda: "tests.csv" not in page.text("#history"))


def test_the_ranking_stays_when_a_model_is_chosen(page):
    page.open("counts.csv", COUNTS)
    page.pick("Model", "goel-okumoto")
    page.press("Analyze")
    page.type("Most faults left", "5")
    page.shows("#answer", "At most 5 faults left")
    page.press("Compare models")
    ranking = page.shows("#ranking", "The default set")
    assert "no total Clearly worse" in ranking and "elpd" not in ranking

    page.one("#ranking [value=constant-rate]").send_keys(Keys.ENTER)
    error = page.shows("#answer .error", "cannot count those left")
    for label in re.findall("“(.+?)”", error.replace("“Most faults open”", "")):
        assert page.control(label)
    assert page.value("Model") == "constant-rate" and page.text("#ranking") == ranking


def test_cancel_gives_the_page_back(page, monkeypatch):
    def endless(history, options, progress):
        while True:
            progress("Fitting for ever")
            threading.Event().wait(0.05)  # only to spare the processor

    monkeypatch.setattr("bayes_srgm.app.work.fit_with", endless)
    page.open("counts.csv", COUNTS)
    page.press("Analyze")
    page.shows("#step", "Fitting for ever")
    page.press("Cancel")
    page.until(lambda: not page.all("body.fitting, body.analyzed"))
    monkeypatch.undo()
    analyze_thin(page)


def test_the_page_works_after_back(page):
    analyze_thin(page)
    page.browser.get("data:text/html,elsewhere")
    page.browser.back()
    page.until(lambda: page.all("#file") and not page.all("#selection, body.dead"))
    analyze_thin(page)


def test_each_tab_has_its_own_data(page):
    page.open("secret.csv", THIN)
    first = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    try:
        page.browser.get(page.address)
        page.one("#dataset").send_keys("tohma")
        page.shows("#reading", "tohma")
        assert "secret.csv" not in page.browser.page_source
    finally:
        page.browser.close()
        page.browser.switch_to.window(first)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_command_keeps_no_file_and_leaves_a_plainly_dead_page(page, tmp_path):
    (folder := tmp_path / "server").mkdir()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen([sys.executable, "-m", "bayes_srgm", "serve"], cwd=folder, env=environment, **pipes) as run:
        try:
            page.browser.get(re.search(r"http://\S+", run.stdout.readline())[0])
            page.open("notes.pdf", b"%PDF-1.7")
            page.shows("#reading", "notes.pdf is a PDF")
            analyze_thin(page)
            run.send_signal(signal.SIGINT)
            assert run.wait(120) == 0 and not run.stderr.read()
        finally:
            run.kill()
    page.until(page.one("#dead").is_displayed)
    assert not page.one("#answer").is_displayed() and page.one("main").get_property("inert")
    assert not list(folder.iterdir())
