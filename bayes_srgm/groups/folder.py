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
Stamp = tuple[int, str | None]  # the seed of the run, and the fingerprint of the group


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
            (spec.label, spec.setting, spec.model.name, spec.noise.name, spec.weight, dict(spec.fixed)),
            {name: vars(prior) for name, prior in spec.priors.items()},
            [(own.name, own.median, own.spread) for own in spec.parameters()],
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


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {self.path}: {error.strerror}. Choose another path.") from None

    def _stamp(self, group: Key) -> tuple[int | None, str | None]:
        try:
            with h5netcdf.File(self.path / file_name(group), "r") as file:
                seed, key = json.loads(file.attrs[STAMP])
            return int(seed), key
        except Exception:  # absent, or damaged in any of the ways that HDF5 can report
            return None, None

    def seed(self, groups: Iterable[str]) -> int | None:
        """The seed of the run that last kept one of these groups."""
        kept = {group: path.stat().st_mtime_ns for group in groups if (path := self.path / file_name(group)).is_file()}
        seeds = (self._stamp(group)[0] for group in sorted(kept, key=lambda group: -kept[group]))
        return next((seed for seed in seeds if seed is not None), None)

    def kept(self, group: Key, key: str | None) -> bytes | None:
        """The content of the group's file, if it has this fingerprint. It may still be damaged."""
        if key is None or self._stamp(group)[1] != key:
            return None
        return (self.path / file_name(group)).read_bytes()

    def keep(self, group: Key, content: bytes) -> None:
        write(self.path / file_name(group), content)
