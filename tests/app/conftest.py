import os
import shutil
import threading

import numpy as np
import pandas as pd
import pytest
from selenium import webdriver
from selenium.common import ElementClickInterceptedException, ElementNotInteractableException, TimeoutException
from selenium.common import StaleElementReferenceException as Stale
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import WebDriverWait

QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
)
PATIENCE = 180  # seconds; only a failing test waits this long
NOT_YET = [Stale, ElementNotInteractableException, ElementClickInterceptedException]


@pytest.fixture(scope="session")
def port():
    """That of a server of our own, in a thread."""
    from bayes_srgm.app.server import listen, server

    with listen(0) as listener:
        running = server(listener)
        thread = threading.Thread(target=running.run, args=[[listener]])
        thread.start()
        yield listener.getsockname()[1]
        running.should_exit = True
        thread.join()


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This needs chromium and chromedriver on the PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*QUIET.split(), "window-size=1280,1000"]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


class Visit:
    """A user at the page, who finds each control by its label and waits until it is there."""

    def __init__(self, browser, address, folder):
        self.browser = browser
        self.address = address
        self.folder = folder
        self.downloads = folder / "downloads"
        browser.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(self.downloads)})
        browser.get(address)

    def until(self, condition):
        return WebDriverWait(self.browser, PATIENCE, 0.15, NOT_YET).until(lambda _: condition())

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.until(lambda: self.browser.find_element("css selector", selector))

    def text(self, selector):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        return " ".join(self.browser.execute_script(script, selector).split())

    def shows(self, selector, part):
        """The text, once it holds this part."""
        try:
            return self.until(lambda: part in (text := self.text(selector)) and text)
        except TimeoutException:
            pytest.fail(f"{selector} shows {self.text(selector)!r}, and not {part!r}.")

    def control(self, label, within="", tag="*[self::input or self::select or self::textarea]"):
        """The control with this label, with its fold opened. `within` is the legend of its group."""
        group = f'//fieldset[legend="{within}"]' if within else ""
        path = f'{group}//label[span="{label}"]/{tag}'
        control = self.until(lambda: self.browser.find_element("xpath", path))
        self.browser.execute_script("arguments[0].closest('details')?.setAttribute('open', '')", control)
        return control

    def value(self, label):
        return self.until(lambda: [self.control(label).get_property("value")])[0]

    def _do(self, act):
        self.until(lambda: act() or True)

    def type(self, label, text, within=""):
        replace_all = [Keys.CONTROL, "a", Keys.NULL, Keys.DELETE]
        self._do(lambda: self.control(label, within).send_keys(*replace_all, text))

    def pick(self, label, entry):
        self._do(lambda: self.control(label, tag="select").find_element("xpath", f'option[.="{entry}"]').click())

    def tick(self, label, within=""):
        self._do(lambda: self.control(label, within).send_keys(Keys.SPACE))

    def press(self, label):
        self._do(lambda: self.browser.find_element("xpath", f'//button[.="{label}"]').send_keys(Keys.ENTER))

    def upload(self, name, content, control="#file"):
        (self.folder / name).write_bytes(content)
        self.one(control).send_keys(str(self.folder / name))

    def open(self, name, content):
        """Upload a file, and wait for its own forms."""
        before = self._edition()
        self.upload(name, content)
        self.redrawn(before)

    def _edition(self):
        return self.browser.execute_script("return document.querySelector('#selection [name=edition]')?.value")

    def redrawn(self, before):
        self.until(lambda: self._edition() not in (None, before) and self.text("#reading"))

    def use(self, entry):
        """Take one of the choices that a message offers."""
        before = self._edition()
        path = f'//form[select/option[starts-with(., "{entry}")]]'
        form = self.until(lambda: self.browser.find_element("xpath", path))
        form.find_element("xpath", f'select/option[starts-with(., "{entry}")]').click()
        form.find_element("tag name", "button").send_keys(Keys.ENTER)
        self.redrawn(before)

    def download(self, label, name):
        (self.downloads / name).unlink(missing_ok=True)
        self.press(label)
        self.until(lambda: (self.downloads / name).exists() and (self.downloads / name).stat().st_size)
        return self.downloads / name


@pytest.fixture
def page(browser, port, tmp_path):
    """A new visit. When it ends, no flag is on the page and no error is in the console."""
    browser.get_log("browser")
    visit = Visit(browser, f"http://127.0.0.1:{port}/", tmp_path)
    yield visit
    assert " --" not in visit.text("main")
    assert not browser.get_log("browser")


@pytest.fixture(scope="session")
def export():
    """A tracker's CSV file with two versions, one named in markup. Its dates could be read in two orders."""
    days = [day for day in pd.date_range("2025-01-01", "2025-12-12") if day.day <= 12]
    picks = (len(days) * -np.log1p(-0.98 * np.linspace(0, 1, 120)) / 4).astype(int)
    created = [days[pick] for pick in picks]
    resolved = [
        "" if i % 9 == 0 else f"{days[min(pick + 1 + i % 3, len(days) - 1)]:%d/%m/%Y}" for i, pick in enumerate(picks)
    ]
    versions = ["<img src=x onerror=alert(1)>" if i % 4 else "2.0" for i in range(len(picks))]
    table = {"Created": [f"{day:%d/%m/%Y}" for day in created], "Resolved": resolved, "Version": versions}
    return pd.DataFrame(table).to_csv(index=False).encode()


@pytest.fixture(scope="session")
def bugs():
    """Sixty bugs from 2025-01-06 to 2025-04-27, with keys, priorities and statuses. Every tenth is open."""
    number = np.arange(60)
    created = pd.Timestamp("2025-01-06") + pd.to_timedelta((-37 * np.log1p(-0.95 * number / 59)).round(), "D")
    resolved = (created + pd.to_timedelta(1 + number % 5, "D")).where(number % 10 != 9)
    return pd.DataFrame(
        {
            "Key": [f"APP-{n + 1}" for n in number],
            "Status": np.where(number % 10 == 9, "Open", np.where(number % 10 == 4, "Closed, elsewhere", "Fixed")),
            "Priority": np.where(number % 20 == 19, "Blocker", "Major"),
            "Created": created,
            "Resolved": resolved,
        }
    )
