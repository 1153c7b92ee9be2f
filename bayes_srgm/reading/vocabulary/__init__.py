"""The names that trackers and people give to columns and values. The names themselves are in the TOML files here."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from bayes_srgm.cells.text import key, words

_UNSPACED = re.compile("[\u3040-\u9fff]|[\uac00-\ud7af]{2}")  # scripts in which a word has no spaces around it
_BRACKETS = re.compile(r"[(\[（［【](.*?)[)\]）］】]")
_PER_PERIOD = re.compile(r"\b(no[nt]|nicht)[- ]?[ck]umul\w*", re.IGNORECASE)

_LONGEST_HEADER = 80  # characters; a judgement of where a name ends and a sentence begins


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / f"{name}.toml").read_text(encoding="utf-8"))


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",")]


def _keys(text: str) -> list[str]:
    return [key(entry) for entry in _entries(text)]


def bracketed(text: str) -> tuple[str, list[str]]:
    """A text without its brackets, and what is in each."""
    return _BRACKETS.sub(" ", text[:200]), _BRACKETS.findall(text[:200])


def spellings(header: str) -> list[str]:
    """The keys under which a header may be known: whole, without its brackets, or as a Jira custom field."""
    outer, inner = bracketed(header)
    field_names = inner if header.lower().startswith("custom field") else []
    return [key(text) for text in (header, outer, *field_names)]


@dataclass(frozen=True)
class Tracker:
    """See trackers.toml for the meaning of each field."""

    name: str
    roles: dict[str, list[str]]
    marks: Sequence[str] = ()
    not_bugs: Sequence[str] = ()
    private: Sequence[str] = ()
    row_limits: Sequence[int] = (1000, 10_000)
    page_sizes: Sequence[int] = ()
    byte_limit: int = 0
    reason: str = ""
    uncut: str = ""
    report_date: str = ""
    closes_late: bool = False


@cache
def trackers() -> list[Tracker]:
    """Every tracker; the last one, without a name, stands for any other table."""

    def tracker(name: str, table: dict[str, Any]) -> Tracker:
        facts = {each.name: table.pop(each.name) for each in fields(Tracker) if each.name in table}
        facts |= {fact: _keys(facts[fact]) for fact in facts.keys() & {"marks", "not_bugs"}}
        return Tracker(name, {role: _keys(names) for role, names in table.items()}, **facts)

    return [tracker(name, dict(table)) for name, table in _file("trackers").items() if name != "aliases"]


@cache
def _tracker_headers() -> frozenset[str]:
    return frozenset(name for tracker in trackers() for names in tracker.roles.values() for name in names)


def aliases(name: str) -> list[str]:
    """The keys of the columns that a short name such as `version` stands for."""
    names = _file("trackers")["aliases"].get(key(name))
    return _keys(names) if names else []


def names_versions(header: str) -> bool:
    """Whether a column holds the version in which a bug was found, or is to be fixed."""
    return key(header) in ("version", "fixversions", *aliases("version"))


@cache
def meanings(table: str) -> dict[str, str]:
    """The meaning of each known value, by its key. `table` is one of values.toml."""
    return {name: meaning for meaning, names in _file("values")[table].items() for name in _keys(names)}


@cache
def _clues(section: str = "") -> dict[str, list[str]]:
    """For each idea or hint, the texts to look for in a header's words, which have a space at either end."""
    table = dict(_file("headers"))
    table |= table.pop("units")
    sections = {name: table.pop(name) for name in ("hints", "effort")}

    def clue(entry: str) -> str:
        return words(entry) if _UNSPACED.search(entry) else f" {words(entry)}{'' if entry.endswith('*') else ' '}"

    return {idea: [*map(clue, _entries(entries))] for idea, entries in sections.get(section, table).items()}


@lru_cache(maxsize=4096)
def _spoken_of(text: str, section: str = "") -> frozenset[str]:
    spaced = f" {words(text)} "
    return frozenset(idea for idea, clues in _clues(section).items() if any(map(spaced.__contains__, clues)))


def hints(header: str) -> frozenset[str]:
    """The hints of headers.toml that a header has."""
    return _spoken_of(header, "hints")


def is_effort(header: str) -> bool:
    """Whether a header names test effort, spent or planned."""
    return _spoken_of(header, "effort") == {"effort"} and "faults" not in ideas(header)


@lru_cache(maxsize=4096)
def ideas(header: str) -> frozenset[str]:
    """What a header speaks of: `Cumulative bugs found` gives cumulative, faults and found.

    A remark in brackets does not change what is counted, unless it names a plan or a part of the faults.
    """
    header = _PER_PERIOD.sub("each", header.removesuffix("(t)"))  # m(t) depends on time, and is no time itself
    outer, remarks = bracketed(header)
    meant = _spoken_of(outer)
    if not meant & {"found", "fixed"}:
        return _spoken_of(header)
    for remark in remarks:
        is_phrase = " " in words(remark)
        meant |= _spoken_of(remark) - ({"found", "fixed", "aside"} if is_phrase else {"found", "fixed"})
        part = meanings("outcomes").get(key(remark)) in ("open", "ignored") and "each" not in meant
        if part or "plan" in hints(remark):
            meant |= {"aside"}
    return meant


def strange_words(header: str) -> set[str]:
    """The words of a header, outside brackets, that say nothing about faults or time."""
    each = words(bracketed(_PER_PERIOD.sub("", header))[0]).split()
    return {word for word in each if not _spoken_of(word) and "filler" not in hints(word)}


def unit_of(header: str) -> str | None:
    """The unit of time that a header names."""
    named = [unit for unit in _file("headers")["units"] if unit in ideas(header)]
    return named[0] if named else "second" if header.rstrip().endswith(("(s)", "[s]", "_s")) else None


def is_known(header: str) -> bool:
    """Whether a text reads like the name of a column that matters here."""
    if len(header) >= _LONGEST_HEADER:
        return False
    return not _tracker_headers().isdisjoint(spellings(header)) or bool(ideas(header))


def is_total(text: str) -> bool:
    """Whether a text is the label of a totals row."""
    return f"{words(text)} ".startswith(tuple(clue.lstrip() for clue in _clues()["total"]))


@cache
def _foreign_words() -> frozenset[str]:
    text = repr([_file(name) for name in ("trackers", "values", "headers")]).replace("\\n", " ").lower()
    return frozenset(word for word in re.findall(r"\w{2,}", text) if not word.isascii())


def foreign_words_in(text: str) -> int:
    """How many known words that are not ASCII a text has: finding them shows that a code page is right."""
    found = set(re.findall(r"\w+", text.lower()))
    runs = " ".join(filter(_UNSPACED.search, found))
    inside = {word for word in _foreign_words() if _UNSPACED.search(word) and word in runs} if runs else set()
    return len(found & _foreign_words() | inside)
