"""Where the bundled files are, and how a result is written without risk to the one before it."""

from __future__ import annotations

import errno
import os
import re
import secrets
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bayes_srgm.errors import InputError

if sys.platform != "win32":
    import fcntl

PATIENCE = 60  # seconds to wait for another run, which holds a folder only while it writes
_PARTIAL = re.compile(r"\.[0-9a-f]{12}\.partial(\.[^.]*)?")


def bundled(folder: str) -> Path:
    """The `data` or `models` folder: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    inside = package / "_bundled" / folder
    return inside if inside.is_dir() else package.parent / folder


def remedy_for(error: OSError) -> str:
    """What to do about a file that could not be written."""
    if error.errno == errno.EFBIG:
        return "Raise the limit on a file's size, or write to another disk."
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    return "Free some space, or write to another disk." if full else "Choose another path."


def clear_partial_files(folder: Path) -> None:
    """Remove the temporary files of runs that were killed. A live run holds a lock on its own, or has it open."""
    with suppress(OSError):
        for name in filter(_PARTIAL.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                if sys.platform == "win32":
                    os.unlink(folder / name)
                    continue
                with open(os.open(folder / name, os.O_WRONLY | os.O_NONBLOCK | os.O_NOFOLLOW), "wb") as file:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.unlink(folder / name)


class _Staged:
    """A file's next content, written beside it under a lock that tells other runs to leave it alone.

    It is written through the descriptor that holds the lock, since SMB refuses any other (see flock(2)).
    """

    def __init__(self, target: Path, content: bytes, cleanup: ExitStack) -> None:
        self.target = target
        while True:
            self.path = target.parent / f".{secrets.token_hex(6)}.partial{target.suffix}"
            cleanup.callback(_discard, self.path)
            self._file: BinaryIO = cleanup.enter_context(self.path.open("xb", buffering=0))
            if sys.platform != "win32":
                with suppress(OSError):  # where locks do not work, nothing is cleared either
                    fcntl.flock(self._file, fcntl.LOCK_EX)
            if self.path.exists():  # or else another run cleared it before it was locked
                break
        remaining = memoryview(content)
        while remaining:
            remaining = remaining[self._file.write(remaining) :]

    def install(self) -> None:
        if sys.platform == "win32":  # which renames no open file
            self._file.close()
        os.replace(self.path, self.target)


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@contextmanager
def _explained(target: Path, *, exists: bool = False) -> Iterator[None]:
    """Turn a failure into an InputError. If the file `exists`, a refusal means that a program has it open."""
    try:
        yield
    except OSError as error:
        in_use = exists and error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)
        remedy = f"Close {target.name} in the program that has it open, and run again." if in_use else remedy_for(error)
        raise InputError(f"Cannot write {target}: {error.strerror or error}. Nothing was changed. {remedy}") from error


def _undo(target: Path, former: _Staged | None, times: tuple[int, int]) -> None:
    with suppress(OSError):
        if former is None:
            target.unlink()
        else:
            former.install()
            os.utime(target, ns=times)


def write_all(contents: Mapping[Path, bytes | None]) -> None:
    """Give every file its content, or remove it for None. If that fails for one, all stay as they were."""
    with ExitStack() as cleanup, ExitStack() as rollback:
        for folder in {target.parent for target in contents}:
            clear_partial_files(folder)
        staged = {}
        for target, content in contents.items():
            if content is not None:
                with _explained(target):
                    target.parent.mkdir(parents=True, exist_ok=True)
                    staged[target] = _Staged(target, content, cleanup)
        for count, target in enumerate(contents, 1):
            exists = os.path.isfile(target)
            former = None
            times = (0, 0)
            with _explained(target, exists=exists):
                if exists and count < len(contents):  # nothing can fail after the last
                    status = target.stat()
                    times = (status.st_atime_ns, status.st_mtime_ns)
                    former = _Staged(target, target.read_bytes(), cleanup)
                if target in staged:
                    staged[target].install()
                elif exists:
                    target.unlink()
            if count < len(contents):
                rollback.callback(_undo, target, former, times)
        rollback.pop_all()


def write(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file whole, or leave it as it was."""
    write_all({Path(path): content})


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """For a library that writes only to a path: yield a temporary one, which is copied to `path` if all goes well."""
    target = Path(path)
    with _explained(target), tempfile.TemporaryDirectory() as folder:
        temporary = Path(folder, f"new{target.suffix}")
        yield temporary
        write(target, temporary.read_bytes())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs from changing a folder while this one reads and rewrites it."""
    from filelock import FileLock, Timeout

    with ExitStack() as stack:
        with _explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
        try:
            stack.enter_context(FileLock(folder / ".lock", timeout=PATIENCE))
        except Timeout:
            raise InputError(
                f"Another run has been writing to {folder} for {PATIENCE} seconds. Stop it, or choose another folder."
            ) from None
        except (OSError, NotImplementedError):
            pass  # a disk without locks must still take a result
        yield
