"""Models, observers and comparisons that the tests of studies share."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

import kmc_engine as kmc
from kmc_engine.protocol.stored import snapshot_arrays

ROOT = Path(__file__).parents[2]
DATA = Path(__file__).parent / "data"

CROSSLINKING = kmc.ligand_receptor(ligands=20, receptors=30, k1=0.02, k2=0.02, koff=1)

# Each molecule flips by itself, so On is binomial, with the autocorrelation exp(-2 k t).
FLIP_TEXT = """
begin parameters
  k 1
  up 20
  down 20
end parameters
begin molecule types
  A(s~0~1)
end molecule types
begin seed species
  A(s~0) down
  A(s~1) up
end seed species
begin observables
  Molecules On A(s~1)
end observables
begin reaction rules
  A(s~0) <-> A(s~1) k, k
end reaction rules
"""
FLIP = kmc.parse_bngl(FLIP_TEXT)


class On(kmc.Observer):
    def value(self) -> float:
        return self.engine.observable("On")


class Trap(kmc.Observer):
    """Raises, or kills its process, at the first row after time 1 of one replicate.

    With a `marker` file it does so only once.
    """

    every_event = False

    def __init__(self, replicate: int, action: str, marker: Path | None = None) -> None:
        super().__init__()
        self.replicate, self.action, self.marker = replicate, action, marker

    def value(self) -> float:
        assert isinstance(self.engine, kmc.Engine)
        if self.engine.replicate != self.replicate or self.engine.time <= 1:
            return 0
        if self.marker:
            if self.marker.exists():
                return 0
            self.marker.touch()
        if self.action == "raise":
            raise ValueError("sprung")
        os.kill(os.getpid(), getattr(signal, self.action))
        return 0


class Diary(kmc.Observer):
    """Notes in a file each replicate that reaches time 1."""

    every_event = False

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path

    def value(self) -> float:
        assert isinstance(self.engine, kmc.Engine)
        if self.engine.time == 1:
            with self.path.open("a") as file:
                print(self.engine.replicate, file=file)
        return 0

    def take(self) -> list[int]:
        noted = sorted(map(int, self.path.read_text().split())) if self.path.exists() else []
        self.path.write_text("")
        return noted


def content(result: kmc.StudyResult) -> dict[str, Any]:
    """All of a result but its timings, in a form that compares byte for byte."""

    def exact(array: Any) -> tuple[str, tuple[int, ...], bytes]:
        return array.dtype.str, array.shape, np.ascontiguousarray(array).tobytes()

    arrays = ("time", "finished", "rows", "events", "null_events", "stop_times")
    named = ("points", "stop_values", "rule_events")
    plain = ("model", "seed", "sampler", "burn_in", "observer_burn_ins", "failures")
    return {
        **{name: exact(getattr(result, name)) for name in arrays},
        **{name: getattr(result, name) for name in plain},
        **{
            name: [(key, exact(array)) for key, array in getattr(result, name).items()]
            for name in ("grid", "columns", "observer_means", "interval_means", *named)
        },
        "states": result.final_states is not None
        and [s and list(map(exact, snapshot_arrays(s).values())) for s in result.final_states.flat],
        "tables": [
            (n, t.axes, t.labels, t.records, exact(t.values)) for n, t in result.tables.items()
        ],
    }


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@contextmanager
def python(*arguments: str, cwd: Path, **options: Any) -> Iterator["subprocess.Popen[str]"]:
    """A process in a group of its own, none of which outlives the block."""
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        text=True,
        start_new_session=True,
        # A shell's background jobs ignore Ctrl-C, and would hand that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
