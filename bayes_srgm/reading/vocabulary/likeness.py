"""Whether two values of a column may be one thing under two spellings, and how serious a severity is."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import NamedTuple

from bayes_srgm.cells.text import fold, is_blank, key
from bayes_srgm.reading.vocabulary import meanings

SLIP_RATIO = 0.8  # Blocker and Blokcer have 0.86 of their letters in common; High and Highest 0.73
SERIOUS_LEVELS = (0, 1)  # blocker and critical, as `level` gives them
TOP_NUMBERS = ("0", "1")  # scales start at P0 or at P1

_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]+)*|[^\W\d_]+")
_JOINED_DIGITS = re.compile(r"(?<=[0-9])_(?=[0-9])")  # a tag spells 4.1 as 4_1
_ZEROS = re.compile(r"^0+(?=[0-9])|(\.0+)+$")
_PIECES = re.compile(r"[,;/|:()\[\]]| [-–] | or | and ")
_KINDS = frozenset({"p", "prio", "priority", "s", "sev", "severity", "v", "ver", "version", "r", "rel", "release"})
_DEGREES = frozenset({"non", "not", "no", "very", "nicht", "sehr"})  # with one of these, a word means something else
_SEVERITY_LABEL = re.compile(r"(severity|sev|priority|prio|[ps])[\W_]*[0-9]|(severity|sev|priority|prio|[ps])[\W_]")
_SEVERITY_SUFFIX = re.compile(r"[\W_](severity|priority|prio)$")


class _Parts(NamedTuple):
    """`Sev 1 - Blocker` has the kind `s`, the number 1 and the word `blocker`. 2.0.0 is the number 2."""

    kind: str
    numbers: tuple[str, ...]
    words: tuple[str, ...]

    @classmethod
    def of(cls, value: str) -> _Parts:
        tokens = _TOKEN.findall(_JOINED_DIGITS.sub(".", fold(value[:200])))
        kinds = [token for token in tokens if token in _KINDS and len(tokens) > 1]
        numbers = [_ZEROS.sub("", token) for token in tokens if token[0].isdigit()]
        words = [token for token in tokens if not token[0].isdigit() and token not in kinds]
        return cls(kinds[0][0] if kinds else "", tuple(numbers), tuple(words))

    @property
    def tokens(self) -> frozenset[str]:
        return frozenset(self.numbers + self.words)


def resembles(asked: str, held: str) -> bool:
    """Whether a value in a file may be the one that was asked for: `P1 - Blocker` for Blocker, `v2.0.0` for 2.0."""
    ours = _Parts.of(asked)
    theirs = _Parts.of(held)
    if not ours.tokens or not theirs.tokens or (ours.tokens ^ theirs.tokens) & _DEGREES:
        return False
    if {ours.kind, theirs.kind} == {"p", "s"}:  # a priority is no severity
        return False
    if theirs.tokens in (_Parts.of(piece).tokens for piece in _PIECES.split(asked)):
        return True
    if ours.numbers[:1] not in ((), theirs.numbers[:1]):
        return False
    if ours.tokens <= theirs.tokens:
        return True
    if not theirs.words and ours.numbers == theirs.numbers:  # 4.1 for Shop 4.1
        return True
    letters = "".join(ours.words), "".join(theirs.words)
    comparable = all(letters) and ours.numbers in ((), theirs.numbers)
    return comparable and SequenceMatcher(None, *letters).ratio() >= SLIP_RATIO


def level(severity: str) -> int | None:
    """How serious a severity is by its words, from 0 for the top of its scale; None if they are not known."""
    known = meanings("severities")
    words = _Parts.of(severity).words
    name = known.get(key("".join(words)))
    if name is None and not _DEGREES.intersection(words):
        name = next((known[word] for word in words if word in known), None)
    return None if name is None else int(name)


def is_unset(value: str) -> bool:
    """Whether a value only says that none was chosen, as `--`, `unspecified` and `TBD` do."""
    return is_blank(value) or key(value) in meanings("unset")


def is_synonym(asked: str, held: str) -> bool:
    """Whether two words name the same high severity: Blocker and Showstopper."""
    return level(asked) in SERIOUS_LEVELS and level(held) == level(asked)


def is_as_serious(asked: str, held: str) -> bool:
    """Whether a severity is as serious as a high one that was asked for, on another scale: Highest or P1."""
    asked_level = level(asked)
    held_level = level(held)
    held_numbers = _Parts.of(held).numbers
    if asked_level is None or asked_level not in SERIOUS_LEVELS:
        return held_level == 0 and not held_numbers and _Parts.of(asked).tokens in map(frozenset, TOP_NUMBERS)
    has_top_number = bool(held_numbers) and held_numbers[0] in TOP_NUMBERS
    if held_level is None:
        return has_top_number
    # `1 - Critical` heads its scale, unless the value that was asked for has a number on that scale too.
    heads_its_scale = has_top_number and held_level in SERIOUS_LEVELS and not _Parts.of(asked).numbers
    return held_level == asked_level or heads_its_scale


def is_graver(asked: str, held: str) -> bool:
    """Whether a severity is a blocker's where a critical's was asked for."""
    return (level(held), level(asked)) == SERIOUS_LEVELS


def is_foreign(asked: Iterable[str], scale: Iterable[str]) -> bool:
    """Whether a high severity was asked of a scale on which nothing can be ranked, such as A, B and C."""
    return any(level(value) in SERIOUS_LEVELS for value in asked) and not by_seriousness(scale)


def is_severity_label(label: str) -> bool:
    """Whether a label gives a severity or a priority, as `severity::2`, `P1` and `critical` do."""
    text = fold(label.strip())
    return bool(_SEVERITY_LABEL.match(text) or _SEVERITY_SUFFIX.search(text)) or key(label) in meanings("severities")


def by_seriousness(severities: Iterable[str]) -> tuple[str, ...]:
    """Those that can be ranked, most serious first: by their words if all are known, and else by their numbers."""
    levels = {severity: level(severity) for severity in sorted(severities)}
    numbers = {
        severity: float(parts.numbers[0].partition(".")[0])
        for severity in levels
        if (parts := _Parts.of(severity)).numbers
    }
    ranks: dict[str, float] = {severity: rank for severity, rank in levels.items() if rank is not None}
    if len(ranks) < len(levels) and len(numbers) >= len(ranks):
        ranks = ranks | numbers
    return tuple(sorted(ranks, key=lambda severity: (ranks[severity], numbers.get(severity, 0))))
