"""What every subcommand says when something goes wrong, and the status that it exits with."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import click

from kmc_engine.errors import KMCError, KMCWarning, ModelError
from kmc_engine.support.termination import termination_raises

__all__ = ["counted", "reporting_faults", "say"]

USER_FAULT = 2


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, which end a run just as Ctrl-C does. The argument is the exit status."""


def say(text: str) -> None:
    """Messages go to standard error, which leaves standard output to tables."""
    try:
        click.echo(text, err=True)
    except OSError:  # a terminal that hung up, or a log on a full disk, must not cost the results
        _discard(sys.stderr)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def reporting_faults() -> Iterator[None]:
    """Turns faults and interruptions into one message, which ends with the exception's notes."""
    try:
        with _plain_warnings(), termination_raises(Terminated):
            yield
    except KeyboardInterrupt as stop:
        if isinstance(stop, Terminated):
            _exit("terminated", stop, stop.args[0])
        _exit("interrupted", stop, 128 + signal.SIGINT)
    except ModelError as fault:
        from kmc_engine.bngl import render_fault  # so that --help need not import the reader

        _exit(f"error: {render_fault(fault)}", fault)
    except KMCError as fault:
        _exit(f"error: {fault}", fault)
    except click.UsageError as fault:
        _exit(f"error: {fault.format_message()}", fault)
    except BrokenPipeError:
        _discard(sys.stdout)  # the reader has seen enough
        sys.exit(141)
    except OSError as fault:
        place = f"{fault.filename}: " if fault.filename else ""
        _exit(f"error: {place}{fault.strerror or fault}", fault)
    except MemoryError as fault:
        _exit("error: out of memory; use fewer molecules, steps or replicates", fault)


def _exit(message: str, cause: BaseException, status: int = USER_FAULT) -> NoReturn:
    notes = getattr(cause, "__notes__", ())  # a study notes the traceback of a worker
    say("\n".join([message, *(note for note in notes if not note.startswith("Traceback"))]))
    try:
        sys.stdout.flush()
    except OSError:
        _discard(sys.stdout)
    sys.exit(status)


def _discard(stream: TextIO) -> None:
    """Or else Python would complain when it flushes the stream at exit, and change the status."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def _plain_warnings() -> Iterator[None]:
    shown: set[str] = set()

    def show(message: Warning | str, *source: object, **more: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", KMCWarning)
        warnings.showwarning = show
        yield
