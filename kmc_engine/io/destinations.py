"""Where text is written: a file that is replaced in one step, a device, or standard output."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from kmc_engine.errors import KMCError
from kmc_engine.io.files import explaining_failure, replacing

STANDARD_OUTPUT = Path("-")


def is_stream(path: Path) -> bool:
    """Standard output, a device or a pipe: nothing can be put beside it or in its place."""
    if path in (STANDARD_OUTPUT, Path("/dev/stdout")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def partial(path: Path) -> Path:
    return path if is_stream(path) else path.with_name(f"{path.name}.partial")


def check_writable(path: Path, *, makes_folders: bool = False) -> None:
    """Raise KMCError if writing would fail. Nothing is left behind."""
    if is_stream(path):
        return
    real = Path(os.path.realpath(path))
    folder = next(each for each in (*real.parents, real) if os.path.lexists(each))
    if os.path.isdir(real):
        raise KMCError(f"cannot write {path}: it is a directory")
    if folder != real.parent and not makes_folders:
        raise KMCError(f"cannot write {path}: there is no directory {path.parent}")
    if os.path.exists(real) and not os.access(real, os.W_OK):
        raise KMCError(f"cannot write {path}: it is read-only")
    # Only trying tells: permissions say nothing of a read-only disk, or of too long a name.
    probe = folder / f".{os.getpid()}.".ljust(len(os.fsencode(partial(real).name)), "_")
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise KMCError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    if path in (STANDARD_OUTPUT, Path("/dev/stdout")):
        try:
            with _standard_output() as file:
                yield file
        except BrokenPipeError:  # the reader has seen enough, which is no fault
            raise
        except (OSError, UnicodeEncodeError):
            with explaining_failure("standard output"):
                raise
        return
    with explaining_failure(path):
        if is_stream(path):
            with path.open("w", encoding="utf-8") as file:
                yield file
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as file:
            yield file


@contextmanager
def _standard_output() -> Iterator[TextIO]:
    # Unbuffered, as under PYTHONUNBUFFERED, Python drops what a full disk did not take in silence.
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        with open(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False) as file:
            yield file
    else:
        yield sys.stdout
        sys.stdout.flush()
