import html
import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import bayes_srgm as srgm
from bayes_srgm.report.verdict import headline

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# For each page in its frame: how far it scrolls sideways, and what in its figures is cut off, tiny or overlapping.
MEASURE = """
onload = () => document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, faults = [];
  const below = page.querySelector("header").getBoundingClientRect().bottom - 800;
  if (frame.width > 1000 && below > 0) faults.push("the short answer passes the first screen by " + below);
  page.querySelectorAll("details").forEach(fold => fold.open = true);
  const width = page.documentElement.clientWidth;
  for (const chart of page.querySelectorAll(".chart")) {
    if (chart.getBoundingClientRect().height < 150) faults.push("flat " + chart.ariaLabel);
    const texts = [...chart.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    texts.forEach(([text, a], i) => {
      if (a.left < 0 || a.right > width || a.height < 11) faults.push("unreadable " + text);
      for (const [other, b] of texts.slice(0, i))
        if (a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3)
          faults.push(text + " covers " + other);
    });
  }
  return {charts: page.querySelectorAll(".chart").length, spill: page.documentElement.scrollWidth - width, faults};
}));
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data if self.lasttag != "style" else ""


def test_the_parts_come_in_order(pages, dated):
    text = Page(pages["dated"]).text
    parts = [
        headline(dated.decision),
        *("Faults found and fixed", "Why", "What to expect", "How far to trust it", "Chance of being ready"),
        *("Cost by time of release", "Backlog", "How likely each number of faults is"),
        *("Forecasts against what happened", "Predictive checks"),
        *("Model comparison", "How the file was read", "bayes-srgm analyze bugs.csv", f"bayes-srgm {srgm.__version__}"),
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert all(warning in text for warning in dated.decision.warnings)


@pytest.mark.parametrize("name", ["dated", "hostile", "flat"])
def test_a_page_stands_alone_and_shows_only_numbers(pages, name):
    page = Page(pages[name])
    assert not page.tags & {"script", "img", "link", "a", "iframe"}
    assert not page.attributes & {"src", "href"} and "url(" not in pages[name]
    assert not re.search(r"\b(nan|NaN|inf|None)\b", pages[name])


def test_markup_in_the_data_is_shown_as_text(pages, hostile):
    assert Page(pages["hostile"]).text.count(hostile.fit.history.name) > 5


def test_without_growth_the_page_has_no_total_and_no_date(pages, flat):
    text = Page(pages["flat"]).text
    assert f"{flat.decision.left.total.lower:,.0f} or more" in text and "Likely ready" not in text
    assert not any(part in text for part in ("How likely each number", "Chance of being ready", "median of faults"))


def _browse(folder, content, *flags):
    (folder / "page.html").write_text(content, encoding="utf-8")
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS.split(), *root, f"--user-data-dir={folder / 'profile'}", *flags]
    done = subprocess.run([*command, (folder / "page.html").as_uri()], capture_output=True, check=True, timeout=120)
    return done.stdout.decode()


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_is_readable_on_a_phone_and_a_desktop(pages, tmp_path):
    frames = "".join(
        f'<iframe width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for page in pages.values()
        for width in (375, 1280)
    )
    dom = _browse(tmp_path, f'<meta charset="utf-8"><script>{MEASURE}</script><body>{frames}', "--dump-dom")
    measured = json.loads(html.unescape(dom.partition("<body>")[2].partition("</body>")[0]))
    assert measured == [{"charts": charts, "spill": 0, "faults": []} for charts in (9, 9, 6, 6, 4, 4)]


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_the_page_prints_on_one_sheet(pages, tmp_path):
    _browse(tmp_path, pages["dated"], f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) == 1
