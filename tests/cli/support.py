"""The real command, in a process of its own, and small models for it."""

import csv
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray

COMMAND = (sys.executable, "-m", "kmc_engine")
TLBR = str(Path(__file__).parents[2] / "examples" / "tlbr.bngl")

DECAY = """\
begin parameters
  N 1000
  k 1
end parameters
begin seed species
  A() N
end seed species
begin observables
  Molecules A A()
end observables
begin reaction rules
  decay: A() -> 0 k
end reaction rules
"""


@pytest.fixture(autouse=True)
def folder_with_models(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """A test module that imports this runs each test beside decay.bngl and tlbr.bngl."""
    monkeypatch.chdir(tmp_path)
    Path("decay.bngl").write_text(DECAY)
    shutil.copy(TLBR, ".")


def kmc(line: str, *more: str) -> subprocess.CompletedProcess[str]:
    command = [*COMMAND, *line.split(), *more]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def succeeds(line: str, *more: str) -> subprocess.CompletedProcess[str]:
    done = kmc(line, *more)
    assert done.returncode == 0, done.stderr
    return done


def refusal(line: str, *more: str) -> str:
    done = kmc(line, *more)
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stderr.count("error: ") == 1
    return done.stderr


def signalled(line: str, number: int, when: Callable[[], bool]) -> tuple[int, str]:
    """The status and the messages of a run that gets a signal as soon as `when` holds."""
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        try:
            deadline = time.monotonic() + 60
            while not when():
                assert process.poll() is None, "the run ended before its signal"
                assert time.monotonic() < deadline
                time.sleep(0.002)
            process.send_signal(number)
            messages = process.communicate(timeout=60)[1]
            return process.returncode, messages
        finally:
            process.kill()


def read_csv(path: str) -> dict[str, NDArray[np.float64]]:
    names, *rows = csv.reader(Path(path).read_text().splitlines())
    return dict(zip(names, np.array(rows, float).T, strict=True))
