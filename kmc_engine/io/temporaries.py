"""The temporary files of writers, and clearing away those whose writer was killed.

A writer holds a lock on its temporary file. The system lifts that lock however the writer ends.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from time import monotonic

_TEMPORARY = re.compile(r"\.(?P<target>.*)\.(?P<process>\d{1,9})(?P<locks>-\d+)?\.tmp", re.DOTALL)
_NAME_BYTES = 200
_CROWDED = 1000
_LISTING_SECONDS = 10.0

_crowded_folders: dict[Path, tuple[float, list[re.Match[str]]]] = {}


@contextmanager
def temporary_beside(target: Path) -> Iterator[Path]:
    """A new, empty file, which is removed at the end unless it has been renamed."""
    mode = 0o600 if target.exists() else 0o666  # the file that it replaces may be private
    for attempt in count():
        path = target.with_name(f".{_shortened(target.name)}.{os.getpid()}-{attempt}.tmp")
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)
        except FileExistsError:
            continue
        if _lock(descriptor) is not False and is_at(descriptor, path):
            break
        os.close(descriptor)  # another writer took it for a leftover before it was locked
    if sys.platform == "win32":  # which renames no open file
        os.close(descriptor)
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)
        return
    try:
        yield path
    finally:
        with suppress(OSError):
            if is_at(descriptor, path):
                path.unlink()
        os.close(descriptor)


def clear_temporaries(target: Path) -> None:
    """Remove what killed writers of `target`, or of its .partial file, have left."""
    whole = target.name.removesuffix(".partial")
    names = {_shortened(whole), _shortened(f"{whole}.partial")}
    for found in _temporaries(target.parent):
        # A name without a dash is from a release that took no lock.
        if found["target"] in names and (found["locks"] or not _is_running(int(found["process"]))):
            with suppress(OSError):
                _remove_unless_locked(target.with_name(found[0]))


def _shortened(name: str) -> str:
    return os.fsencode(name)[:_NAME_BYTES].decode(errors="ignore")


def _temporaries(folder: Path) -> list[re.Match[str]]:
    """A scan may write thousands of files in one folder, and must not list it for each."""
    expiry, found = _crowded_folders.get(folder, (0.0, []))
    if monotonic() < expiry:
        return found
    try:
        names = os.listdir(folder)
    except OSError:
        return []
    found = [match for name in names if (match := _TEMPORARY.fullmatch(name))]
    if len(names) > _CROWDED:
        _crowded_folders[folder] = monotonic() + _LISTING_SECONDS, found
    return found


def _remove_unless_locked(path: Path) -> None:
    if path.is_symlink() or not path.is_file():
        return
    descriptor = os.open(path, os.O_RDWR)
    try:
        if _lock(descriptor) and is_at(descriptor, path):
            path.unlink()
    finally:
        os.close(descriptor)


def _lock(descriptor: int) -> bool | None:
    """False if another holds the lock, and None where there are no locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False


def _is_running(process: int) -> bool:
    if os.name != "posix":
        return True
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
