"""Keep a damaged file away from the HDF5 library, which may crash or loop for ever on it.

Our files end in a seal: the SHA-256 of all the bytes before it. HDF5 ignores what follows its data.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from kmc_engine.errors import KMCError

_MARK = b"\nkmc-engine sha256 "
_SEAL_BYTES = len(_MARK) + 64
_BLOCK_BYTES = 1 << 20
_TRIAL_SECONDS = 3.0
_TRIAL_SECONDS_PER_BYTE = 2e-6
_UNREADABLE = 3

# The timer counts processor time, so a busy machine does not trip it, and it needs no parent.
_TRIAL = f"""
import signal, sys
import h5py
if hasattr(signal, "setitimer"):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.setitimer(signal.ITIMER_PROF, float(sys.argv[2]))
def read(name, item):
    dict(item.attrs)
    if isinstance(item, h5py.Dataset):
        item[()], [scale.name for axis in item.dims for scale in axis.values()]
try:
    with h5py.File(sys.argv[1], "r") as file:
        read("", file)
        file.visititems(read)
except Exception as error:
    print(ascii(str(error))[1:-1])
    sys.exit({_UNREADABLE})
"""


def seal(content: bytes | memoryview) -> bytes:
    """What to append to a file's content."""
    return _MARK + hashlib.sha256(content).hexdigest().encode()


def check_hdf5(path: Path) -> None:
    """Raises unless the file's seal holds, or it has none and another process could read it all."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        remaining = file.seek(max(size - _SEAL_BYTES, 0))
        ending = file.read()
        if not ending.startswith(_MARK):
            _try_reading(path, _TRIAL_SECONDS + size * _TRIAL_SECONDS_PER_BYTE)
            return
        file.seek(0)
        digest = hashlib.sha256()
        while block := file.read(min(remaining, _BLOCK_BYTES)):
            digest.update(block)
            remaining -= len(block)
    if ending != _MARK + digest.hexdigest().encode():
        raise KMCError(f"{path} is damaged: its bytes do not match their checksum")


def _try_reading(path: Path, seconds: float) -> None:
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", _TRIAL, path.absolute(), str(seconds)],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=100 * seconds,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise KMCError(f"{path} is damaged: reading it does not end") from error
    except OSError:  # an embedded Python may be unable to start another
        return
    if trial.returncode == _UNREADABLE:
        cause = trial.stdout.decode(errors="replace").strip()
        raise KMCError(f"{path} is truncated, damaged or no result in NetCDF: {cause}")
    if trial.returncode not in (0, 1):  # 1 is a Python that cannot import h5py
        raise KMCError(f"{path} is damaged: the HDF5 library crashes or hangs on it")
