"""A lock on a file, which the system releases when its owner dies."""

import errno
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kmc_engine.errors import KMCWarning
from kmc_engine.io.temporaries import is_at

# Unlike flock, lockf is not inherited by a forked worker, which may outlive a killed owner. But it
# does not tell the threads of one process apart.
_held: set[tuple[int, str]] = set()
_changing = threading.Lock()


@contextmanager
def locked(path: Path, *, remove: bool = False) -> Iterator[None]:
    """Raises `BlockingIOError` if it is taken. With `remove`, only a kill leaves the file."""
    key = os.getpid(), os.path.realpath(path)
    with ExitStack() as stack:
        with _changing:
            if key in _held:
                raise BlockingIOError
            _held.add(key)
            stack.callback(_held.discard, key)
        if os.name == "posix":
            import fcntl

            file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            stack.callback(os.close, file)
            try:
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise BlockingIOError from None
                message = f"cannot lock {path} ({error.strerror}); see that nothing else uses it"
                warnings.warn(message, KMCWarning, stacklevel=3)
            if not is_at(file, path):  # its owner has removed it since, so the lock bars nobody
                raise BlockingIOError
            if remove:
                stack.callback(_remove, path)
        yield


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
