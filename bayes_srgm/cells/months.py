"""Month and weekday names in the language of a file."""

from __future__ import annotations

from functools import cache

from bayes_srgm.cells.text import fold

WEEKDAY = 0

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_LANGUAGES = (
    "de fr es pt it nl ru pl cs hr zh sv da nb fi tr uk hu ro el sk sl bg sr sr_Latn ca et lv lt is id ms he ar hi "
    "th de_AT gl eu af"
)
# These give the same name to different months: listopad is November in Prague and October in Zagreb.
_FALSE_FRIENDS = ("pl", "cs", "hr")


def _with_prefixes(names: list[tuple[str, int]]) -> dict[str, int]:
    """Each name, and each shortening to three letters or more that fits one month alone."""
    meanings: dict[str, set[int]] = {}
    for name, month in names:
        for length in range(3, len(name)):
            meanings.setdefault(name[:length], set()).add(month)
    return {short: min(months) for short, months in meanings.items() if len(months) == 1} | dict(names)


@cache
def _names(language: str) -> dict[str, int]:
    if language == "en":
        days = _with_prefixes([(name, WEEKDAY) for name in _WEEKDAYS.split()])
        return days | _with_prefixes([(name, n) for n, name in enumerate(_MONTHS.split(), 1)])
    from babel.dates import get_day_names, get_month_names

    months = [("mrz", 3)]
    weekdays = []
    for width in ("wide", "abbreviated"):
        for context in ("format", "stand-alone"):
            for n, name in get_month_names(width, context, language).items():
                months.append((fold(name).replace(".", "").split()[-1], n))
            for name in get_day_names(width, context, language).values():
                weekdays += [(part, WEEKDAY) for part in fold(name).replace(".", "").replace("-", " ").split()]
    return _names("en") | dict(weekdays) | _with_prefixes(months)


def month_numbers(found: set[str]) -> dict[str, int]:
    """The month (or `WEEKDAY`) of each folded word, in the one language that explains most of them."""
    best: dict[str, int] = {}
    for language in ("en", *_LANGUAGES.split()):
        names = _names(language)
        known = {word: names[word] for word in found if word in names}
        if language in _FALSE_FRIENDS:
            for rival in map(_names, _FALSE_FRIENDS):
                if all(word in rival for word in known):
                    known = {word: month for word, month in known.items() if rival[word] == month}
            if len(known) < len(found) and all(word in names for word in found):
                return known
        if len(known) > len(best):
            best = known
        if len(best) == len(found):
            break
    return best
