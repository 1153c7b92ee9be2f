"""The folder that `analyze` writes: the latest result, the list of runs, and every earlier result."""

from __future__ import annotations

import os
import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from bayes_srgm._files import locked, write_all
from bayes_srgm.cli.writing import check_writable
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    from bayes_srgm.analysis.fit import Fit
    from bayes_srgm.analysis.runs import Run
    from bayes_srgm.cli.reading import Source

_SNAPSHOT = re.compile(r"tracker(-\d+)?\.json")
_KIND = re.compile(r"^[a-z]+")  # the word in a file's name, which its ending makes needless in `earlier`


class ResultsFolder:
    """A result is a report with its fit or its ranking, and with what was read if that came from a tracker.

    A new one takes the place of the last, which moves to `earlier` whole. Every file changes or none does, and runs
    that finish together take turns.
    """

    def __init__(self, path: Path, source: Source | None = None) -> None:
        self.path = path
        self.page = path / "report.html"
        self.fit = path / "fit.nc"
        self.ranking = path / "ranking.csv"
        self.runs = path / "runs.json"
        self.earlier = path / "earlier"
        self._source = source

    def check(self, *, groups: bool = False) -> None:
        """Refuse, before the slow work, a folder that could not take the result."""
        check_writable(self.page, self._source)
        if groups:
            check_writable(self.ranking, self._source)
        else:
            check_writable(self.fit)  # it may be the input
            check_writable(self.runs, self._source)
        check_writable(self.earlier / self.page.name)

    def earlier_runs(self) -> list[Run]:
        from bayes_srgm.analysis import runs

        return runs.load(self.runs)

    def write(self, html: str, fit: Fit, run: Run) -> Path | None:
        """Write one history's result and add its run to the list. Gives the place of the last report, if it moved."""
        from bayes_srgm.analysis import runs
        from bayes_srgm.analysis.fitting import file_content

        result = {self.page: _encoded(html), self.fit: file_content(fit)}
        with locked(self.path):
            listed = runs.dumps([*self.earlier_runs(), run])
            return self._replace(result | {self.runs: _encoded(listed)})

    def write_groups(self, html: str, ranking: str) -> Path | None:
        """Write the result on groups. Gives the place of the last report, if it moved."""
        with locked(self.path):
            return self._replace({self.page: _encoded(html), self.ranking: _encoded(ranking)})

    def write_unfitted(self, html: str) -> Path | None:
        """Write a result that rests on a count of open bugs alone. Gives the place of the last report, if it moved."""
        with locked(self.path):
            return self._replace({self.page: _encoded(html)})

    def _replace(self, result: dict[Path, bytes]) -> Path | None:
        for number, snapshot in enumerate(self._source.snapshots() if self._source else (), 1):
            result[self.path / ("tracker.json" if number == 1 else f"tracker-{number}.json")] = _encoded(
                snapshot.to_json()
            )
        snapshots = sorted(path for path in self.path.iterdir() if _SNAPSHOT.fullmatch(path.name))
        present = [path for path in (self.page, self.fit, self.ranking, *snapshots) if path.is_file()]
        last = {path: _content(path) for path in present}
        outdated = [path for path in present if path not in result and not self._is_input(path)]
        is_repeat = last.get(self.page) == result[self.page] and not outdated
        if is_repeat or all(map(self._is_input, present)):
            write_all(result)
            return None
        stem = self._next_earlier(date.fromtimestamp(present[0].stat().st_mtime))
        kept = {self.earlier / f"{stem}{_KIND.sub('', path.name)}": content for path, content in last.items()}
        write_all({**kept, **dict.fromkeys(outdated), **result})
        return next(iter(kept))

    def _is_input(self, path: Path) -> bool:
        inputs = self._source.paths if self._source else ()
        return any(os.path.exists(given) and path.samefile(given) for given in inputs)

    def _next_earlier(self, day: date) -> str:
        numbers = [int(match[0]) for path in self.earlier.glob("*") if (match := re.match(r"\d+(?=-)", path.name))]
        return f"{max(numbers, default=0) + 1:03}-{day}"


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}, to keep it: {error.strerror}. Nothing was changed. "
            f"Close {path.name} in the program that has it open, and run again."
        ) from error
