"""Write a file so that nobody ever finds half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from kmc_engine.errors import KMCError
from kmc_engine.io.temporaries import clear_temporaries, temporary_beside


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a temporary path, which takes the place of `path` if the block finishes."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():  # a device or a pipe must stay what it is
        yield target
        return
    clear_temporaries(target)
    with temporary_beside(target) as temporary:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        _copy_permissions(target, temporary)
        temporary.replace(target)


@contextmanager
def explaining_failure(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turns a failure to write into a KMCError that names the file and the cause."""
    try:
        yield
    except OSError as error:
        raise KMCError(f"cannot write {path}: {error.strerror or error}") from error
    except UnicodeEncodeError as error:
        raise KMCError(f"cannot write {path}: {error}") from error


def write_bytes(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    """For what a library has made in memory, since few of them survive a disk that fills up."""
    with explaining_failure(path), replacing(path) as temporary:
        temporary.write_bytes(content)


def _copy_permissions(old: Path, new: Path) -> None:
    """Owner, group, mode and access lists, as far as we may and the file system has them."""
    import shutil  # It brings two libraries of compression, which a new file does not need.

    with suppress(OSError):
        before, written = old.stat(), new.stat()
        if hasattr(os, "chown"):
            for owner in (-1, before.st_uid):  # only root may give a file away
                with suppress(OSError):
                    os.chown(new, owner, before.st_gid)
        try:
            shutil.copystat(old, new)
        finally:
            os.utime(new, ns=(written.st_atime_ns, written.st_mtime_ns))
