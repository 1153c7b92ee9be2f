"""The criteria as a JUnit report, which build servers show as tests."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bayes_srgm._text import printable
from bayes_srgm.decisions.decision import Decision
from bayes_srgm.report import brief, bugs, criteria, verdict, words


def junit(decision: Decision) -> str:
    """A test case for each criterion: a failure if it is not met, and an error if the data cannot tell."""
    subject = words.one_line(words.subject(decision.history))
    statuses = [criterion.status for criterion in decision.criteria]
    counts = {
        "tests": str(len(statuses)),
        "failures": str(statuses.count("not-met")),
        "errors": str(statuses.count("untrusted")),
    }
    suites = Element("testsuites", counts)
    suite = SubElement(suites, "testsuite", counts, name=subject)
    answer = f"{brief.text(decision)}\n\n{verdict.gate(decision)}"
    names: list[str] = []
    for criterion in decision.criteria:
        names.append(words.one_line(criteria.title(decision, criterion)))
        repeats = names.count(names[-1])  # a server would show only one of two tests with the same name
        name = names[-1] if repeats == 1 else f"{names[-1]} ({repeats})"
        case = SubElement(suite, "testcase", classname="bayes-srgm", name=name, time="0")
        standing = words.one_line(criteria.sentence(decision, criterion))
        if criterion.status == "not-met":
            SubElement(case, "failure", message=standing, type="not-met").text = answer
        elif criterion.status == "untrusted":
            message = f"No verdict yet: {verdict.doubt(decision)}."
            SubElement(case, "error", message=message, type="untrusted").text = answer
        SubElement(case, "system-out").text = " ".join([standing, *map(words.one_line, bugs.waivers(decision))])
    SubElement(suite, "system-out").text = answer
    indent(suites)
    return printable(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(suites, encoding="unicode")}\n')
