"""`kmc-nfsim`, which keeps to what BNG2.pl demands of NFsim.

BNG2.pl ignores the exit status. It fails if any line of standard error does not start with
"warning", and it hangs if that stream fills its pipe. So notes go to standard output, warnings are
few and of one line each, and every failure is a line of standard error.
"""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn, TextIO

from kmc_engine.errors import KMCError, KMCWarning
from kmc_engine.support.collector import making_lasting_objects
from kmc_engine.support.termination import termination_raises
from kmc_engine.support.threads import import_numpy_on_one_thread
from kmc_engine.version import __version__

with making_lasting_objects():
    import_numpy_on_one_thread()
    from kmc_engine.nfsim.flags import HELP, parse_flags
    from kmc_engine.nfsim.simulation import simulate

LOG_VARIABLE = "KMC_NFSIM_LOG"

_FAILED = 2
_MOST_WARNINGS = 20
_LONGEST_LINE = 1_000


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP. The argument is the exit status."""


def main() -> NoReturn:
    """Run the command line of this process, and end it."""
    gc.freeze()
    gc.set_threshold(100_000)  # One run makes many objects, and little garbage.
    status = run(sys.argv[1:])
    # Every file is closed, and taking the modules apart would be a tenth of a short run.
    os._exit(status)


def run(words: Sequence[str]) -> int:
    """Returns the exit status."""
    if {"-h", "-help", "--help"}.intersection(words):
        _write(sys.stdout, HELP.rstrip())
        return 0
    _note(f"kmc-engine {__version__}, standing in for NFsim")
    if {"-version", "--version"}.intersection(words):
        return 0
    shown: set[str] = set()

    def warn(message: Warning | str, *source: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            _write(
                sys.stderr if len(shown) <= _MOST_WARNINGS else sys.stdout,
                _line("warning", message),
            )

    try:
        with warnings.catch_warnings(), termination_raises(_Terminated):
            warnings.simplefilter("always", KMCWarning)
            warnings.showwarning = warn
            _log(words)
            simulate(parse_flags(words), _note)
    except KeyboardInterrupt as stop:
        if isinstance(stop, _Terminated):
            return _fail("terminated", stop, stop.args[0])
        return _fail("interrupted", stop, 128 + signal.SIGINT)
    except KMCError as fault:
        return _fail(str(fault), fault)
    except OSError as fault:
        place = f"{fault.filename}: " if fault.filename else ""
        return _fail(f"{place}{fault.strerror or fault}", fault)
    except MemoryError as fault:
        return _fail("out of memory; use fewer molecules or steps", fault)
    return 0


def _log(words: Sequence[str]) -> None:
    """Tools hide what BNG2.pl prints, so this is how a user sees which simulator they call."""
    if path := os.environ.get(LOG_VARIABLE):
        with open(path, "a", encoding="utf-8", errors="replace") as file:
            file.write(f"kmc-engine {__version__} {' '.join(words)}\n")


def _note(text: str) -> None:
    _write(sys.stdout, text)


def _fail(message: str, cause: BaseException, status: int = _FAILED) -> int:
    _write(sys.stderr, _line("error", "; ".join([message, *getattr(cause, "__notes__", ())])))
    return status


def _line(level: str, message: object) -> str:
    plain = "".join(c if c.isprintable() else " " for c in str(message)[:_LONGEST_LINE])
    return f"{level}: {plain}"


def _write(stream: TextIO | None, text: str) -> None:
    """A reader that has gone away must not cost the results."""
    if stream is not None:
        encoding = stream.encoding or "utf-8"
        with suppress(OSError):
            print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
