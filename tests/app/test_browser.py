"""One visit in headless Chromium, from the upload to the download."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import bayes_srgm as srgm
from bayes_srgm.cli.main import main

MARKUP = "<img src=x onerror=alert(1)>"
QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)


@pytest.fixture
def served(tmp_path):
    """The command's process and its address. Its working and temporary folder is `server`."""
    (folder := tmp_path / "server").mkdir()
    command, own = [sys.executable, "-m", "bayes_srgm", "serve"], os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen(
        command, cwd=folder, env=own, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run, re.search(r"http://\S+", run.stdout.readline())[0]
        finally:
            run.kill()


@pytest.fixture
def browser(tmp_path):
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This needs chromium and chromedriver on the PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in QUIET.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path / "downloads")})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as own:
        yield own


def test_from_the_upload_to_the_download(served, browser, export, tmp_path, monkeypatch):
    def until(condition):
        return WebDriverWait(browser, 120, 0.1, [StaleElementReferenceException]).until(lambda _: condition())

    def one(selector):
        return until(lambda: browser.find_element("css selector", selector))

    def shows(selector, part):
        return until(lambda: part in (text := one(selector).text) and text)

    def upload(name, content):
        (tmp_path / name).write_bytes(content)
        one("#file").send_keys(str(tmp_path / name))

    def download(name, file):
        one(name).send_keys(Keys.ENTER)
        until((tmp_path / "downloads" / file).exists)
        return tmp_path / "downloads" / file

    monkeypatch.chdir(tmp_path)
    process, address = served
    browser.get(address)

    upload("notes.pdf", b"%PDF-1.7")
    assert f"Error: {shows('#reading', 'PDF')}\n" == CliRunner().invoke(main, ["analyze", "notes.pdf"]).stderr

    upload("bugs.csv", export)
    choice = Select(one("#settle select"))
    choice.select_by_index(0)
    one("#settle button").send_keys(Keys.ENTER)
    shows("#reading", "120 faults found")
    Select(one("[name=where]")).select_by_visible_text(f"{MARKUP} (90)")
    shows("#reading", "90 faults found")
    Select(one("[name=model]")).select_by_visible_text("goel-okumoto")

    one("#analyze").send_keys(Keys.ENTER)
    until(one("#cancel").is_displayed)
    one("#cancel").send_keys(Keys.ENTER)
    until(lambda: not one("#cancel").is_displayed())
    assert not one("#answer").text
    one("#analyze").send_keys(Keys.ENTER)
    one("#answer svg.chart")

    one("[name=residual_faults]").send_keys("-1")
    shows("#answer", "--max-faults must be a number at least 0")
    one("[name=residual_faults]").send_keys(Keys.BACKSPACE * 2, "25")
    shows("#answer", "--max-faults 25")
    command = shlex.split(download("#command", "command.txt").read_text())
    result = CliRunner().invoke(main, [*command[1:], "--json"])
    facts, page = json.loads(result.stdout), " ".join(one("#answer").text.split())
    assert f"{facts['detected']} found" in page and f"--where 'Version={MARKUP}'" in page
    ours, theirs = (srgm.load(path) for path in (download("#saved", "fit.nc"), "srgm-results/fit.nc"))
    assert ours.residual_faults().equals(theirs.residual_faults())
    assert "<svg" in download("#report", "report.html").read_text(encoding="utf-8")

    assert not browser.find_elements("css selector", "img")
    errors = [entry["message"] for entry in browser.get_log("browser")]
    assert not [error for error in errors if "inline script" not in error]  # the policy stops Shiny's spinners
    loaded = browser.execute_script("return performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert loaded and all(name.startswith(address) for name in loaded)
    browser.set_window_size(375, 800)
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")

    browser.switch_to.new_window("tab")
    browser.get(address)
    Select(one("#dataset")).select_by_visible_text("tohma")
    shows("#reading", "tohma")
    assert "bugs.csv" not in browser.page_source

    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0 and not process.stderr.read()
    assert not list((tmp_path / "server").iterdir())
