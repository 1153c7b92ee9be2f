"""Result files: checked before the slow work starts, and written without risk to an earlier result."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bayes_srgm._files import write
from bayes_srgm._text import printable
from bayes_srgm.cli.output import say
from bayes_srgm.cli.reading import Source
from bayes_srgm.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

STDOUT = "-"
LONGEST_NAME = 255  # bytes, on every common file system

csv_option = click.option("--csv", metavar="FILE", help="Write the table as CSV; - prints it.")


def check_writable(path: str | Path | None, source: Source | None = None) -> None:
    """Refuse a path that cannot be written, or that is one of the files of `source`."""
    if path is None:
        return
    if os.path.basename(path) in ("", ".", "..") and not os.path.exists(path):
        raise InputError(f"Cannot write {os.fspath(path)!r}: it has no file name. Add one.")
    if os.path.exists(path):
        if not os.path.isfile(path):
            raise InputError(f"Cannot write {path}: it is not a regular file. Choose another path.")
        if source and any(os.path.exists(given) and os.path.samefile(given, path) for given in source.paths):
            raise InputError(f"Cannot write {path}: it is the input. Choose another path.")
    folder = next(parent for parent in Path(path).absolute().parents if os.path.exists(parent))
    if len(os.fsencode(Path(path).name)) > LONGEST_NAME:
        raise InputError(f"Cannot write {path}: its name is too long. Choose a shorter one.")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"Cannot write {path}: {folder} is not a folder that you may write to. Choose another path.")


def check_text_output(path: str | None, flag: str, source: Source, as_json: bool) -> None:
    if path != STDOUT:
        check_writable(path, source)
    elif as_json:
        raise InputError(f"--json and {flag} - would both print the result. Give {flag} a file name, or leave one out.")


def write_text(path: str, text: str) -> None:
    """Write a file, or print the text if the path is `-`."""
    if path == STDOUT:
        say(text.removesuffix("\n"))
        return
    write(path, printable(text).encode("utf-8"))
    say(f"Wrote {path}.", err=True)


def write_csv(path: str, table: pd.DataFrame) -> None:
    """Write a table of numbers, dates and our own words. A user's text could be taken for a formula."""
    write_text(path, table.to_csv(index=False, float_format="%.10g", lineterminator="\n"))
