"""What every subcommand says when something goes wrong, and the status that it exits with."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import click

from kmc_engine.bngl import render_fault
from kmc_engine.errors import KMCError, KMCWarning, ModelError

__all__ = ["counted", "reporting_faults", "say"]

USER_FAULT = 2


class Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a run just as Ctrl-C does."""


def say(text: str) -> None:
    """Messages go to standard error, which leaves standard output to tables."""
    click.echo(text, err=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@contextmanager
def reporting_faults() -> Iterator[None]:
    """Turns faults and interruptions into one message, which ends with the exception's notes."""
    try:
        with _plain_warnings(), _terminating_by_exception():
            yield
    except KeyboardInterrupt as stop:
        if isinstance(stop, Terminated):
            _exit("terminated", stop, 128 + signal.SIGTERM)
        _exit("interrupted", stop, 128 + signal.SIGINT)
    except ModelError as fault:
        _exit(f"error: {render_fault(fault)}", fault)
    except KMCError as fault:
        _exit(f"error: {fault}", fault)
    except click.UsageError as fault:
        _exit(f"error: {fault.format_message()}", fault)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except OSError as fault:
        place = f"{fault.filename}: " if fault.filename else ""
        _exit(f"error: {place}{fault.strerror or fault}", fault)
    except MemoryError as fault:
        _exit("error: out of memory; use fewer molecules, steps or replicates", fault)


def _exit(message: str, cause: BaseException, status: int = USER_FAULT) -> NoReturn:
    notes = getattr(cause, "__notes__", ())  # a study notes the traceback of a worker
    say("\n".join([message, *(note for note in notes if not note.startswith("Traceback"))]))
    sys.exit(status)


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


@contextmanager
def _terminating_by_exception() -> Iterator[None]:
    def terminate(number: int, frame: object) -> None:
        raise Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
