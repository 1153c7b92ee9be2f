"""Over many seeded histories and questions, the sentences, tiles, charts, files and JSON say the same."""

import math
import re
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import bayes_srgm as srgm
from bayes_srgm.analysis.decide import decide
from bayes_srgm.analysis.question import Question
from bayes_srgm.analysis.subject import Subject
from bayes_srgm.report import answer, brief, markdown, page
from bayes_srgm.report.charts.course import overview
from bayes_srgm.report.facts import facts
from bayes_srgm.report.junit import junit
from bayes_srgm.report.tiles import tiles

START = pd.Timestamp("2025-01-06")
HISTORIES = 12
DECLINES = (0, 2.5, 5, 1.5, 3.5, 4)  # of the log of the rate, over the history
OPENINGS = {
    "met": ("Release now", "Ready for", "On course for"),
    "not-met": ("Not ready", "At risk for", "Ready now, but"),
    "untrusted": ("No verdict yet",),
}
NUMBER = r"(\d[\d,]*)"


def _history(rng, decline, dated):
    weeks = int(rng.integers(8, 25))
    rate = rng.uniform(10, 40) * np.exp(-decline * np.arange(weeks) / weeks)
    found = rng.poisson(rate)
    fixed = np.zeros(weeks, int)
    for week in range(weeks):
        fixed[week] = rng.binomial(found[: week + 1].sum() - fixed.sum(), 0.5)
    return srgm.History.from_counts(found, fixed, unit="week", start=START if dated else None)


def _questions(rng, history, declining):
    found, weeks = int(history.detected.sum()), len(history.detected)
    ahead = int(rng.choice([0, 1, 4, 12]))
    date = f"{START + pd.Timedelta(weeks=weeks + ahead):%Y-%m-%d}" if history.start else str(weeks + ahead)
    left = srgm.Target(residual_faults=int(found * rng.uniform(0.02, 0.3)) if declining else 20 * found)
    hidden = srgm.Target(undetected_faults=int(found * rng.uniform(0.02, 0.3)), confidence=0.8)
    return [Question(), Question(left), Question(hidden, date=date), Question(srgm.Target(open_faults=3), date=date)]


@pytest.fixture(scope="module")
def cases():
    made = []
    for seed in range(HISTORIES):
        rng = np.random.default_rng(seed)
        decline = DECLINES[seed // 2 % len(DECLINES)]
        history = _history(rng, decline, dated=seed % 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", srgm.ReliabilityWarning)
            subject = Subject(srgm.fit(history, "lo", noise="poisson", draws=400, seed=seed))
            for question in _questions(rng, history, decline > 0):
                decision = decide(subject, question)
                made.append((question, decision, facts(decision), brief.text(decision), answer.text(decision)))
    return made


def _counts(pattern, text):
    return [int(number.replace(",", "")) for number in re.search(pattern, text).groups() if number]


def test_the_cases_cover_every_status(cases):
    statuses = {json["release"]["status"] for question, _, json, _, _ in cases if question.target}
    assert statuses == set(OPENINGS)


def test_every_form_has_the_status_of_the_json(cases):
    for question, decision, json, short, long in cases:
        line = short.splitlines()[2]
        if question.target is None:
            assert json["release"]["default_target"] and line == "No target is set, so there is no verdict."
            assert not re.search("Not ready|Release now|sign off|ikely ready|default target", short + long)
            continue
        status = json["release"]["status"]
        assert line.startswith(OPENINGS[status]) and long.startswith(OPENINGS[status])
        assert markdown.summary(decision, gate=True).startswith("## Gate passed") == (status == "met")
        suite = ElementTree.fromstring(junit(decision))
        assert (len(suite.findall(".//failure")), len(suite.findall(".//error"))) == (
            status == "not-met",
            status == "untrusted",
        )
        assert f'<header class="brief {status}">' in page.fragment(decision)


def test_a_date_has_one_chance_and_is_named_as_it_was_given(cases):
    for question, decision, json, short, long in cases:
        chances = re.findall(r"(\d+)% chance", short)
        assert len(chances) <= 1 and not re.search("chance (by|of that)", long)
        if chances:
            percent = math.floor(100 * json["release"]["probability"] + 1e-9)
            assert int(chances[0]) == min(max(percent, 1), 99)
        if question.date and json["release"]["status"] != "untrusted":
            assert question.date in short.splitlines()[2]
            assert json["release"]["planned"]["date"] == (question.date if decision.history.start else None)
        assert not ("can ship" in long and "ove the date" in long)


def test_the_sign_off_is_that_of_the_json_in_the_sentences_and_the_chart(cases):
    seen = 0
    for _, decision, json, short, long in cases:
        marked = [note.x for note in overview(decision).notes if note.text == "likely ready"]
        if not (likely := re.search(r"Likely ready around (.*?)(?: \(|\.$)", short, re.MULTILINE)):
            assert not marked and "sign off around" not in long
            continue
        seen += 1
        median = json["release"]["sign_off"]["median"]
        assert marked in ([], [median]) and f"sign off around {likely[1]}," in long
        if re.fullmatch(r"\d{4}-\d\d-\d\d", likely[1]):
            assert likely[1] == json["release"]["sign_off_date"]["median"]
        elif decision.history.start is None:
            week, wait = _counts(rf"around week {NUMBER}, in (?:about )?{NUMBER} week", long)
            assert week - wait == decision.history.end and week == pytest.approx(median, abs=1 + wait / 5)
    assert seen >= 6


def test_the_counts_are_those_of_the_json(cases):
    for question, decision, json, short, _ in cases:
        left = json["residual_faults"]
        tile = next(tile for tile in tiles(decision) if tile.name == "Faults left")
        assert _counts(NUMBER, tile.value) == [left["median"] if json["bounded"] else left["lower"]]
        if not (json["bounded"] and question.target):
            continue
        if question.target.residual_faults is not None:
            assert _counts(rf"left +{NUMBER} left", short) == [left["median"]]
        if question.target.undetected_faults is not None:
            assert _counts(rf"found +{NUMBER} not yet found", short) == [json["escapes"]["median"]]


def test_the_short_answer_is_short_and_every_sentence_is_whole(cases):
    for _, _, _, short, long in cases:
        assert len(short.split()) <= 130 and short.count("Caution:") <= 1
        assert not re.search(r"\b(nan|inf|None)\b|\((\S+) to \2\)|interval of (.+) to \3\.", short + long)
