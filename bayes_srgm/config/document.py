"""Opening a model file, and checking its tables. Nothing in one is executed."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, TypeVar

from bayes_srgm._files import bundled
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.reading.files.encoding import detect

MAX_BYTES = 1_000_000
_T = TypeVar("_T")


def bundled_model_files() -> list[Path]:
    return sorted(bundled("models").glob("*.toml"))


def is_model_file(model: object) -> bool:
    """Whether a model argument names a file."""
    return isinstance(model, os.PathLike) or (isinstance(model, str) and model.lower().endswith(".toml"))


def load(path: str | os.PathLike[str], parse: Callable[[dict[str, Any]], _T]) -> _T:
    file = Path(path)
    if not file.exists():
        shipped = {example.name: example for example in bundled_model_files()}
        if file.name not in shipped or file.parent not in (Path(), Path("models")):
            raise InputError(f"There is no file {file}. {unknown('bundled model file', file.name, shipped)}")
        file = shipped[file.name]
    try:
        with file.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"It is over {MAX_BYTES:,} bytes, which no model file needs. Check the path.")
        return parse(tomllib.loads(_text(raw)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that place and try again.") from None


def _text(raw: bytes) -> str:
    try:
        encoding, _ = detect("It", raw, None)
    except InputError:
        raise InputError("It is not a text file. Check the path.") from None
    return raw.decode(encoding).removeprefix("\ufeff")


def only(table: Mapping[str, Any], known: Iterable[str], what: str) -> None:
    for key in table:
        if key not in known:
            raise unknown(what, key, known)


def record(kind: type, table: Mapping[str, Any], where: str) -> Any:
    """The dataclass `kind`, from a table that holds only its fields and all that it needs. Errors name `where`."""
    only(table, [field.name for field in fields(kind)], f"key of {where}")
    needed = [field.name for field in fields(kind) if field.default is field.default_factory is MISSING]
    if missing := [name for name in needed if name not in table]:
        raise InputError(f"{where} needs {', '.join(missing)} too.")
    return kind(**table)
