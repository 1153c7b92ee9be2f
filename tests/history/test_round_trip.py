"""A random history, written in each layout, is read back; damaged, it gives a history or an input error."""

import csv
import io
import json
import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from babel.dates import format_datetime
from openpyxl import Workbook

from bayes_srgm import History, InputError

# The header (id, status, found, fixed), the words for fixed, open and rejected, and the dates' pattern and language.
TRACKERS = {
    "jira": ("Issue key|Resolution|Created|Resolved", "Fixed||Duplicate", "dd/MMM/yy h:mm a", "en"),
    "jira-es": ("Clave de incidencia|Resolución|Creada|Resuelta", "Listo||Duplicado", "dd/MMM/yy HH:mm", "es"),
    "jira-ru": ("Ключ проблемы|Решение|Создано|Дата решения", "Готово||Дубликат", "dd/MMM/yy HH:mm", "ru"),
    "github": ("number|stateReason|createdAt|closedAt", "COMPLETED||NOT_PLANNED", "yyyy-MM-dd'T'HH:mm:ss'Z'", "en"),
    "gitlab": ("Issue ID|State|Created At (UTC)|Closed At (UTC)", "Closed|Open|Moved", "yyyy-MM-dd HH:mm:ss", "en"),
    "bugzilla": ("id|resolution|creation_time|cf_last_resolved", "FIXED|WONTFIX|INVALID", "yyyy-MM-dd HH:mmZ", "en"),
    "azure": ("ID|State|Created Date|Resolved Date", "Resolved|Active|Removed", "M/d/yyyy h:mm:ss a", "en"),
    "redmine": ("#|Statut|Créé|Fermé", "Fermé|Nouveau|Rejeté", "dd/MM/yyyy HH:mm", "fr"),
    "linear": ("ID|Status|Created|Completed", "Done|Todo|Canceled", "EEE MMM dd yyyy HH:mm:ss 'GMT'Z", "en"),
}
SHEETS = ["per period", "cumulative", "across", "sfrat counts", "pysrat", "casre counts", "sfrat times", "casre times"]


def saved(rng, rows):
    """The rows as a workbook, as JSON, or as text with some separator, encoding and title."""
    form = rng.choice(["xlsx", "json", *["text"] * 5])
    if form == "json" and all(isinstance(name, str) for name in rows[0]):
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()
    rows = [["Our project"], []] * rng.randrange(2) + rows + [[]] * rng.randrange(2)
    if form == "xlsx":
        book, file = Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(file)
        return file.getvalue()
    separator, text = rng.choice(",;\t|"), io.StringIO()
    if separator == ";":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(rows)
    return rng.choice([str, str.upper])(text.getvalue()).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def tracker_file(rng, name):
    header, outcomes, pattern, language = TRACKERS[name]
    rows, found, fixed = [[*header.split("|"), "Title"]], [], []
    for number in range(rng.randrange(20, 29)):
        opened = datetime(2024, 11, 1) + timedelta(minutes=rng.randrange(200_000))
        outcome = rng.choice([0, 0, 1, 2])
        closed = opened + timedelta(minutes=rng.randrange(50_000)) if outcome == 0 else None
        dates = [format_datetime(when, pattern, locale=language) if when else "" for when in (opened, closed)]
        rows.append([number, outcomes.split("|")[outcome], *dates, 'Says "no", then;\nstops'])
        if outcome < 2:
            found.append(opened)
            fixed.append(closed)
    return saved(rng, rows), History.from_records(found, fixed, end="2025-06-01"), {"end": "2025-06-01"}


def sheet_file(rng, name):
    n = rng.randrange(5, 30)
    lengths = [rng.randrange(1, 90) / 2 for _ in range(n - 2)] + [50.5, 0.5]
    found = [rng.randrange(9) for _ in range(n - 2)] + [9, 1]
    fixed = [0] + [rng.randrange(count + 1) for count in found[:-1]]
    index, ends = list(range(1, n + 1)), np.cumsum(lengths).tolist()
    running = {"Cumulative found": np.cumsum(found).tolist(), "Cumulative fixed": np.cumsum(fixed).tolist()}
    columns = {
        "per period": {"Test hours": ends, "Found": found, "Fixed": fixed},
        "cumulative": {"Test hours": ends, **running},
        "across": {"Test hours": ends, **running},
        "sfrat counts": {"T": ends, "FC": found, "CFC": running["Cumulative found"]},
        "pysrat": {"time": lengths, "fault": found},
        "casre counts": {"a": index, "b": found, "c": lengths, "d": [1] * n},
        "sfrat times": {"FN": index, "IF": lengths, "FT": ends},
        "casre times": {"a": index, "b": lengths, "c": [1] * n},
    }[name]
    rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    if name.startswith("casre"):
        data = "\n".join(["Hours", *(" ".join(f"{cell:6}" for cell in row) for row in rows[1:])]).encode()
    else:
        data = saved(rng, [[label, *cells] for label, cells in columns.items()] if name == "across" else rows)
    if name.endswith("times"):
        return data, History.from_times(ends), {}
    return data, History.from_counts(found, fixed if "Test hours" in columns else None, ends=ends), {}


def random_file(rng, name):
    """The bytes, the history that they hold, and the options to read them with."""
    return (tracker_file if name in TRACKERS else sheet_file)(rng, name)


def damaged(rng, data):
    junk = [b"", b",", b";", b'"', b"\n", b"\0", b"\xff", b"-", b"0", b"9" * 30, b"1e308", b"nan", b"Total", b"[", b" "]
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, source = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([*junk, data[source : source + rng.randrange(60)]])
        data = data[:at] + patch + data[at + rng.choice([0, 0, 1, 1, 3, 40, len(data)]) :]
    return data


@pytest.mark.parametrize("name", [*TRACKERS, *SHEETS])
def test_a_written_history_is_read_back(read, name):
    for seed in range(6):
        data, expected, options = random_file(random.Random(f"{name}{seed}"), name)
        history = read(data, **options)
        assert (history.kind, history.start) == (expected.kind, expected.start), seed
        for field in ("edges", "detected", "corrected", "found_at", "fixed_at"):
            np.testing.assert_equal(getattr(history, field), getattr(expected, field), f"{field}, seed {seed}")


@pytest.mark.parametrize("name", [*TRACKERS, *SHEETS])
def test_a_damaged_file_gives_a_sound_history_or_an_input_error(read, name):
    rng = random.Random(name)
    for _ in range(8):
        try:
            history = read(damaged(rng, random_file(rng, name)[0]))
        except InputError:
            continue
        assert (np.diff(history.edges) > 0).all()
        assert history.backlog is None or (history.backlog >= 0).all()
