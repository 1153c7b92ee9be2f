"""Small tables for the tests of reading."""

from datetime import date, timedelta

from bayes_srgm.errors import Gravity


def day(n):
    return (date(2025, 3, 3) + timedelta(days=n)).isoformat()


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))]) + "\n"


def warning(history, code):
    """The one warning of this kind, or None."""
    found = [each for each in history.warnings if each.code == code]
    assert len(found) <= 1
    return found[0] if found else None


def grave(history):
    return [each.code for each in history.warnings if each.gravity == Gravity.GRAVE]
