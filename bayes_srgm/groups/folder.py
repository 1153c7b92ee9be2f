"""The folder that keeps each finished group, as an ordinary saved fit stamped with what produced it."""

from __future__ import annotations

import hashlib
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import h5netcdf
import numpy as np

from bayes_srgm._files import write
from bayes_srgm._version import __version__
from bayes_srgm.analysis import storage
from bayes_srgm.analysis.fit import Fit
from bayes_srgm.analysis.state import state_of
from bayes_srgm.errors import InputError
from bayes_srgm.families.priors import Between
from bayes_srgm.history.history import History
from bayes_srgm.history.saved import saved
from bayes_srgm.inference.spec import Spec

STAMP = "bayes_srgm_group"
Key = str | tuple[str, ...]  # a group, or the groups of a pool


class Stamp(NamedTuple):
    """What produced a group's file."""

    seed: int
    fingerprint: str | None


def digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def file_name(group: Key) -> str:
    """Lower-case ASCII to recognise the group by, and a digest of its exact name to tell it from every other."""
    if not isinstance(group, str):
        return f"whole/{file_name(json.dumps(group, ensure_ascii=False))}"
    letters = unicodedata.normalize("NFKD", group).encode("ascii", "ignore").decode().lower()
    return f"{re.sub('[^a-z0-9]+', '-', letters)[:40].strip('-') or 'group'}-{digest(group)[:16]}.nc"


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray) else str(value)


def fingerprint(history: History, specs: Sequence[Spec], *settings: object) -> str | None:
    """Equal only for the same data, settings and version. None if the model holds code, which cannot be compared."""
    if any(spec.model.custom or not all(isinstance(p, Between) for p in spec.priors.values()) for spec in specs):
        return None
    models = [
        [
            (spec.label, spec.setting, spec.steady, spec.model.name, spec.noise.name, spec.weight, dict(spec.fixed)),
            {name: vars(prior) for name, prior in spec.priors.items()},
            [(parameter.name, parameter.median, parameter.spread) for parameter in spec.parameters()],
        ]
        for spec in specs
    ]
    return digest(json.dumps([__version__, vars(saved(history)), models, settings], sort_keys=True, default=_plain))


def stamped(fit: Fit, stamp: Stamp) -> bytes:
    """The content of a group's file."""
    return storage.image(state_of(fit), **{STAMP: json.dumps(stamp)})


def opened(content: bytes) -> Fit | None:
    """The fit in a group's file, or None if it is damaged."""
    try:
        return Fit(*storage.load(io.BytesIO(content), None))
    except InputError:
        return None


class FitsFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.path}: {error.strerror}. Choose another path.") from None

    def _stamp(self, group: Key) -> Stamp | None:
        try:
            with h5netcdf.File(self.path / file_name(group), "r") as file:
                seed, stamped_as = json.loads(file.attrs[STAMP])
            return Stamp(int(seed), stamped_as)
        except Exception:  # absent, or damaged in any of the ways that HDF5 can report
            return None

    def seed(self, groups: Iterable[str]) -> int | None:
        """The seed of the run that last kept one of these groups."""
        kept = {group: path.stat().st_mtime_ns for group in groups if (path := self.path / file_name(group)).is_file()}
        stamps = (self._stamp(group) for group in sorted(kept, key=lambda group: -kept[group]))
        return next((stamp.seed for stamp in stamps if stamp is not None), None)

    def kept(self, group: Key, stamp: Stamp) -> bytes | None:
        """The content of the group's file, if it has this stamp. It may still be damaged."""
        if stamp.fingerprint is None or self._stamp(group) != stamp:
            return None
        return (self.path / file_name(group)).read_bytes()

    def keep(self, group: Key, content: bytes) -> None:
        write(self.path / file_name(group), content)
